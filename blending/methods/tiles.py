"""Overlapping tiles of a large network, so that an analysis grows in proportion to it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from blending.compute.cache import cached
from blending.compute.disk_arrays import spilled
from blending.core.arrays import Floats, Indices, Mask
from blending.core.currents import Currents
from blending.core.geometry import plane_km
from blending.core.grid import Grid
from blending.core.operator import reaches
from blending.core.problem import Problem

CELLS_PER_TILE, FEWEST_POINTS = 5000, 1500
# Tiles fade into each other over twice this share of a tile's width.
_OVERLAP = 0.15


@dataclass(frozen=True, eq=False)
class Tile:
    """A problem of its own, with these `rows` of the whole state and these `cells` of all sites.

    The tiles' weights add up to 1.
    """

    problem: Problem
    rows: Indices | slice
    cells: Mask | slice
    weight: Floats | float


@cached(4)
def tiles_of(problem: Problem) -> list[Tile]:
    grid = problem.grid
    usual = np.hstack([(r.lon[r.core_cells], r.lat[r.core_cells]) for r in problem.radials])
    count = min(round(usual.shape[1] / CELLS_PER_TILE), grid.size // FEWEST_POINTS)
    if count < 2:
        return [Tile(problem, slice(None), slice(None), 1.0)]
    cells, points = (plane_km(lon, lat, grid.box.centre) for lon, lat in (usual, grid.points))
    return [_tile(problem, weight) for weight in _weights(cells, points, count, np.ones(grid.size))]


def _weights(cells: Floats, points: Floats, count: int, weight: Floats) -> Iterator[Floats]:
    """Cuts the cells across their longest extent, until there are `count` equal parts."""
    if count == 1:
        yield weight
        return
    variances, axes = np.linalg.eigh(np.cov(cells.T))
    along, first = cells @ axes[:, 1], count // 2
    cut = np.quantile(along, first / count)
    # An even spread is √12 standard deviations wide.
    width = max(np.sqrt(12 * np.sqrt(variances.prod()) / count), np.sqrt(12 * variances[1]) / count)
    beyond = np.clip(0.5 + (points @ axes[:, 1] - cut) / (2 * _OVERLAP * width), 0, 1)
    beyond = beyond**2 * (3 - 2 * beyond)
    yield from _weights(cells[along <= cut], points, first, weight * (1 - beyond))
    yield from _weights(cells[along > cut], points, count - first, weight * beyond)


def _tile(problem: Problem, weight: Floats) -> Tile:
    inside = weight > 0
    grid, rows = _cropped(problem.grid, inside), np.flatnonzero(np.tile(inside, 2))
    reached = {radials: reaches(grid, radials.lon, radials.lat) for radials in problem.radials}
    sites = tuple(r.at_cells(np.flatnonzero(x)).spilled() for r, x in reached.items() if x.any())
    model = problem.model and Currents(
        grid, problem.model.times, spilled(problem.model.state[:, rows])
    )
    return Tile(
        Problem(grid, problem.times, sites, model),
        rows,
        np.hstack(list(reached.values())),
        np.tile(weight[inside], 2).astype(np.float32),
    )


def _cropped(grid: Grid, inside: Mask) -> Grid:
    sea = grid.sea & inside[grid.numbers]
    rows, columns = (slice(max(x.min() - 1, 0), x.max() + 2) for x in np.nonzero(sea))
    unused = (grid.water & ~sea)[rows, columns]
    walls = None if grid.walls is None else grid.walls[:, rows, columns]
    return Grid(grid.lon[columns], grid.lat[rows], sea[rows, columns], unused, walls)
