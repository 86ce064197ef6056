"""Which sites belong together, and the grid on which they are blended."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from blending.compute.disk_arrays import blocks, large_empty
from blending.core.arrays import Floats, Mask
from blending.core.currents import Currents
from blending.core.geometry import KM_PER_DEGREE, Box, cartesian_km, wrap_near
from blending.core.grid import Grid
from blending.core.operator import interpolation, reaches
from blending.core.radials import Radials
from blending.errors import SeablendError
from blending.prepare.cells import nearest_spacing_km, polar_steps

# An automatic grid has at least this many nodes over its area, and at most two range cells
# between them.
_FEWEST_NODES, _RANGE_CELLS = 2400, 2
_FINEST_AUTOMATIC_KM = 0.3
_MOST_NODES, _MOST_AUTOMATIC_POINTS = 250_000, 40_000
# The default blend of eight hours at Cap de Creus took 40 kB for each sea point.
_MOST_CHOSEN_POINTS = 50_000
# Sea points are kept this many spacings from the cells.
_MARGIN = 2.5
# A model is refined where that would divide its spacing by this, up to this many sea points.
_MUCH_COARSER, _MOST_REFINED_POINTS = 2, 9000
_NEIGHBOUR_KM = 50.0

SeaMask = Callable[[Floats, Floats], Mask]


def networks(sites: Sequence[Radials]) -> list[list[Radials]]:
    """Sites grouped so that each group covers one connected area."""
    boxes = [radials.box.padded(_NEIGHBOUR_KM) for radials in sites]
    touching = np.array([[one.overlaps(other) for other in boxes] for one in boxes])
    count, group = connected_components(touching, directed=False)
    return [list(compress(sites, group == number)) for number in range(count)]


def covered_area(sites: Sequence[Radials]) -> Box:
    lon = np.concatenate([radials.lon[radials.core_cells] for radials in sites])
    lat = np.concatenate([radials.lat[radials.core_cells] for radials in sites])
    return Box.around(wrap_near(lon, sites[0].origin[0]), lat)


def radar_spacing_km(sites: Sequence[Radials]) -> float:
    """The widest spacing that keeps the radars' detail: two range cells, or that of totals."""
    steps = [
        _RANGE_CELLS * polar[1]
        if not r.totals and (polar := polar_steps(r))
        else nearest_spacing_km(r)
        for r in sites
        if r.count
    ]
    return max(float(np.median(steps)), _FINEST_AUTOMATIC_KM)


def radar_grid(sites: Sequence[Radials], spacing_km: float | None, sea_mask: SeaMask) -> Grid:
    """Over the sites' usual cells, with only the sea that is near cells which report."""
    area = covered_area(sites)
    spacing = spacing_km or _automatic_km(sites, area)
    grid = fitted_grid(area, spacing, sea_mask)
    reach = np.concatenate(
        [np.full(r.lon.size, _MARGIN * max(spacing, radar_spacing_km([r]))) for r in sites]
    )
    places = cartesian_km(*np.hstack([(r.lon, r.lat) for r in sites]))
    # What reports once may be a fault of one map.
    reports = np.concatenate([(r.measured.sum(axis=0) > 1) | r.core_cells for r in sites])
    distance, nearest = KDTree(places[reports]).query(
        cartesian_km(*np.meshgrid(grid.lon, grid.lat))
    )
    near = ndimage.binary_fill_holes(distance <= reach[reports][nearest])
    grid = replace(grid, sea=grid.sea & near, unused=grid.sea & ~near)
    _check_points(grid, spacing_km)
    return grid


def rectangular_grid(sites: Sequence[Radials], spacing_km: float | None, sea_mask: SeaMask) -> Grid:
    """Over the sites' usual cells, with all of the sea between them."""
    area = covered_area(sites)
    grid = fitted_grid(area, spacing_km or float(f"{_coarsest_km(area):.2g}"), sea_mask)
    _check_points(grid, spacing_km)
    return grid


