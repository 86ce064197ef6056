"""The modes of an area with an open boundary, by finite differences.

The current is a sum of three kinds of mode. Dirichlet modes are the curl of eigenfunctions of ∇²
that vanish on the boundary, and Neumann modes the gradient of those with no slope across it. Only
boundary modes, the gradient of φ with ∇²φ constant, flow through the open boundary.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, laplacian
from scipy.sparse.linalg import eigsh, splu
from scipy.spatial import KDTree

from blending.compute.cache import cached
from blending.core.arrays import Floats, Indices
from blending.core.flows import padded_walls, potential, stream_function
from blending.core.grid import Grid, components


class ModeFamily(NamedTuple):
    """States on (mode, state) with a top speed of 1, and each one's length scale π / √λ in km."""

    states: Floats
    lengths_km: Floats


@cached(4)
def modes_of(grid: Grid, scale_km: float) -> tuple[ModeFamily, ModeFamily, ModeFamily]:
    """The Dirichlet, Neumann and boundary modes of the grid's sea, down to this scale."""
    sea, (dx, dy) = np.pad(grid.sea, 1), grid.spacing_km
    walls = padded_walls(grid, 1)
    rows = np.flatnonzero(np.tile(sea.ravel(), 2))
    expected = grid.size * dx * dy * np.pi / 4 / scale_km**2

    square, curl = stream_function(sea, dx, dy, walls, coasts_at_zero=True)
    dirichlet = _interior(square, curl[rows], scale_km, expected)
    square, gradient = potential(sea, dx, dy, walls)
    neumann = _interior(square, gradient[rows], scale_km, expected)
    return dirichlet, neumann, _boundary(grid, square, gradient[rows], scale_km)


def _interior(
    square: sparse.csr_array, velocity: sparse.csr_array, scale_km: float, expected: float
) -> ModeFamily:
    highest, size, count = (np.pi / scale_km) ** 2, square.shape[0], round(1.25 * expected) + 12
    while count < size / 3:
        values, vectors = eigsh(
            square.tocsc(), count, sigma=-0.1 * highest, v0=np.cos(np.arange(size)), tol=1e-6
        )
        if values.max() > highest:
            break
        count *= 2
    else:
        values, vectors = np.linalg.eigh(square.toarray())
    wanted = (values > 1e-6 * highest) & (values <= highest)
    return _normalised(velocity @ vectors[:, wanted], np.pi / np.sqrt(values[wanted]))


def _boundary(
    grid: Grid, square: sparse.csr_array, gradient: sparse.csr_array, scale_km: float
) -> ModeFamily:
    """The outflows are cosines along each stretch of open boundary."""
    dx, dy = grid.spacing_km
    beyond = np.pad(grid.water & ~grid.sea, 1, constant_values=True)
    east, west, north, south = (
        1.0 * np.roll(beyond, -step, axis)[1:-1, 1:-1][grid.sea]
        for axis in (1, 0)
        for step in (1, -1)
    )
    edge = np.flatnonzero(east + west + north + south)
    if not edge.size:
        return ModeFamily(np.empty((0, 2 * grid.size)), np.empty(0))
    values, along = _cosines(
        np.column_stack(np.nonzero(grid.sea))[edge], np.sqrt(dx * dy), scale_km
    )
    outflow = np.zeros((grid.size, len(values)))
    outflow[edge] = along
    sources = outflow * ((east + west) / dx + (north + south) / dy)[:, None]
    basins = connected_components(square)[1]
    member = sparse.csr_array((np.ones(grid.size), (basins, np.arange(grid.size))))
    sources -= (member @ sources / member.sum(axis=1)[:, None])[basins]
    phi = splu((square + 1e-10 / dx**2 * sparse.eye_array(grid.size)).tocsc()).solve(sources)
    through = np.vstack([outflow * (east - west)[:, None], outflow * (north - south)[:, None]]) / 2
    return _normalised(gradient @ phi + through, np.pi / np.sqrt(values.clip(1e-12)))


def _cosines(cells: Indices, spacing_km: float, scale_km: float) -> tuple[Floats, Floats]:
    """The eigenvalues and vectors of -d²/ds² along chains of cells, given by row and column."""
    pairs = KDTree(cells).query_pairs(1.5, output_type="ndarray").T
    links = 1 / np.sum((cells[pairs[0]] - cells[pairs[1]]) ** 2, axis=1) / spacing_km**2
    chain = sparse.coo_array((links, tuple(pairs)), shape=(len(cells),) * 2)
    values, vectors = np.linalg.eigh(laplacian(chain + chain.T).toarray())
    wanted = values <= (np.pi / scale_km) ** 2
    return values[wanted], vectors[:, wanted]


def _normalised(columns: Floats, lengths_km: Floats) -> ModeFamily:
    top = np.hypot(*components(columns.T)).max(axis=1, initial=0)
    return ModeFamily((columns.T / top.clip(1e-12)[:, None])[top > 1e-9], lengths_km[top > 1e-9])
