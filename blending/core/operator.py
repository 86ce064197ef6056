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
    return points, np.where((points >= 0) & (within_lon & within_lat)[:, None], weights, 0)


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
