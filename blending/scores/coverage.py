"""Where the sites see the sea, and whether they see enough of the same to score one another."""

import numpy as np
from scipy.spatial import KDTree

from blending.compute.cache import cached
from blending.core.arrays import Floats, Indices, Mask
from blending.core.geometry import cartesian_km
from blending.core.grid import Grid
from blending.core.operator import interpolation
from blending.core.problem import Problem
from blending.core.radials import Radials

# A cell reaches about as far as its fourth neighbour is away, however the beams fan out.
_NEIGHBOUR = 4
# Little is enough: unlike a patch, another site shares none of a radar's errors.
_LEAST_SHARED = 0.03


@cached(8)
def covered_points(problem: Problem) -> Mask:
    """The sea points beside which some site of the problem usually measures."""
    covered = np.zeros(problem.grid.size, dtype=bool)
    for radials in problem.radials:
        covered |= _beside_cells(problem.grid, radials)
    return covered


def radars_covering(problem: Problem) -> Indices:
    """At each sea point, the number of sites that usually measure there. Totals count as one."""
    count = np.zeros(problem.grid.size, int)
    for radials in (radials for radials in problem.radials if radials.count):
        count += _beside_cells(problem.grid, radials) | (
            _cell_at(radials, *problem.grid.points) >= 0
        )
    return count


@cached(8)
def sites_can_score_each_other(problem: Problem) -> bool:
    """Whether a blend of some sites can be judged at another.

    That takes a model, since a mean flow that is fitted to one site's beams says little along
    another's. And some of what the sites measure must be measured by another too: at the same
    place and time, and along much the same line.
    """
    if problem.model is None:
        return False
    shares = [
        np.max([_shared_with(one, other) for other in problem.radials if other is not one], axis=0)
        for one in problem.radials
        if len(problem.radials) > 1
    ]
    return bool(shares) and bool(np.mean(np.concatenate(shares)) >= _LEAST_SHARED)


def why_patches(problem: Problem) -> str:
    """For a problem whose sites cannot score each other."""
    if len(problem.radials) == 1:
        cause = "Independent validation needs a second site"
    elif problem.model is None:
        cause = "Without a model, one site says little about what another sees along other beams"
    else:
        cause = "These sites seldom see the same current along the same line"
    return f"{cause}, so judge by the score on withheld patches."


def _shared_with(one: Radials, other: Radials) -> Floats:
    """For each usual cell of `one`: the share of its variance that `other` sees too."""
    core, (when, too) = one.core_cells, (r.measured.any(axis=1) for r in (one, other))
    cell = _cell_at(other, one.lon[core], one.lat[core])
    aligned = (
        1 if other.totals else np.cos(np.radians(one.heading[core] - other.heading[cell])) ** 2
    )
    return (cell >= 0) * aligned * np.sum(when & too) / max(when.sum(), 1)


def _beside_cells(grid: Grid, radials: Radials) -> Mask:
    core, beside = radials.core_cells, np.zeros(grid.size, dtype=bool)
    beside[interpolation(grid, radials.lon[core], radials.lat[core]).indices] = True
    return beside


def _cell_at(radials: Radials, lon: Floats, lat: Floats) -> Indices:
    """The usual cell that holds each position, or -1."""
    core = np.flatnonzero(radials.core_cells)
    places, first = np.unique(
        cartesian_km(radials.lon[core], radials.lat[core]), axis=0, return_index=True
    )
    tree = KDTree(places)
    reach = tree.query(places, k=[min(_NEIGHBOUR + 1, len(places))])[0][:, 0]
    distance, nearest = tree.query(cartesian_km(lon, lat))
    return np.where(distance <= reach[nearest], core[first[nearest]], -1)


def well_observed_hour(problem: Problem) -> int:
    counts = np.array([radials.measured.sum(axis=1) for radials in problem.radials])
    return int(np.log1p(counts).sum(axis=0).argmax())
