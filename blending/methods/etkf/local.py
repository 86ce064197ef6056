"""Local analyses for a large domain, after Hunt et al. (2007).

Each node of a coarse lattice solves for the members' weights from the radials around it, which
count less with their distance through water. The increments are blended bilinearly, so that no
seam shows.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.spatial import KDTree

from blending.core.arrays import Floats, Indices
from blending.core.geometry import cartesian_km
from blending.core.grid import Grid
from blending.core.operator import nearest_point
from blending.core.problem import Problem
from blending.core.water import detours_km
from blending.methods.etkf.covariance import gaspari_cohn
from blending.methods.etkf.update import row_squares
from blending.methods.model_error import influence

MOST_MODES = 64
_NODES_PER_RADIUS = 2
_FEWEST_CELLS_BETWEEN_NODES = 2
# A point is behind land if the detour to it is over this share of the radius.
_DETOUR_SHARE = 0.15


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


def patches(problem: Problem, L: Floats, scale: float, radius_km: float, *, plain: bool) -> Patches:
    """For P = scale² LLᵀ, with L on (state, member).

    The `plain` filter measures distance in a straight line, and does not fade beyond the radars.
    """
    grid = problem.grid
    Y = scale * (problem.operator.astype(L.dtype) @ L).astype(float)
    cells = np.hstack([(radials.lon, radials.lat) for radials in problem.radials])
    tree, point_of_cell = KDTree(cartesian_km(*cells)), nearest_point(grid, *cells)
    kept = np.ones(len(L), L.dtype) if plain else influence(problem).astype(L.dtype)
    nodes = _nodes(grid, radius_km / _NODES_PER_RADIUS)
    found = []
    for node in nodes if plain else _parted_by_land(grid, nodes, radius_km):
        near = np.array(tree.query_ball_point(node.place, radius_km, return_sorted=True), int)
        distance = np.linalg.norm(tree.data[near] - node.place, axis=1)
        if near.size and not plain:
            distance += _detours_from(grid, node.points[0], point_of_cell[near], radius_km)
        near, distance = near[distance < radius_km], distance[distance < radius_km]
        if not near.size:
            continue
        taper = gaspari_cohn(distance, radius_km).clip(0)
        modes = _leading_modes(np.sqrt(taper)[:, None] * Y[near])
        seen, rows = Y[near] @ modes, np.r_[node.points, node.points + grid.size]
        unseen = (row_squares(Y[near]) - row_squares(seen)).clip(0)
        flows = kept[rows, None] * (L[rows] @ (scale * modes).astype(L.dtype))
        found.append(Patch(near, taper, seen, unseen, rows, np.tile(node.share, 2), flows))
    return Patches(tuple(found), scale**2 * row_squares(L).astype(float))


class _Node(NamedTuple):
    """A place, the sea points around it from the nearest on, and its share of their analysis."""

    place: Floats
    points: Indices
    share: Floats


def _nodes(grid: Grid, apart_km: float) -> Iterator[_Node]:
    dx, dy = grid.spacing_km
    for (lat, rows, north), (lon, columns, east) in product(
        _tents(grid.lat, apart_km / dy), _tents(grid.lon, apart_km / dx)
    ):
        points = grid.numbers[np.ix_(rows, columns)]
        if (sea := points >= 0).any():
            share = np.outer(north, east)[sea]
            order = np.argsort(-share, kind="stable")
            yield _Node(cartesian_km(lon, lat), points[sea][order], share[order])


def _parted_by_land(grid: Grid, nodes: Iterable[_Node], radius_km: float) -> Iterator[_Node]:
    """Points that lie behind land, as seen from their node, get a node of their own."""
    on_earth = cartesian_km(*grid.points)
    for place, points, share in nodes:
        while points.size:
            behind = _detours_from(grid, points[0], points, radius_km) > _DETOUR_SHARE * radius_km
            yield _Node(place, points[~behind], share[~behind])
            points, share = points[behind], share[behind]
            if points.size:
                place = on_earth[points[0]]


def _detours_from(grid: Grid, source: int, targets: Indices, radius_km: float) -> Floats:
    # On a coarse grid, a node's points may lie beyond a small radius.
    limit = 2 * radius_km + 2 * _FEWEST_CELLS_BETWEEN_NODES * max(grid.spacing_km)
    return detours_km(grid, np.array([source]), targets, limit)[0]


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
