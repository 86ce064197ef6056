"""The observation operator: from a state on the grid to what a radar would measure."""

import numpy as np
from scipy import sparse

from blending.compute.cache import cached
from blending.core.arrays import Complexes, Floats, Indices, Mask, Times
from blending.core.currents import Currents
from blending.core.geometry import wrap_near
from blending.core.grid import Grid, components
from blending.core.radials import Radials
from blending.core.times import steps_around


def corners(grid: Grid, lon: Floats, lat: Floats) -> tuple[Indices, Floats]:
    """On (position, corner): the sea points around, and bilinear weights that are 0 on land."""
    column, east, within_lon = _bracket(grid.lon, wrap_near(lon, grid.box.centre[0]))
    row, north, within_lat = _bracket(grid.lat, lat)
    offsets = [(0, 0), (0, 1), (1, 0), (1, 1)]
    points = np.stack([grid.numbers[row + j, column + i] for j, i in offsets], axis=1)
    weights = np.stack(
        [(north if j else 1 - north) * (east if i else 1 - east) for j, i in offsets], axis=1
    )
    weights = np.where((points >= 0) & (within_lon & within_lat)[:, None], weights, 0)
    if grid.walls is None:
        return points, weights
    # A position is not to lose its weight, or a drifter beside a wall would count as ashore.
    kept = weights * _on_the_same_side(grid, row, column, north, east)
    share = kept.sum(axis=1, keepdims=True)
    scaled = kept * weights.sum(axis=1, keepdims=True) / share.clip(1e-300)
    return points, np.where(share > 0, scaled, weights)


def _on_the_same_side(
    grid: Grid, row: Indices, column: Indices, north: Floats, east: Floats
) -> Mask:
    """On (position, corner): those that no wall in its square parts from the position."""
    assert grid.walls is not None
    (to_east, to_north), (open_east, open_north) = grid.walls, grid.open_links
    # The square's southern, northern, western and eastern sides, and the corners that they join.
    sides = [(row, column), (row + 1, column), (row, column), (row, column + 1)]
    ends = [(0, 1), (2, 3), (0, 2), (1, 3)]
    cuts = np.array([to_east[x] for x in sides[:2]] + [to_north[x] for x in sides[2:]])
    is_open = [open_east[x] for x in sides[:2]] + [open_north[x] for x in sides[2:]]

    south_cut, north_cut, west_cut, east_cut = np.nan_to_num(cuts, nan=0.5)
    in_east = east > south_cut + north * (north_cut - south_cut)
    in_north = north > west_cut + east * (east_cut - west_cut)
    reached = (2 * in_north + in_east)[:, None] == np.arange(4)
    for _ in range(2):
        for (a, b), passable in zip(ends, is_open, strict=True):
            reached[:, [a, b]] |= (passable & (reached[:, a] | reached[:, b]))[:, None]
    return reached | np.isnan(cuts).all(axis=0)[:, None]


def interpolation(grid: Grid, lon: Floats, lat: Floats) -> sparse.csr_array:
    """Bilinear weights on (position, sea point), shared out among the corners that are sea.

    The row of a position outside the grid, or among four land points, is empty.
    """
    points, weights = corners(grid, lon, lat)
    used = weights > 0
    positions = np.nonzero(used)[0]
    share = weights[used] / weights.sum(axis=1)[positions]
    return sparse.csr_array((share, (positions, points[used])), shape=(len(lon), grid.size))


def sampled(
    currents: Currents, times: Times, lon: Floats, lat: Floats, least_share: float = 0.0
) -> Complexes:
    """u + iv at each time and place. NaN unless known corners have over `least_share` of weight."""
    points, weights = corners(currents.grid, lon, lat)
    before, after, later = steps_around(currents.times, times)
    u, v = components(currents.state)
    first, second = (u[x[:, None], points] + 1j * v[x[:, None], points] for x in (before, after))
    values = first + later[:, None] * (second - first)
    weights = weights * np.isfinite(values)
    share = weights.sum(axis=1)
    return (weights * np.nan_to_num(values)).sum(axis=1) * (
        1 / np.where(share > least_share, share, np.nan)
    )


def nearest_point(grid: Grid, lon: Floats, lat: Floats) -> Indices:
    """For each position that the grid reaches, the sea point that weighs most in it."""
    points, weights = corners(grid, lon, lat)
    return points[np.arange(len(points)), weights.argmax(axis=1)].clip(0)


def reaches(grid: Grid, lon: Floats, lat: Floats) -> Mask:
    """Which positions the grid can be interpolated to."""
    return np.diff(interpolation(grid, lon, lat).indptr) > 0


def projection(grid: Grid, lon: Floats, lat: Floats, heading: Floats) -> sparse.csr_array:
    """H on (position, state): the component of the current along each heading."""
    weights = interpolation(grid, lon, lat)
    angle = np.radians(heading)
    along = [sparse.diags_array(part) @ weights for part in (np.sin(angle), np.cos(angle))]
    return sparse.hstack(along, format="csr")


@cached(32)
def radial_operator(grid: Grid, radials: Radials) -> sparse.csr_array:
    return projection(grid, radials.lon, radials.lat, radials.heading)


@cached(16)
def stacked_operator(grid: Grid, sites: tuple[Radials, ...]) -> sparse.csr_array:
    """H on (cell, state) for the cells of all sites, one site after another."""
    return sparse.vstack([radial_operator(grid, radials) for radials in sites], format="csr")


def as_seen_by(radials: Radials, grid: Grid, states: Floats) -> Floats:
    """States on (time, state) as radial velocities on (time, cell)."""
    return (radial_operator(grid, radials) @ states.T).T


def _bracket(axis: Floats, values: Floats) -> tuple[Indices, Floats, Mask]:
    below = (np.searchsorted(axis, values, side="right") - 1).clip(0, len(axis) - 2)
    fraction = (values - axis[below]) / (axis[below + 1] - axis[below])
    return below, fraction, (values >= axis[0]) & (values <= axis[-1])
