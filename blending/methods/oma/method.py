"""The settings of OMA, and its fit of the modes to each hour's radials."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import param
from scipy import linalg, ndimage

from blending.compute.cache import cached
from blending.core.arrays import Floats, Indices
from blending.core.currents import Currents
from blending.core.grid import Grid
from blending.core.problem import Problem
from blending.core.settings import Quantity
from blending.errors import SeablendError
from blending.methods.base import Method
from blending.methods.oma.modes import modes_of

_AUTOMATIC_MODES, _MOST_MODES = 120, 1000
_FEWEST_CELLS = 2


class Oma(Method):
    """Each hour alone, as the sum of the area's own modes that fits the radials best."""

    title = "Modal analysis (OMA)"
    paper = "Kaplan and Lekien (2007)"
    tuned = "penalty"
    tuned_values = (1e-5, 3e-5, 1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1.0)
    headline = ("smallest_scale",)
    hours_are_independent = True

    penalty = Quantity(
        0.03,
        bounds=(1e-9, 100),
        softbounds=(1e-3, 1),
        label="Penalty",
        doc="κ, which holds back the modes' top speeds where radials are lacking.",
    )
    smallest_scale = Quantity(
        None,
        bounds=(0.1, 1000),
        softbounds=(2, 100),
        unit="km",
        label="Smallest scale",
        doc="The width of the smallest eddy among the modes; by default it gives about 300 modes.",
    )
    from_first_guess = param.Boolean(
        True,
        label="Start from the first guess",
        doc="Fit the departure from the model or mean flow. Off fits the radials themselves.",
    )

    def analyse(self, problem: Problem, hours: Indices, *, spread: bool = False) -> Currents:
        (state,) = self.analyse_each(problem, hours, [self.penalty])
        return Currents(problem.grid, problem.times[hours], state)

    def analyse_each(
        self, problem: Problem, hours: Indices, values: Sequence[float]
    ) -> Iterator[Floats]:
        guess = self.first_guess_at(problem, hours)
        if not problem.radials:
            yield from (guess for _ in values)
            return
        modes, seen = _seen(problem, self._scale_km(problem))
        start = guess if self.from_first_guess else np.where(modes.any(axis=0), 0, guess)
        departures = (
            np.hstack([r.velocity[hours] for r in problem.radials]) - (problem.operator @ start.T).T
        )
        yield from (start + row @ modes for row in _amplitudes(seen, departures, values))

    def response(self, problem: Problem, hour: int, radials: Floats) -> Floats:
        modes, seen = _seen(problem, self._scale_km(problem))
        return _amplitudes(seen, radials, [self.penalty])[0] @ modes

    def check(self, problem: Problem) -> None:
        if (
            self.smallest_scale
            and problem.radials
            and self.smallest_scale < (least := _scale_for(problem, _MOST_MODES))
        ):
            raise SeablendError(f"Here the smallest scale must be at least {least:g} km.")

    def estimates(self, problem: Problem) -> list[str]:
        if not problem.radials:
            return []
        scale = self._scale_km(problem)
        return [
            f"OMA uses {len(_seen(problem, scale)[0])} modes, down to eddies {scale:g} km wide."
        ]

    def _scale_km(self, problem: Problem) -> float:
        return self.smallest_scale or _scale_for(problem, _AUTOMATIC_MODES)


def _amplitudes(seen: Floats, departures: Floats, penalties: Sequence[float]) -> Floats:
    """On (penalty, hour, mode). Each minimises |S a - d|² + κ (M / 2) |a|² for M radials."""
    amplitudes = np.zeros((len(penalties), len(departures), seen.shape[1]))
    for hour, present in enumerate(np.isfinite(departures)):
        if count := present.sum():
            S = seen[present]
            normal, right = S.T @ S, departures[hour, present] @ S
            for row, penalty in zip(amplitudes, penalties, strict=True):
                damped = normal + penalty * count / 2 * np.eye(len(normal))
                row[hour] = linalg.cho_solve(linalg.cho_factor(damped, check_finite=False), right)
    return amplitudes


def _scale_for(problem: Problem, count: int) -> float:
    """By Weyl's law, an area A has A π / 4 L² modes of each interior kind down to the scale L."""
    spacing = _domain(problem).spacing_km
    area = _domain(problem).size * np.prod(spacing)
    return float(f"{max(np.sqrt(np.pi * area / 4 / count), _FEWEST_CELLS * max(spacing)):.2g}")


@cached(16)
def _domain(problem: Problem) -> Grid:
    """A grid that was fitted to the radars, or the part of a model's around their cells."""
    grid = problem.grid
    if problem.model is None:
        return grid
    observed = np.zeros(grid.size, bool)
    observed[problem.operator.indices % grid.size] = True
    near = ndimage.binary_dilation(grid.sea & observed[grid.numbers], iterations=_FEWEST_CELLS)
    sea = grid.sea & ndimage.binary_fill_holes(near)
    return replace(grid, sea=sea, unused=grid.water & ~sea)


@cached(8)
def _seen(problem: Problem, scale_km: float) -> tuple[Floats, Floats]:
    """The modes on (mode, state of the problem), and on (cell, mode)."""
    grid, domain = problem.grid, _domain(problem)
    own = np.vstack([kind.states for kind in modes_of(domain, scale_km)])
    modes = np.zeros((len(own), 2 * grid.size))
    modes[:, np.tile(domain.sea[grid.sea], 2)] = own
    return modes, problem.operator @ modes.T
