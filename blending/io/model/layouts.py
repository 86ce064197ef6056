"""The three kinds of grid, each cut down to the area that is wanted."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from blending.core.arrays import Floats, Indices, Mask
from blending.core.geometry import Box, wrap_near
from blending.errors import FileError
from blending.io.model.limits import check_points
from blending.io.model.positions import Locator, Positions

Window = dict[Hashable, Indices]
# Cells kept around the area, so that staggered points and interpolation have neighbours.
_HALO = 3


@dataclass(frozen=True, eq=False)
class Regular:
    """Ascending longitude and latitude axes."""

    lon: Floats
    lat: Floats


@dataclass(frozen=True, eq=False)
class Curved:
    """Positions on (y, x), from row and column `start` of a grid of `whole` points.

    `angle` is that of the grid's x axis, in radians anticlockwise from east.
    """

    lon: Floats
    lat: Floats
    start: tuple[int, int]
    whole: tuple[int, int]
    angle: Floats | None = None
    sea: Mask | None = None
    x_backward: bool = False


@dataclass(frozen=True, eq=False)
class Mesh:
    """Nodes, and the three of each triangle. Values lie on the triangles or on the nodes."""

    lon: Floats
    lat: Floats
    triangles: Indices
    on_nodes: bool


Layout = Regular | Curved | Mesh


def inside(lon: Floats, lat: Floats, area: Box | None) -> Mask:
    return area.contains(lon, lat) if area else np.isfinite(lon + lat)


def continuous(lon: Floats, area: Box | None) -> Floats:
    """Longitudes without a jump, near the area or else around their own middle."""
    middle = np.angle(np.nanmean(np.exp(1j * np.radians(lon))), deg=True)
    return wrap_near(lon, area.centre[0] if area else float(middle))


def misses(name: str, lon: Floats, lat: Floats) -> FileError:
    covered = Box.around(continuous(lon[np.isfinite(lon)], None), lat[np.isfinite(lat)])
    return FileError(name, f"the model covers {covered}, which misses the radars' area")


def regular(name: str, at: Positions, area: Box | None) -> tuple[Regular, Window]:
    if not (np.isfinite(at.lon).all() and (abs(at.lat) <= 90.001).all()):
        raise FileError(name, "its longitudes and latitudes are not all degrees")
    if min(at.lon.size, at.lat.size) < 2:
        raise FileError(name, "its grid is only one point wide")
    lon = wrap_near(at.lon, area.centre[0]) if area else np.unwrap(at.lon, period=360)
    columns = _within(lon, *((area.west, area.east) if area else (-np.inf, np.inf)))
    rows = _within(at.lat, *((area.south, area.north) if area else (-np.inf, np.inf)))
    if min(len(rows), len(columns)) < 2:
        raise misses(name, at.lon, at.lat)
    return Regular(lon[columns], at.lat[rows]), {at.dims[0]: rows, at.dims[1]: columns}


def around(name: str, at: Positions, area: Box | None) -> tuple[slice, slice]:
    """The rows and columns of a curved grid that hold the area."""
    wanted = inside(at.lon, at.lat, area)
    if not wanted.any():
        raise misses(name, at.lon, at.lat)
    if area is None:
        return slice(0, None), slice(0, None)
    rows, columns = (np.flatnonzero(wanted.any(axis=axis)) for axis in (1, 0))
    return (
        slice(max(rows[0] - _HALO, 0), rows[-1] + _HALO + 1),
        slice(max(columns[0] - _HALO, 0), columns[-1] + _HALO + 1),
    )


def curved(locator: Locator, at: Positions, cut: tuple[slice, slice]) -> Curved:
    """A part of the grid, with the angle and the land that the file gives on the same points."""
    window = window_of(at.dims, at.lon.shape, cut)
    angle = None
    for key, one in locator.dataset.variables.items():
        # CF's angle to y is another one, though ROMS gives that name to its `angle` to x.
        named = key == "angle" or str(one.attrs.get("standard_name")).endswith("from_east_to_x")
        if named and set(one.dims) == set(at.dims):
            angle = one.isel(dict(zip(at.dims, cut, strict=True))).transpose(*at.dims).values
            angle = np.radians(angle) if "deg" in str(one.attrs.get("units")).lower() else angle
    return Curved(
        at.lon[cut].copy(),
        at.lat[cut].copy(),
        (cut[0].start, cut[1].start),
        (at.lon.shape[0], at.lon.shape[1]),
        angle,
        sea_mask(locator.dataset, window),
        locator.x_runs_backward(at.dims[1]),
    )


def window_of(dims: tuple[Hashable, ...], shape: tuple[int, ...], cut: tuple[slice, ...]) -> Window:
    return {dim: np.arange(size)[part] for dim, size, part in zip(dims, shape, cut, strict=True)}


def sea_mask(dataset: xr.Dataset, window: Window) -> Mask | None:
    """The file's own mask on these points. Under it, packed files can hold any value."""
    for key, one in dataset.variables.items():
        meaning = str(one.attrs.get("standard_name"))
        is_mask = meaning in ("sea_binary_mask", "land_binary_mask")
        if (is_mask or key in ("mask_rho", "mask_u", "mask_v")) and set(one.dims) == set(window):
            marked = one.isel(window).transpose(*window).values > 0.5
            return ~marked if meaning == "land_binary_mask" else marked
    return None


def mesh(locator: Locator, dim: Hashable, area: Box | None) -> tuple[Mesh, Window] | None:
    """The triangles that touch the area, for values along `dim`, if the file has triangles."""
    name, dataset = locator.name, locator.dataset
    topologies = [one.attrs for one in dataset.variables.values()]
    keys = [attrs.get("face_node_connectivity") for attrs in topologies] + ["nv"]
    table = next((dataset[key] for key in keys if key in dataset.variables), None)
    if table is None or table.ndim != 2:
        return None
    if 3 not in table.shape:
        raise FileError(name, "its mesh has cells that are not triangles")
    check_points(name, table.size // 3)
    table = table if table.shape[1] == 3 else table.T
    on_nodes = dim != table.dims[0]
    places = [dim] if on_nodes else [other for other in dataset.dims if other != dim]
    lists = (locator.on((place,)) for place in places)
    if (nodes := next((at for at in lists if at), None)) is None:
        return None
    corners = table.values.astype(int)
    corners = corners - int(table.attrs.get("start_index", min(corners.min(), 1)))
    if corners.min() < 0 or corners.max() >= nodes.lon.size:
        raise FileError(name, "its triangles name nodes that it does not have")
    if not np.ptp(nodes.lon) > 0:
        raise FileError(name, "its nodes have no longitudes and latitudes")
    faces = np.flatnonzero(inside(nodes.lon, nodes.lat, area)[corners].any(axis=1))
    if not faces.size:
        raise misses(name, nodes.lon, nodes.lat)
    used, triangles = np.unique(corners[faces], return_inverse=True)
    layout = Mesh(nodes.lon[used], nodes.lat[used], triangles.reshape(-1, 3), on_nodes)
    return layout, {dim: used if on_nodes else faces}


def _within(axis: Floats, low: float, high: float) -> Indices:
    values, first = np.unique(axis, return_index=True)
    return first[(values >= low) & (values <= high)]
