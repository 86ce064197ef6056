"""Smooth flows that go round the land.

A stream function ψ lives on the corners of the cells and takes one value along each coast, so
its flow has no divergence and crosses no shore, yet may run along it and through straits. A
potential φ lives on the sea cells, with no gradient into land. Random ones are white noise
smoothed by (1 - l²∇²)⁻², which cannot leak across a headland (Lindgren et al. 2011).
"""

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from blending.compute.cache import cached
from blending.core.arrays import Floats, Indices, Mask
from blending.core.grid import Grid

# With this l, the current along a line decorrelates to 1/e over about one length scale.
_SMOOTHING_PER_LENGTH = 0.55
_MAX_MARGIN_CELLS = 24
_BATCH = 32
# The flow across a shore is reduced within this many cells of it, and at most by this share.
_COAST_CELLS, _COAST_BLOCKING = 0.8, 0.9


def random_flows(
    grid: Grid, length_km: float, count: int, seed: int, divergent: float = 0.1
) -> Floats:
    """States on (count, state) whose components have a variance near 1 in open water.

    `divergent` is the share of the variance in divergent flow. A smaller count gives the first
    flows of a larger one.
    """
    dx, dy = grid.spacing_km
    # The margin keeps the open edges, which act as walls, away from the grid itself.
    margin = min(int(np.ceil(1.5 * length_km / min(dx, dy))), _MAX_MARGIN_CELLS)
    sea = np.pad(grid.water, margin, mode="edge")
    if np.any(grid.unused):
        sea &= ndimage.distance_transform_edt(~np.pad(grid.sea, margin)) <= margin
    inner = np.flatnonzero(np.pad(grid.sea, margin))
    smoothing = _SMOOTHING_PER_LENGTH * length_km
    walls = padded_walls(grid, margin)
    kinds = [
        (1 - divergent, *stream_function(sea, dx, dy, walls)),
        (divergent, *potential(sea, dx, dy, walls)),
    ]

    flows = np.zeros((count, 2 * grid.size))
    for kind, (share, laplacian, velocity) in enumerate(kinds):
        rng = np.random.default_rng([seed, kind])
        unknowns = laplacian.shape[0]
        matrix = sparse.eye_array(unknowns) + smoothing**2 * laplacian
        smoother = splu(matrix.tocsc(), "MMD_AT_PLUS_A", options={"SymmetricMode": True})
        velocity = velocity[np.concatenate([inner, sea.size + inner])]
        scale = np.sqrt(share / _open_water_variance(smoothing, dx, dy))
        for first in range(0, count, _BATCH):
            noise = rng.standard_normal((min(_BATCH, count - first), unknowns)).T
            flows[first : first + _BATCH] += (
                scale * (velocity @ smoother.solve(smoother.solve(noise))).T
            )
    return flows


def through_flow(grid: Grid, left: tuple[float, float], right: tuple[float, float]) -> Floats:
    """The irrotational flow between two land masses, each given by a (lon, lat) on it.

    It has `left` on its left, and a top speed of 1.
    """
    walls = padded_walls(grid, 0)
    laplacian, velocity = stream_function(grid.sea, *grid.spacing_km, walls)
    unknown = _corner_unknowns(grid.sea, walls)
    coasts = [
        unknown[np.searchsorted(grid.lat, lat), np.searchsorted(grid.lon, lon)]
        for lon, lat in (left, right)
    ]
    psi = np.zeros(laplacian.shape[0])
    psi[coasts[1]] = 1.0
    free = np.setdiff1d(np.arange(psi.size), coasts)
    psi[free] = splu(laplacian[free][:, free].tocsc()).solve(-(laplacian @ psi)[free])
    u, v = (velocity @ psi).reshape(2, *grid.sea.shape)[:, grid.sea]
    return np.concatenate([u, v]) / np.hypot(u, v).max()


@cached(4)
def along_the_coast(grid: Grid) -> sparse.csr_array:
    """Takes away most of the flow across a shore."""
    land = (~grid.water).astype(float)
    east, north = (
        ndimage.gaussian_filter(land, _COAST_CELLS, order=order, mode="nearest")[grid.sea]
        for order in ((0, 1), (1, 0))
    )
    slope = np.hypot(east, north)
    normal = np.column_stack([east, north]) / (slope[:, None] + 1e-12)
    blocked = _COAST_BLOCKING * (slope * _COAST_CELLS * np.sqrt(2 * np.pi)).clip(max=1)
    return pointwise(np.eye(2) - np.einsum("n,ni,nj->nij", blocked, normal, normal))


