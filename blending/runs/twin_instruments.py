"""A simulated mooring and drifters, which sample a twin's truth."""

from collections.abc import Iterator, Sequence

import numpy as np

from blending.core.arrays import Floats
from blending.core.currents import Currents
from blending.core.instrument import Instrument, Kind
from blending.core.operator import sampled
from blending.core.problem import Problem
from blending.core.radials import Radials
from blending.scores.coverage import radars_covering
from blending.scores.drifters import tracks
from blending.scores.withholding import best_window

_HOURS, _NOISE_M_S = 72, 0.02


def simulated_instruments(truth: Currents, sites: Sequence[Radials]) -> Iterator[Instrument]:
    """For the three best-observed days, where most radars see: a mooring between two drifters."""
    problem = Problem(truth.grid, sites[0].times, tuple(sites))
    times = problem.times[best_window(problem, _HOURS)]
    currents, rng = Currents(truth.grid, times, truth.at(times)), np.random.default_rng(0)
    radars = radars_covering(problem)
    seen = np.column_stack(truth.grid.points)[radars == radars.max()]
    targets = np.median(seen, axis=0) + np.c_[[0, -1, 1]] * [0.7 * seen[:, 0].std(), 0]
    places = seen[np.linalg.norm(seen[:, None] - targets, axis=2).argmin(axis=0)]

    def measuring(name: str, kind: Kind, path: Floats) -> Instrument:
        true = sampled(currents, times, path[:, 0], path[:, 1])
        u, v = rng.normal([true.real, true.imag], _NOISE_M_S)
        return Instrument(f"Simulated {name}", kind, times, path[:, 0], path[:, 1], u, v)

    yield measuring("mooring", "current meter", np.tile(places[0], (len(times), 1)))
    for number, path in enumerate(tracks(currents, *places[1:].T).swapaxes(0, 1), 1):
        # A record ends when its drifter runs aground or leaves the grid.
        afloat = np.logical_and.accumulate(np.diff(path, axis=0).any(axis=1))
        yield measuring(f"drifter {number}", "drifter", path).at(slice(max(afloat.sum() - 1, 1)))
