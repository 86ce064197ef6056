"""Divergence and vorticity at the sea points, in 1/s."""

import numpy as np
from scipy import sparse

from blending.compute.cache import cached
from blending.core.arrays import Floats
from blending.core.geometry import KM_PER_DEGREE
from blending.core.grid import Grid, components


def divergence(grid: Grid, states: Floats) -> Floats:
    """∂u/∂x + ∂v/∂y, of one state or of many."""
    (d_dx, d_dy), (u, v) = _gradient(grid), components(states)
    return u @ d_dx.T + v @ d_dy.T


def vorticity(grid: Grid, states: Floats) -> Floats:
    """∂v/∂x - ∂u/∂y, of one state or of many."""
    (d_dx, d_dy), (u, v) = _gradient(grid), components(states)
    return v @ d_dx.T - u @ d_dy.T


@cached(8)
def _gradient(grid: Grid) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Centred differences, which are one-sided beside land and at the grid's edge."""
    number = np.full(np.add(grid.sea.shape, 2), -1)
    number[1:-1, 1:-1][grid.sea] = own = np.arange(grid.size)
    rows, columns = np.nonzero(number >= 0)
    lon, lat = grid.points

    def along(degrees: Floats, shrinking: Floats | float, j: int, i: int) -> sparse.csr_array:
        ahead, behind = (number[rows + side * j, columns + side * i] for side in (1, -1))
        ends = np.where([ahead >= 0, behind >= 0], [ahead, behind], own)
        metres = 1000 * KM_PER_DEGREE * shrinking * (degrees[ends[0]] - degrees[ends[1]])
        weight = 1 / np.where(metres > 0, metres, np.inf)
        entries = np.r_[weight, -weight], (np.tile(own, 2), ends.ravel())
        return sparse.csr_array(entries, shape=(grid.size, grid.size))

    return along(lon, np.cos(np.radians(lat)), 0, 1), along(lat, 1.0, 1, 0)