def _coarsest_km(area: Box) -> float:
    width, height = area.size_km
    return max(
        np.sqrt(width * height / _FEWEST_NODES), (width + height) / 300, _FINEST_AUTOMATIC_KM
    )


def _automatic_km(sites: Sequence[Radials], area: Box) -> float:
    width, height = area.size_km
    covered = min(sum(np.prod(radials.box.size_km) for radials in sites), width * height)
    finest = max(
        np.sqrt(covered / _MOST_AUTOMATIC_POINTS), np.sqrt(1.2 * width * height / _MOST_NODES)
    )
    return float(f"{min(_coarsest_km(area), max(radar_spacing_km(sites), finest)):.2g}")


def fitted_grid(area: Box, spacing_km: float, sea_mask: SeaMask) -> Grid:
    """Square cells over the area, with one to spare on each side."""
    _check_nodes(area, spacing_km)
    dlat = spacing_km / KM_PER_DEGREE
    dlon = dlat / np.cos(np.radians(area.centre[1]))
    nx, ny = (int(np.ceil(size / spacing_km)) + 3 for size in area.size_km)
    lon = area.centre[0] + dlon * (np.arange(nx) - (nx - 1) / 2)
    lat = area.centre[1] + dlat * (np.arange(ny) - (ny - 1) / 2)
    return Grid(lon, lat, sea_mask(lon, lat))


def model_spacing_km(model: Grid, sites: Sequence[Radials]) -> float | None:
    """A finer spacing for a model that would lose the radars' detail, or else None."""
    own = float(np.sqrt(np.prod(model.spacing_km)))
    finer = max(radar_spacing_km(sites), own * np.sqrt(model.size / _MOST_REFINED_POINTS))
    return float(f"{finer:.2g}") if own >= _MUCH_COARSER * finer else None


def regridded(model: Currents, spacing_km: float, sea_mask: SeaMask) -> Currents:
    """Bilinearly, over the same area. The sea is the real one, as far as the model reaches."""
    old = model.grid
    _check_nodes(old.box, spacing_km)
    lon, lat = (
        np.linspace(axis[0], axis[-1], max(round(km / spacing_km), 1) + 1)
        for axis, km in zip((old.lon, old.lat), old.box.size_km, strict=True)
    )
    reached = reaches(old, *(x.ravel() for x in np.meshgrid(lon, lat))).reshape(len(lat), -1)
    grid = Grid(lon, lat, reached & sea_mask(lon, lat))
    # The coastline takes a lake for land, and knows nothing of an idealised basin.
    if grid.size < reached.sum() / 2:
        grid = Grid(lon, lat, reached)
    _check_points(grid, spacing_km)
    weights = sparse.block_diag([interpolation(old, *grid.points)] * 2, format="csr")
    state = large_empty((len(model.times), 2 * grid.size), np.float32)
    for rows in blocks(*state.shape):
        state[rows] = (weights @ model.state[rows].T).T
    return Currents(grid, model.times, state)


def _check_nodes(area: Box, spacing_km: float) -> None:
    if np.prod(area.size_km) / spacing_km**2 > _MOST_NODES:
        raise SeablendError(
            f"A grid spacing of {spacing_km:g} km gives more than {_MOST_NODES} nodes here. "
            "Choose a larger one."
        )


def _check_points(grid: Grid, chosen_km: float | None) -> None:
    if chosen_km and grid.size > _MOST_CHOSEN_POINTS:
        # A tenth more, as a coarser grid has a wider margin.
        enough = np.ceil(110 * chosen_km * np.sqrt(grid.size / _MOST_CHOSEN_POINTS)) / 100
        raise SeablendError(
            f"A grid spacing of {chosen_km:g} km gives {grid.size:,} sea points here, over the "
            f"limit of {_MOST_CHOSEN_POINTS:,}. Choose {enough:g} km or more, or a smaller box."
        )
