"""A blend's currents in consecutive parts, each of which is one job."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from blending.compute.jobs import map_jobs
from blending.compute.progress import Progress
from blending.core.arrays import Floats
from blending.core.currents import Currents
from blending.core.problem import Problem
from blending.core.times import HOUR, typical_step
from blending.io.writers.zarr import CHUNK_STEPS
from blending.methods.base import Method
from blending.prepare.tides import TidalFit
from blending.scores.batches import STRETCH_VALUES

# Whole chunks of a Zarr store, and a whole window of the space-time smoother.
_STRETCH_STEPS = 240


def parts(
    method: Method, given: Problem, start: int, progress: Progress, tide: TidalFit | None
) -> Iterator[tuple[slice, Currents]]:
    """The steps from `start` on, with `tide` added. The cuts are the same wherever the jobs run."""
    count = len(given.times)
    steps = _steps_per_part(given, method)
    jobs = [slice(first, min(first + steps, count)) for first in range(start, count, steps)]
    progress(start / count, "Blending")
    results = map_jobs(partial(_analysed, given, method), jobs)
    for rows, (state, spread) in zip(jobs, results, strict=True):
        if tide:
            state = np.add(state, tide.at(given.times[rows]), dtype=np.float32)
        yield rows, Currents(given.grid, given.times[rows], state, spread)
        progress(rows.stop / count, "Blending")


def _steps_per_part(given: Problem, method: Method) -> int:
    if method.hours_are_independent:
        return CHUNK_STEPS
    spin_up = method.memory_hours(given) / (typical_step(given.times) / HOUR)
    held = STRETCH_VALUES // (2 * given.grid.size * _STRETCH_STEPS)
    stretches = max(1, min(np.ceil(2 * spin_up / _STRETCH_STEPS), held))
    return int(min(stretches * _STRETCH_STEPS, len(given.times)))


def _analysed(given: Problem, method: Method, rows: slice) -> tuple[Floats, Floats | None]:
    analysis = method.analyse(given, np.arange(rows.start, rows.stop), spread=True)
    spread = None if analysis.spread is None else analysis.spread.astype(np.float32)
    return analysis.state.astype(np.float32), spread
