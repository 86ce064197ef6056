"""The observation operator: from a state on the grid to what a radar would measure."""

import numpy as np
from scipy import sparse

from blending.compute.cache import cached
from blending.core.arrays import Floats, Indices, Mask
from blending.core.geometry import wrap_near
from blending.core.grid import Grid
from blending.core.radials import Radials


def interpolation(grid: Grid, lon: Floats, lat: Floats) -> sparse.csr_array:
    """Bilinear weights on (position, sea point), shared out among the corners that are sea.

    The row of a position outside the grid, or among four land points, is empty.
    """
    column, east, within_lon = _bracket(grid.lon, wrap_near(lon, grid.box.centre[0]))
    row, north, within_lat = _bracket(grid.lat, lat)
    number = np.full(grid.sea.shape, -1)
    number[grid.sea] = np.arange(grid.size)

    corners = [(0, 0), (0, 1), (1, 0), (1, 1)]
    points = np.stack([number[row + j, column + i] for j, i in corners], axis=1)
    weights = np.stack(
        [(north if j else 1 - north) * (east if i else 1 - east) for j, i in corners], axis=1
    )
    used = (points >= 0) & (weights > 0) & (within_lon & within_lat)[:, None]
    positions = np.nonzero(used)[0]
    share = weights[used] / (weights * used).sum(axis=1)[positions]
    return sparse.csr_array((share, (positions, points[used])), shape=(len(lon), grid.size))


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
