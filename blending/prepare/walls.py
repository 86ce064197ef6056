"""Land that is narrower than the grid: a spit or a causeway with sea points on both sides."""

from dataclasses import replace

import numpy as np
import shapely

from blending.core.arrays import Floats, Mask
from blending.core.grid import Grid
from blending.core.water import detours_km

# Land that the water gets round within this many cells is an islet or a small cape, and no wall.
_SHORTEST_DETOUR_CELLS = 3
_LINKS_AT_ONCE = 64


def with_walls(grid: Grid, land: shapely.Geometry, model_grid: Grid | None = None) -> Grid:
    """The grid with the links that land cuts, or the same grid if there are none.

    `model_grid` is that of a model which was interpolated to this grid, and whose own land counts.
    """
    land = shapely.clip_by_rect(land, *grid.box.padded(max(grid.spacing_km)))
    lines = _segments(shapely.get_rings(shapely.get_parts(land)))
    if model_grid is not None:
        lines = np.r_[lines, _between_land_points(model_grid)]
    if not lines.size:
        return grid
    shore, places = shapely.STRtree(lines), _afloat(grid, land)
    walls = np.full((2, *grid.sea.shape), np.nan)
    east, north = grid.open_links
    walls[0, :, :-1][east] = _crossings(shore, places[:, :-1][east], places[:, 1:][east])
    walls[1, :-1][north] = _crossings(shore, places[:-1][north], places[1:][north])
    walls[_easily_rounded(replace(grid, walls=walls.copy()))] = np.nan
    return grid if np.isnan(walls).all() else replace(grid, walls=walls)


def _segments(lines: np.ndarray) -> np.ndarray:
    points, line = shapely.get_coordinates(lines, return_index=True)
    return shapely.linestrings(np.stack([points[:-1], points[1:]], 1)[line[:-1] == line[1:]])


def _between_land_points(grid: Grid) -> np.ndarray:
    """Lines that join neighbouring land points, also diagonally."""
    rows, columns = np.nonzero(~grid.water)
    land, ends = np.pad(~grid.water, 1), []
    for up, right in ((0, 1), (1, 0), (1, 1), (1, -1)):
        joined = land[rows + 1 + up, columns + 1 + right]
        j, i = rows[joined], columns[joined]
        ends.append(np.c_[grid.lon[i], grid.lat[j], grid.lon[i + right], grid.lat[j + up]])
    return shapely.linestrings(np.vstack(ends).reshape(-1, 2, 2))


def _afloat(grid: Grid, land: shapely.Geometry) -> Floats:
    """The sea points on (lat, lon, 2). A model's point on real land moves to the nearest water.

    If that is over a cell away, the model's coast is not the real one. The point is then NaN, as
    are those that are no sea, and nothing cuts its links.
    """
    lon, lat = grid.points
    places = np.column_stack([lon, lat])
    shapely.prepare(land)
    if (ashore := shapely.intersects_xy(land, lon, lat)).any():
        ways = shapely.shortest_line(shapely.points(places[ashore]), land.boundary)
        way = np.diff(shapely.get_coordinates(ways).reshape(-1, 2, 2), axis=1)[:, 0]
        near = (abs(way) < [np.diff(grid.lon).mean(), np.diff(grid.lat).mean()]).all(axis=1)
        places[ashore] += np.where(near[:, None], 1.01 * way, np.nan)
    return np.moveaxis(grid.to_map(places.T), 0, -1)


def _crossings(shore: shapely.STRtree, starts: Floats, ends: Floats) -> Floats:
    """For each link, how far along it the shore lies on average, from 0 to 1, or else NaN."""
    known = np.flatnonzero(np.isfinite(starts + ends).all(axis=1))
    links = shapely.linestrings(np.stack([starts[known], ends[known]], axis=1))
    link, line = shore.query(links, predicate="intersects")
    met = shapely.centroid(shapely.intersection(links[link], shore.geometries[line]))
    along = shapely.line_locate_point(links[link], met, normalized=True)
    total, count = (np.bincount(known[link], x, len(starts)) for x in (along, None))
    return total / np.where(count, count, np.nan)


def _easily_rounded(grid: Grid) -> Mask:
    """Which of the grid's `walls` have a short way round."""
    assert grid.walls is not None
    cut = np.isfinite(grid.walls)
    northward, rows, columns = np.nonzero(cut)
    starts = grid.numbers[rows, columns]
    ends = grid.numbers[rows + northward, columns + 1 - northward]
    shortest = _SHORTEST_DETOUR_CELLS * max(grid.spacing_km)
    short = np.zeros(len(starts), bool)
    for first in range(0, len(starts), _LINKS_AT_ONCE):
        some = slice(first, first + _LINKS_AT_ONCE)
        short[some] = detours_km(grid, starts[some], ends[some], 2 * shortest).diagonal() < shortest
    cut[cut] = short
    return cut
