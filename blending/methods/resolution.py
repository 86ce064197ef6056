"""Effective resolution: the size of the smallest features of which a blend keeps half.

Chequerboards of eddies, and of cells that converge and diverge, are shown to the method as the
radars of a typical hour would see them. What comes back is regressed on what went in.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from blending.core.arrays import Floats, Indices, Mask
from blending.core.geometry import plane_km
from blending.core.grid import Grid
from blending.core.operator import radial_operator
from blending.core.problem import Problem
from blending.methods.model_error import coverage_km

_NARROWEST_CELLS = 2
# In m/s, which matters only to a method that is not linear.
_SPEED = 0.1
# Features are judged where two sites see, if that is at least this share of what any site sees.
_LEAST_OVERLAP = 0.1


@dataclass(frozen=True)
class Resolution:
    """Widths in km, or infinity if even features as wide as the coverage lose more than half."""

    eddies_km: float
    divergence_km: float
    two_sites: bool
    """Whether it holds only where two sites see."""

    @property
    def description(self) -> str:
        where = "Where two radars see" if self.two_sites else "Where the radars see"
        if np.isinf(self.eddies_km) and np.isinf(self.divergence_km):
            return f"{where}, this blend keeps under half of eddies and divergence of any size."
        return (
            f"{where}, this blend keeps half the strength of {_worded('eddies', self.eddies_km)}, "
            f"and of {_worded('divergent cells', self.divergence_km)}. Smaller ones are weakened "
            "more."
        )

    @property
    def caveat_of_divergence(self) -> str:
        if np.isinf(self.divergence_km):
            return "This blend keeps under half of the divergence at any size: do not rely on it."
        return (
            f"Divergence narrower than {self.divergence_km:g} km loses over half its strength, and "
            "its error may be as large as its signal."
        )


def measured_resolution(problem: Problem, response: Callable[[int, Floats], Floats]) -> Resolution:
    """`response` is a method's, for a problem with some radials."""
    hour, grid = _typical_hour(problem), problem.grid
    narrowest = _NARROWEST_CELLS * max(grid.spacing_km)
    widest = max(coverage_km(problem), 2 * narrowest)
    widths = np.geomspace(narrowest, widest, 1 + int(np.ceil(np.log2(widest / narrowest))))
    flows = np.vstack([_chequerboards(grid, width) for width in widths])
    radials = (problem.operator @ flows.T).T
    radials[:, ~np.hstack([site.measured[hour] for site in problem.radials])] = np.nan

    judged, two_sites = _judged_points(problem, hour)
    given, returned = (x[:, np.tile(judged, 2)] for x in (flows, response(hour, radials)))
    # Observed totals have holes, in which nothing is kept or lost.
    given = np.where(np.isnan(returned), 0, given)
    kept = np.nansum(given * returned, axis=1) / np.sum(given**2, axis=1).clip(1e-12)
    eddies, divergence = (_half_kept_at(widths, x) for x in kept.reshape(-1, 2).T)
    return Resolution(eddies, divergence, two_sites)


def _typical_hour(problem: Problem) -> int:
    """The one with the median number of radials."""
    counts = np.sum([radials.measured.sum(axis=1) for radials in problem.radials], axis=0)
    reported: Indices = np.flatnonzero(counts)
    return int(reported[np.argsort(counts[reported], kind="stable")[reported.size // 2]])


def _chequerboards(grid: Grid, width_km: float) -> Floats:
    """Two states: the curl and the gradient of sin(πx / width) sin(πy / width)."""
    x, y = np.pi / width_km * plane_km(*grid.points, grid.box.centre).T
    d_dx, d_dy = np.cos(x) * np.sin(y), np.sin(x) * np.cos(y)
    return _SPEED * np.array([np.r_[-d_dy, d_dx], np.r_[d_dx, d_dy]])


def _judged_points(problem: Problem, hour: int) -> tuple[Mask, bool]:
    grid, sites = problem.grid, np.zeros(problem.grid.size, int)
    for radials in problem.radials:
        beside = radial_operator(grid, radials)[radials.measured[hour]].indices % grid.size
        sites[np.unique(beside)] += 1
    if np.sum(sites > 1) >= _LEAST_OVERLAP * np.count_nonzero(sites):
        return sites > 1, True
    return sites > 0, False


def _half_kept_at(widths: Floats, kept: Floats) -> float:
    if not (kept >= 0.5).any():
        return np.inf
    first = int(np.argmax(kept >= 0.5))
    around = slice(max(first - 1, 0), first + 1)
    return float(f"{np.exp(np.interp(0.5, kept[around], np.log(widths[around]))):.2g}")


def _worded(features: str, width_km: float) -> str:
    return f"{features} {width_km:g} km wide" if np.isfinite(width_km) else f"no {features}"
