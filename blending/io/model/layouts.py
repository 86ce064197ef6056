"""The three kinds of grid, each cut down to the area that is wanted."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from blending.core.arrays import Floats, Indices, Mask
from blending.core.geometry import Box, wrap_near
from blending.errors import FileError
from blending.io.model.clock import Period
from blending.io.model.masks import sea_mask
from blending.io.model.positions import Locator, Positions
from blending.io.model.window import Window, window_of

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
class Triangulated:
    """Nodes, and the three of each triangle. Values lie on the nodes, or else on the faces.

    `faces` then gives each triangle's. `angle` is that of the x axis at each value, if not 0.
    """

    lon: Floats
    lat: Floats
    triangles: Indices
    faces: Indices | None
    angle: Floats | None = None


Layout = Regular | Curved | Triangulated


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


def curved(
    locator: Locator, at: Positions, cut: tuple[slice, slice], period: Period | None
) -> Curved:
    """A part of the grid, with the angle and the land that the file gives on the same points."""
    window, angle = window_of(at.dims, at.lon.shape, cut), None
    given = locator.dataset.variables.get("centre_angle")
    if given is not None and set(given.dims) == set(at.dims):
        angle = given.isel(dict(zip(at.dims, cut, strict=True))).transpose(*at.dims).values
    return Curved(
        at.lon[cut].copy(),
        at.lat[cut].copy(),
        (cut[0].start, cut[1].start),
        (at.lon.shape[0], at.lon.shape[1]),
        angle,
        sea_mask(locator.name, locator.dataset, window, period),
        locator.x_runs_backward(at.dims[1]),
    )


def mesh(
    name: str, dataset: xr.Dataset, field: xr.DataArray, area: Box | None
) -> tuple[Triangulated, Window]:
    """The faces that touch the area, each cut into triangles from its first corner."""
    table, lon, lat = dataset["face_nodes"], dataset["node_lon"].values, dataset["node_lat"].values
    on_nodes = dataset["node_lon"].dims[0] in field.dims
    if not on_nodes and table.dims[0] not in field.dims:
        raise FileError(name, f"{field.name} lies neither on the mesh's nodes nor on its faces")
    corners = _corners(name, table, lon.size)
    if not np.ptp(lon) > 0:
        raise FileError(name, "its nodes have no longitudes and latitudes")
    faces = np.flatnonzero((inside(lon, lat, area)[corners] & (corners >= 0)).any(axis=1))
    if not faces.size:
        raise misses(name, lon, lat)
    fans = np.stack([corners[faces][:, [0, n, n + 1]] for n in range(1, table.shape[1] - 1)], 1)
    real = (fans >= 0).all(axis=2)
    used, triangles = np.unique(fans[real], return_inverse=True)
    angle = None
    if "node_angle" in dataset.variables:
        angle = dataset["node_angle"].values[used if on_nodes else corners[faces, 0]]
    owners = None if on_nodes else np.nonzero(real)[0]
    layout = Triangulated(lon[used], lat[used], triangles.reshape(-1, 3), owners, angle)
    return layout, {dataset["node_lon"].dims[0]: used} if on_nodes else {table.dims[0]: faces}


def _corners(name: str, table: xr.DataArray, nodes: int) -> Indices:
    """On (face, corner), counted from 0, with -1 as padding."""
    numbers = np.nan_to_num(table.values, nan=-1).clip(-1, 2 * nodes).astype(int)
    if numbers.shape[1] < 3 or not numbers.size:
        raise FileError(name, "its mesh has no faces of three corners or more")
    # UGRID counts from 0 unless it says otherwise, but Fortran models often do not say.
    start = int(table.attrs.get("start_index", numbers[:, :3].min() > 0))
    numbers -= start
    # Padding may be a fill value that the file does not declare.
    numbers[:, 3:][(numbers[:, 3:] < 0) | (numbers[:, 3:] > nodes)] = -1
    if numbers[:, :3].min() < 0 or numbers.max() >= nodes:
        raise FileError(name, "its faces name nodes that it does not have")
    return numbers


def _within(axis: Floats, low: float, high: float) -> Indices:
    values, first = np.unique(axis, return_index=True)
    return first[(values >= low) & (values <= high)]
