"""A method's input: prepared radials, the grid and the model."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from blending.compute.cache import cached
from blending.compute.transfer import SentOnce
from blending.core.arrays import Indices, Times
from blending.core.currents import Currents
from blending.core.grid import Grid
from blending.core.operator import stacked_operator
from blending.core.radials import Radials


@dataclass(frozen=True, eq=False)
class Problem(SentOnce):
    """Prepared radials on one time axis, the grid to analyse on, and the model if there is one.

    A method sees nothing else, so what is left out of a problem cannot leak into its analysis.
    The model keeps its own, often longer, time axis.
    """

    grid: Grid
    times: Times
    radials: tuple[Radials, ...]
    model: Currents | None = None

    @property
    def sites(self) -> tuple[str, ...]:
        return tuple(radials.site for radials in self.radials)

    @property
    def reported_steps(self) -> Indices:
        """The indices of the times at which some site measured."""
        return np.flatnonzero(np.any([r.measured.any(axis=1) for r in self.radials], axis=0))

    @property
    def operator(self) -> sparse.csr_array:
        return stacked_operator(self.grid, self.radials)

    def site(self, code: str) -> Radials:
        return self.radials[self.sites.index(code)]

    def during(self, rows: Indices) -> "Problem":
        """These steps alone, without any site that is silent in them."""
        there = (radials.on_times(self.times[rows], rows) for radials in self.radials)
        return Problem(self.grid, self.times[rows], tuple(r for r in there if r.count), self.model)

    def only(self, sites: Iterable[str]) -> "Problem":
        """The same problem with the other sites withheld."""
        wanted = frozenset(sites)
        return self if wanted == set(self.sites) else _restricted(self, wanted)


# Handing back the same object lets methods find their cached covariances again.
@cached(32)
def _restricted(problem: Problem, sites: frozenset[str]) -> Problem:
    kept = tuple(radials for radials in problem.radials if radials.site in sites)
    return Problem(problem.grid, problem.times, kept, problem.model)
