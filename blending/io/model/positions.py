"""Where the points of a model variable lie."""

import re
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyproj
import xarray as xr

from blending.core.arrays import Floats
from blending.errors import FileError
from blending.io.files.units import length_factor
from blending.io.model.limits import check_points

Dims = tuple[Hashable, ...]

_NAMES = {
    "longitude": re.compile(r"(nav_)?lon(gitude|c|_[a-z]+)?", re.IGNORECASE),
    "latitude": re.compile(r"(nav_)?lat(itude|c|_[a-z]+)?", re.IGNORECASE),
}
_GRID_AXES = {
    "X": (
        ("projection_x_coordinate", "grid_longitude"),
        re.compile(r"(x|xi|i|rlon)(_.*)?|[xi][hqcg]|xp1"),
    ),
    "Y": (
        ("projection_y_coordinate", "grid_latitude"),
        re.compile(r"(y|eta|j|rlat)(_.*)?|[yj][hqcg]|yp1"),
    ),
}


@dataclass(frozen=True, eq=False)
class Positions:
    """Degrees, NaN where unknown: two axes, two arrays on (y, x), or two lists of points."""

    dims: Dims
    lon: Floats
    lat: Floats


class Locator:
    """Finds positions in one dataset."""

    def __init__(self, name: str, dataset: xr.Dataset) -> None:
        import cf_xarray  # noqa: F401  (registers the .cf accessor)

        self.name, self.dataset = name, dataset
        # Many files leave their positions out of the `coordinates` attribute.
        flat = {key: one for key, one in dataset.variables.items() if one.ndim in (1, 2)}
        described = xr.Dataset(coords=xr.Coordinates(flat, indexes={})).cf.coordinates
        self._keys = {
            kind: described.get(kind, [])
            + [
                key
                for key, one in flat.items()
                if pattern.fullmatch(str(key))
                and "grid_l" not in str(one.attrs.get("standard_name"))
            ]
            for kind, pattern in _NAMES.items()
        }

    def on(self, dims: Dims, preferred: str = "") -> Positions | None:
        """Positions on some of these dimensions. Those in `preferred` come first."""
        lon, lat = (self._variable(kind, dims, preferred.split()) for kind in _NAMES)
        if lon is None or lat is None:
            return None
        check_points(self.name, max(lon.size, lat.size))
        if lon.ndim == lat.ndim == 1:
            own = tuple(dict.fromkeys(lat.dims + lon.dims))
            return Positions(own, lon.values.astype(float), lat.values.astype(float))
        if set(lon.dims) != set(lat.dims):
            return None
        return self.of(lon, lat)

    def of(self, lon: xr.DataArray, lat: xr.DataArray) -> Positions | None:
        """Positions from two variables on (y, x), unless they hold only fill."""
        check_points(self.name, lon.size)
        dims = self.as_y_x(lon.dims)
        x, y = (one.transpose(*dims).values.astype(float) for one in (lon, lat))
        unknown = ~((abs(y) <= 90) & (abs(x) < 1e4))
        # NEMO writes 0 or -1 where it left out a block of land, and so do some subsetters.
        for fill in (0, -1):
            if (filled := (x == fill) & (y == fill)).sum() > 1:
                unknown |= filled
        x[unknown] = y[unknown] = np.nan
        return None if unknown.all() else Positions(dims, x, y)

    def projected(self, field: xr.DataArray) -> Positions | None:
        """Positions worked out from the variable's map projection."""
        mapping = str(field.attrs.get("grid_mapping", "")).partition(":")[0]
        axes = {self._axis(dim): dim for dim in field.dims if dim in self.dataset.variables}
        if mapping not in self.dataset.variables or not {"X", "Y"} <= axes.keys():
            return None
        x, y = self.dataset[axes["X"]], self.dataset[axes["Y"]]
        check_points(self.name, x.size * y.size)
        try:
            crs = crs_of(self.dataset[mapping].attrs, length_factor(x.attrs.get("units")) or 1.0)
            to_degrees = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
        except (pyproj.exceptions.ProjError, KeyError) as error:
            raise FileError(self.name, f"its projection {mapping} is incomplete") from error
        lon, lat = to_degrees.transform(*np.meshgrid(self._in_crs(x, crs), self._in_crs(y, crs)))
        dims = (axes["Y"], axes["X"])
        return self.of(xr.DataArray(lon, dims=dims), xr.DataArray(lat, dims=dims))

    def as_y_x(self, dims: Dims) -> Dims:
        """Two dimensions, with the grid's x axis last."""
        swapped = self._axis(dims[0]) == "X" or self._axis(dims[1]) == "Y"
        return dims[::-1] if swapped else dims

    def horizontal(self, dims: Dims) -> Dims:
        """The y and x dimensions among these: the last two, unless others are marked as such."""
        marked = tuple(dim for dim in dims if self._axis(dim))
        return self.as_y_x(marked if len(marked) == 2 else dims[-2:])

    def x_runs_backward(self, dim: Hashable) -> bool:
        if dim not in self.dataset.variables:
            return False
        values = self.dataset[dim].values
        return bool((np.diff(values.astype(float)) < 0).all())

    def _variable(self, kind: str, dims: Dims, preferred: list[str]) -> xr.DataArray | None:
        found = [self.dataset[key] for key in self._keys[kind]]
        found = [one for one in found if set(one.dims) <= set(dims)]
        return min(found, key=lambda one: (one.name not in preferred, -one.ndim), default=None)

    def _axis(self, dim: Hashable) -> str | None:
        attrs = self.dataset[dim].attrs if dim in self.dataset.variables else {}
        for axis, (standard_names, pattern) in _GRID_AXES.items():
            if (
                attrs.get("axis") == axis
                or attrs.get("standard_name") in standard_names
                or pattern.fullmatch(str(dim).lower())
            ):
                return axis
        return None

    def _in_crs(self, axis: xr.DataArray, crs: pyproj.CRS) -> Floats:
        values = axis.values.astype(float)
        if not crs.is_projected:
            return values
        units = axis.attrs.get("units", "m")
        if (metres := length_factor(units)) is None:
            raise FileError(self.name, f"{axis.name} has the units {units!r}, not m or km")
        return values * metres / crs.axis_info[0].unit_conversion_factor


def crs_of(attrs: dict[Any, Any], metres_per_unit: float) -> pyproj.CRS:
    # A PROJ string often gives the Earth's shape where the CF attributes beside it do not.
    text = next((attrs[key] for key in ("proj4", "proj4_string", "proj4text") if key in attrs), "")
    if text and "crs_wkt" not in attrs:
        return pyproj.CRS(text)
    # CF gives these in the unit of the axes, and pyproj takes them for metres.
    offsets = attrs.keys() & {"false_easting", "false_northing"}
    return pyproj.CRS.from_cf(attrs | {key: float(attrs[key]) * metres_per_unit for key in offsets})
