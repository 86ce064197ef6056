"""Batches of hours, ordered so that a first answer comes at once and then refines."""

import numpy as np

from blending.core.arrays import Indices
from blending.core.problem import Problem
from blending.core.times import HOUR, typical_step
from blending.methods.base import Method

# About this many radials a batch keep its working arrays in the processor's cache.
_RADIALS_PER_BATCH = 110_000
# On a large grid it is the states that take the room.
_POINTS_PER_BATCH = 500_000
# A stretch this many times its spin-up wastes little on that.
_SPIN_UPS_PER_STRETCH = 4
_SHORTEST_STRETCH = 100
# However long the spin-up, a stretch's states hold about this many values at most.
STRETCH_VALUES = 20_000_000


def hour_batches(problem: Problem, method: Method) -> list[Indices]:
    hours = len(problem.times)
    if not method.hours_are_independent:
        return _stretches(problem, method.memory_hours(problem))
    cells = max(radials.lon.size for radials in problem.radials)
    size = min(_RADIALS_PER_BATCH // cells, _POINTS_PER_BATCH // problem.grid.size)
    first, *rest = _interleaved(hours, int(np.clip(size, 8, 128)))
    sample = np.arange(len(first)) % 8 == 0
    return [batch for batch in (first[sample], first[~sample], *rest) if batch.size]


def _stretches(problem: Problem, memory_hours: float) -> list[Indices]:
    """Unbroken parts of the record, for a method that must spin up before each."""
    spin_up = memory_hours / (typical_step(problem.times) / HOUR)
    held = STRETCH_VALUES / (2 * problem.grid.size)
    length = max(min(_SPIN_UPS_PER_STRETCH * spin_up, held), _SHORTEST_STRETCH)
    return np.array_split(np.arange(len(problem.times)), max(1, int(len(problem.times) / length)))


def _interleaved(count: int, size: int) -> list[Indices]:
    """`range(count)` in batches that each span it all, so the first few are a fair sample."""
    batches = -(-count // size)
    spread_out = np.argsort((np.arange(batches) * (np.sqrt(5) - 1) / 2) % 1)
    return [np.arange(first, count, batches) for first in spread_out]
