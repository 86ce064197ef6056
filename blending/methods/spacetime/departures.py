"""The radials of all sites side by side, as departures from a first guess."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from blending.core.arrays import Floats, Mask
from blending.core.problem import Problem
from blending.core.times import hours_since

_STEPS_AT_ONCE = 200
# The regression is shrunk toward 1, which counts as this many steps of radials.
_PRIOR_STEPS = 24


@dataclass(frozen=True, eq=False)
class Stretch:
    """Some steps of a record, on (step, cell). `departures` are zero where nothing is measured."""

    hours: Floats
    departures: Floats
    measured: Mask
    error: Floats


class Departures:
    """Radials less the first guess. Every statistic comes from the first `known` steps.

    A model whose eddies are only partly in the right place is a better guess when they are
    weakened. `anomaly_factor` is the regression of the radials' variations on the model's.
    """

    def __init__(self, problem: Problem, known: int) -> None:
        self.problem, self.known, sites = problem, known, problem.radials
        self.H = problem.operator.astype(np.float32)
        self.site = np.repeat(np.arange(len(sites)), [site.lon.size for site in sites])
        """The number of each cell's site."""
        self.anomaly_factor, self._model_mean = 1.0, np.zeros(2 * problem.grid.size, np.float32)
        if problem.model is not None:
            self._model_mean = problem.model.state.mean(axis=0, dtype=float).astype(np.float32)
            self.anomaly_factor = self._regression()

        sums = np.zeros((3, len(self.site)))
        for one in map(self.stretch, self._batches()):
            sums += [x.sum(axis=0) for x in (one.measured, one.departures, one.departures**2)]
        self.count, self.total, self.squares = sums
        """For each cell, the sums of its departures to the powers 0, 1 and 2."""
        self.means = self.total / self.count.clip(1)

    def first_guess_at(self, steps: slice) -> Floats:
        times, model = self.problem.times[steps], self.problem.model
        if model is None:
            return np.tile(self._model_mean, (len(times), 1))
        return (
            self._model_mean + self.anomaly_factor * (model.at(times) - self._model_mean)
        ).astype(np.float32)

    def stretch(self, steps: slice) -> Stretch:
        problem = self.problem
        departures = np.hstack([r.velocity[steps] for r in problem.radials], dtype=np.float32)
        if problem.model is not None:
            departures -= self.seen(self.first_guess_at(steps))
        return Stretch(
            hours_since(problem.times[steps], problem.times[0]),
            np.nan_to_num(departures),
            np.isfinite(departures, order="C"),
            np.ascontiguousarray(np.hstack([radials.error[steps] for radials in problem.radials])),
        )

    def seen(self, states: Floats) -> Floats:
        """From (step, state) to (step, cell)."""
        return (self.H @ states.T).T

    def by_site(self, by_cell: Floats) -> Floats:
        return np.bincount(self.site, by_cell, len(self.problem.radials)).astype(float)

    def _batches(self) -> Iterator[slice]:
        for first in range(0, self.known, _STEPS_AT_ONCE):
            yield slice(first, min(first + _STEPS_AT_ONCE, self.known))

    def _regression(self) -> float:
        sums = np.zeros((5, len(self.site)))
        for steps in self._batches():
            one = self.stretch(steps)
            x, y = (
                one.measured * self.seen(self.first_guess_at(steps) - self._model_mean),
                one.departures,
            )
            sums += [term.sum(axis=0) for term in (one.measured, x, y, x * x, x * y)]
        n, x, y, xx, xy = sums
        slope = np.sum(xy - x * y / n.clip(1)) / (np.sum(xx - x * x / n.clip(1)) + 1e-6)
        return float(np.clip(1 + slope * n.max() / (n.max() + _PRIOR_STEPS), 0, 1.5))