def pointwise(matrices: Floats) -> sparse.csr_array:
    """Applies a 2 × 2 matrix to the current at each point."""
    blocks = [[sparse.diags_array(matrices[:, i, j]) for j in range(2)] for i in range(2)]
    return sparse.block_array(blocks, format="csr", dtype=np.float32)


def padded_walls(grid: Grid, margin: int) -> Mask:
    """Which cells have a wall to their east, and to their north, with a margin of cells around."""
    if grid.walls is None:
        return np.zeros((2, *np.add(grid.sea.shape, 2 * margin)), bool)
    return np.pad(np.isfinite(grid.walls), [(0, 0), (margin, margin), (margin, margin)])


def stream_function(
    sea: Mask, dx: float, dy: float, walls: Mask, *, coasts_at_zero: bool = False
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """-∇² on the free values of ψ, and the matrix that turns them into u and v of every cell."""
    ny, nx = sea.shape
    unknown = _corner_unknowns(sea, walls).ravel()
    corners = sparse.csr_array((np.ones(unknown.size), (np.arange(unknown.size), unknown)))
    if coasts_at_zero:
        corners = corners[:, np.bincount(unknown) == 1]
    d_dx = sparse.kron(sparse.eye_array(ny + 1), _difference(nx)) @ corners / dx
    d_dy = sparse.kron(_difference(ny), sparse.eye_array(nx + 1)) @ corners / dy
    u = -sparse.kron(sparse.eye_array(ny), _average(nx)) @ d_dy
    v = sparse.kron(_average(ny), sparse.eye_array(nx)) @ d_dx
    return (d_dx.T @ d_dx + d_dy.T @ d_dy).tocsr(), sparse.vstack([u, v], format="csr")


def potential(
    sea: Mask, dx: float, dy: float, walls: Mask
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """The same pair of matrices for φ."""
    ny, nx = sea.shape
    cells = sparse.eye_array(sea.size, format="csr")[:, sea.ravel()]
    open_x = sparse.diags_array((sea[:, 1:] & sea[:, :-1] & ~walls[0, :, :-1]).ravel() / dx)
    open_y = sparse.diags_array((sea[1:] & sea[:-1] & ~walls[1, :-1]).ravel() / dy)
    d_dx = open_x @ sparse.kron(sparse.eye_array(ny), _difference(nx - 1)) @ cells
    d_dy = open_y @ sparse.kron(_difference(ny - 1), sparse.eye_array(nx)) @ cells
    u = sparse.kron(sparse.eye_array(ny), _average(nx - 1).T) @ d_dx
    v = sparse.kron(_average(ny - 1).T, sparse.eye_array(nx)) @ d_dy
    return (d_dx.T @ d_dx + d_dy.T @ d_dy).tocsr(), sparse.vstack([u, v], format="csr")


def _corner_unknowns(sea: Mask, walls: Mask) -> Indices:
    """A number for each corner, shared by all corners of one land mass with its walls."""
    corner = np.arange((sea.shape[0] + 1) * (sea.shape[1] + 1)).reshape(sea.shape[0] + 1, -1)
    first = np.tile(corner[:-1, :-1][~sea], 3)
    others = np.concatenate([corner[1:, :-1][~sea], corner[:-1, 1:][~sea], corner[1:, 1:][~sea]])
    first = np.r_[first, corner[:-1, 1:][walls[0]], corner[1:, :-1][walls[1]]]
    others = np.r_[others, corner[1:, 1:][walls[0]], corner[1:, 1:][walls[1]]]
    links = sparse.csr_array((np.ones(first.size), (first, others)), shape=(corner.size,) * 2)
    return connected_components(links, directed=False)[1].reshape(corner.shape)


def _open_water_variance(smoothing: float, dx: float, dy: float) -> float:
    """The variance of u or v from unit noise far from land, summed over the discrete spectrum."""
    half_kx = np.linspace(0, np.pi, 512, endpoint=False)[None, :]
    half_ky = half_kx.T
    kx2, ky2 = (2 * np.sin(half_kx) / dx) ** 2, (2 * np.sin(half_ky) / dy) ** 2
    centred = kx2 * np.cos(half_ky) ** 2 + ky2 * np.cos(half_kx) ** 2
    return float(np.mean(centred / 2 / (1 + smoothing**2 * (kx2 + ky2)) ** 4))


def _difference(n: int) -> sparse.dia_array:
    return sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(n, n + 1))


def _average(n: int) -> sparse.dia_array:
    return sparse.diags_array([0.5, 0.5], offsets=[0, 1], shape=(n, n + 1))
