"""Local analyses for a large domain, after Hunt et al. (2007).

Each node of a coarse lattice solves for the members' weights from the radials around it, which
count less with distance. The increments are blended bilinearly, so that no seam shows.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import linalg, sparse
from scipy.spatial import KDTree

from blending.core.arrays import Floats, Indices
from blending.core.geometry import cartesian_km
from blending.core.grid import Grid
from blending.methods.etkf.covariance import gaspari_cohn
from blending.methods.etkf.update import row_squares

MOST_MODES = 64
_NODES_PER_RADIUS = 2
_FEWEST_CELLS_BETWEEN_NODES = 2


@dataclass(frozen=True, eq=False)
class Patch:
    """One node's part of the ensemble, in the modes that its radials see most of.

    `seen` holds the modes on (cell, mode), and `flows` on (row of the state, mode). `unseen` is
    the variance at each cell that they leave out, which counts as error.
    """

    cells: Indices
    taper: Floats
    seen: Floats
    unseen: Floats
    rows: Indices
    share: Floats
    flows: Floats


@dataclass(frozen=True, eq=False)
class Patches:
    patches: tuple[Patch, ...]
    variance: Floats

    def update(
        self, innovations: Floats, R: Floats, *, spread: bool
    ) -> tuple[Floats, Floats | None]:
        """Increments and, if asked for, standard deviations, from (hour, cell) to (hour, state)."""
        increments = np.zeros((len(self.variance), len(innovations)))
        variance = np.tile(self.variance, (len(innovations), 1)) if spread else None
        for patch in self.patches:
            d = innovations[:, patch.cells]
            weights = np.sqrt(patch.taper / (R[:, patch.cells] + patch.unseen))
            amplitudes = np.zeros((len(d), patch.seen.shape[1]), np.float32)
            prior = row_squares(patch.flows) if spread else 0
            for hour, present in enumerate(np.isfinite(d)):
                if not present.any():
                    continue
                weight = weights[hour, present]
                S = patch.seen[present] * weight[:, None]
                C = np.linalg.cholesky(S.T @ S + np.eye(S.shape[1]))
                right_side = (weight * d[hour, present]) @ S
                amplitudes[hour] = linalg.lapack.dpotrs(C, right_side, lower=True)[0]
                if variance is not None:
                    inverse = linalg.lapack.dtrtri(C, lower=True)[0].astype(np.float32)
                    left = row_squares(patch.flows @ inverse.T)
                    variance[hour, patch.rows] -= patch.share * (prior - left)
            increments[patch.rows] += patch.share[:, None] * (patch.flows @ amplitudes.T)
        return increments.T, None if variance is None else np.sqrt(variance.clip(0))


def patches(
    grid: Grid,
    L: Floats,
    scale: float,
    H: sparse.csr_array,
    cells: tuple[Floats, Floats],
    radius_km: float,
) -> Patches:
    """For P = scale² LLᵀ, with L on (state, member), and radar cells at these (lon, lat)."""
    Y = scale * (H.astype(L.dtype) @ L).astype(float)
    tree = KDTree(cartesian_km(*cells))
    found = []
    for centre, points, share in _nodes(grid, radius_km / _NODES_PER_RADIUS):
        near = np.array(tree.query_ball_point(centre, radius_km, return_sorted=True), int)
        if not near.size:
            continue
        taper = gaspari_cohn(np.linalg.norm(tree.data[near] - centre, axis=1), radius_km).clip(0)
        modes = _leading_modes(np.sqrt(taper)[:, None] * Y[near])
        seen, rows = Y[near] @ modes, np.r_[points, points + grid.size]
        unseen = (row_squares(Y[near]) - row_squares(seen)).clip(0)
        flows = L[rows] @ (scale * modes).astype(L.dtype)
        found.append(Patch(near, taper, seen, unseen, rows, np.tile(share, 2), flows))
    return Patches(tuple(found), scale**2 * row_squares(L).astype(float))


def _nodes(grid: Grid, apart_km: float) -> Iterator[tuple[Floats, Indices, Floats]]:
    """Each node's place, the sea points around it, and its share of their analysis."""
    dx, dy = grid.spacing_km
    for (lat, rows, north), (lon, columns, east) in product(
        _tents(grid.lat, apart_km / dy), _tents(grid.lon, apart_km / dx)
    ):
        points = grid.numbers[np.ix_(rows, columns)]
        if (sea := points >= 0).any():
            yield cartesian_km(lon, lat), points[sea], np.outer(north, east)[sea]


def _tents(axis: Floats, apart: float) -> Iterator[tuple[float, Indices, Floats]]:
    """Nodes at most this many cells apart, each with the indices that it reaches and how much."""
    index = np.arange(len(axis))
    spans = int(np.ceil(index[-1] / max(apart, _FEWEST_CELLS_BETWEEN_NODES)))
    for node in np.linspace(0, index[-1], spans + 1):
        height = 1 - abs(index - node) * spans / index[-1]
        yield float(np.interp(node, index, axis)), index[height > 1e-9], height[height > 1e-9]


def _leading_modes(Y: Floats) -> Floats:
    """The first right singular vectors, on (member, mode)."""
    cells, members = Y.shape
    if cells < members:
        return np.linalg.svd(Y, full_matrices=False)[2][:MOST_MODES].T
    return linalg.eigh(Y.T @ Y, subset_by_index=(max(members - MOST_MODES, 0), members - 1))[1]
