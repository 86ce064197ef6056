"""The cost function of 2dVar (eq. 1), and its minimum.

Distances are in km. The current is zero at land nodes, and has no gradient across an open edge.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from blending.compute.cache import cached
from blending.core.arrays import Floats, Indices, Mask
from blending.core.grid import Grid
from blending.errors import SeablendError
from blending.methods.variational.banded import solve_banded

# Up to this many entries, a banded factor is several times quicker than a general sparse one.
_LARGEST_BAND = 20_000_000


@dataclass(frozen=True)
class Weights:
    """What multiplies the sums over the grid of (Δv)², (Δ div v)², (Δ curl v)² and v²."""

    velocity: float
    divergence: float
    vorticity: float
    size: float


@cached(8)
def roughness(grid: Grid) -> tuple[sparse.csr_array, sparse.csr_array, sparse.csr_array]:
    """The matrices that turn a state into Δv, Δ div v and Δ curl v.

    The divergence and the curl are taken in the middle of each four nodes.
    """
    (ny, nx), (dx, dy), sea = grid.sea.shape, grid.spacing_km, grid.sea.ravel()
    on_nodes = _laplacian(used := np.ones_like(grid.sea) & ~grid.unused, dx, dy)[sea][:, sea]
    d_dx = sparse.kron(_pairs(ny, 0.5, 0.5), _pairs(nx, -1 / dx, 1 / dx), format="csr")[:, sea]
    d_dy = sparse.kron(_pairs(ny, -1 / dy, 1 / dy), _pairs(nx, 0.5, 0.5), format="csr")[:, sea]
    wet = (np.diff(d_dx.indptr) > 0).reshape(ny - 1, nx - 1)
    wet &= used[1:, 1:] & used[1:, :-1] & used[:-1, 1:] & used[:-1, :-1]
    between = _laplacian(wet, dx, dy)
    return (
        sparse.block_diag([on_nodes, on_nodes], format="csr"),
        (between @ sparse.hstack([d_dx, d_dy])).tocsr(),
        (between @ sparse.hstack([-d_dy, d_dx])).tocsr(),
    )


class Minimiser:
    """Finds the x that minimises Σ (Hx - d)² / σ² plus the weighted sums."""

    def __init__(self, grid: Grid, H: sparse.csr_array, weights: Weights) -> None:
        order, squares = _ordered_squares(grid)
        self._back, self._H = np.argsort(order), H[:, order]
        self._prior = weights.size * sparse.eye_array(order.size, format="csr")
        for weight, square in zip(
            (weights.velocity, weights.divergence, weights.vorticity), squares, strict=True
        ):
            self._prior += weight * square
        self._band = _Band.of(self._prior, self._H)

    @property
    def nbytes(self) -> int:
        """Of its largest array."""
        return (self._band.prior if self._band else self._prior.data).nbytes

    def __call__(self, departures: Floats, variances: Floats) -> Floats:
        """From one hour's d and σ² at each cell. A cell whose d is NaN takes no part."""
        present, H = np.isfinite(departures), self._H
        if not present.any():
            return np.zeros(self._back.size)
        weight = np.where(present, 1 / variances, 0)
        right = H.T @ (weight * np.nan_to_num(departures))
        if self._band:
            return self._band.solve(weight, right)[self._back]
        matrix = (self._prior + H.T @ sparse.diags_array(weight) @ H).tocsc()
        symmetric = {"diag_pivot_thresh": 0.0, "options": {"SymmetricMode": True}}
        return splu(matrix, "MMD_AT_PLUS_A", **symmetric).solve(right)[self._back]


@dataclass(frozen=True, eq=False)
class _Band:
    """The prior's lower band on (column, offset), and what each cell adds at `places` in it."""

    prior: Floats
    places: Indices
    products: sparse.csr_array

    @classmethod
    def of(cls, prior: sparse.csr_array, H: sparse.csr_array) -> "_Band | None":
        entries, seen = sparse.tril(prior, format="coo"), H.tocoo()
        # All pairs of entries of H that share a row.
        member = sparse.csr_array(
            (np.ones(seen.nnz), (np.arange(seen.nnz), seen.row)), (seen.nnz, H.shape[0])
        )
        pairs = (member @ member.T).tocoo()
        lower = seen.col[pairs.row] >= seen.col[pairs.col]
        first, second = pairs.row[lower], pairs.col[lower]
        offsets, own_offsets = seen.col[first] - seen.col[second], entries.row - entries.col
        width = int(max(offsets.max(initial=0), own_offsets.max())) + 1
        if width * H.shape[1] > _LARGEST_BAND:
            return None
        band = np.zeros((H.shape[1], width))
        band[entries.col, own_offsets] = entries.data
        places, place = np.unique(seen.col[second] * width + offsets, return_inverse=True)
        products = (seen.data[first] * seen.data[second], (place, seen.row[first]))
        return cls(band, places, sparse.csr_array(products, (places.size, H.shape[0])))

    def solve(self, weight: Floats, right: Floats) -> Floats:
        band = self.prior.copy()
        band.ravel()[self.places] += self.products @ weight
        try:
            return solve_banded(band, right)
        except np.linalg.LinAlgError:
            raise SeablendError(
                "The radials and these weights leave the current undetermined. Shorten the reach."
            ) from None


@cached(8)
def _ordered_squares(grid: Grid) -> tuple[Indices, list[sparse.csr_array]]:
    """An order of the state that keeps the band narrow, and each term's DᵀD in that order."""
    rows, columns = np.nonzero(grid.sea)
    by_rows = grid.sea.sum(axis=1).max() <= grid.sea.sum(axis=0).max()
    points = np.lexsort((columns, rows) if by_rows else (rows, columns))
    order = np.column_stack([points, points + grid.size]).ravel()
    terms = (term[:, order] for term in roughness(grid))
    return order, [(term.T @ term).tocsr() for term in terms]


def _laplacian(inside: Mask, dx: float, dy: float) -> sparse.csr_array:
    """On all nodes, through the links between those that are inside."""
    ny, nx = inside.shape
    east = sparse.kron(sparse.eye_array(ny), _pairs(nx, -1 / dx, 1 / dx), format="csr")
    north = sparse.kron(_pairs(ny, -1 / dy, 1 / dy), sparse.eye_array(nx), format="csr")
    links = sparse.vstack(
        [east[(inside[:, 1:] & inside[:, :-1]).ravel()], north[(inside[1:] & inside[:-1]).ravel()]]
    )
    return -(links.T @ links).tocsr()


def _pairs(count: int, first: float, second: float) -> sparse.dia_array:
    return sparse.diags_array([first, second], offsets=[0, 1], shape=(count - 1, count))
