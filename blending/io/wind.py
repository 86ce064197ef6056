"""Wind in NetCDF, on a grid such as ERA5's or at a station."""

import re
from pathlib import PurePath

import numpy as np
import xarray as xr

from blending.core.geometry import Box, cartesian_km
from blending.core.series import Wind
from blending.errors import FileError
from blending.io.files.cf import attribute, described, description
from blending.io.files.netcdf import UNDECLARED_FILL
from blending.io.files.times import decoded
from blending.io.files.units import speed_factor

_PAIRS = (
    (
        ("eastward_wind", "u10", "u10m", "10u", "uwnd", "wind_u", "u_wind", "ugrd_10maboveground"),
        ("northward_wind", "v10", "v10m", "10v", "vwnd", "wind_v", "v_wind", "vgrd_10maboveground"),
    ),
    (
        ("wind_speed", "wspd", "wind_spd", "wind_speed"),
        ("wind_(from_|to_)?direction", "wdir", "wind_dir", "wind_direction"),
    ),
)
_OF_THE_AIR = re.compile(r"wind|wnd|wspd|gust|stokes|\b([uv]10+[mn]?|10[uv])\b")
_FARTHEST_KM = 150.0
_MOST_VALUES = 100_000_000


def is_wind(dataset: xr.Dataset) -> bool:
    """Whether it has wind, and neither another velocity nor a mesh that a model may need."""
    if _pair(dataset) is None or described(dataset, r".*water.*velocity", "water_u") is not None:
        return False
    for one in dataset.data_vars.values():
        of_water = speed_factor(attribute(one, "units")) and not _OF_THE_AIR.search(
            description(one)
        )
        if of_water or "face_node_connectivity" in one.attrs:
            return False
    return True


def read_wind(name: str, dataset: xr.Dataset, area: Box | None, notes: list[str]) -> Wind:
    """The mean over the points in the area, or else the nearest point's."""
    lon, lat, time = (
        described(dataset, *names)
        for names in (
            ("longitude", "longitude", "lon"),
            ("latitude", "latitude", "lat"),
            ("time", "valid_time", "time"),
        )
    )
    if (pair := _pair(dataset)) is None:
        raise FileError(name, "it holds no eastward and northward wind, and no speed and direction")
    if time is None or time.ndim > 1:
        raise FileError(name, "its wind has no axis of time")
    wanted = xr.DataArray(True)
    if lon is not None and lat is not None and not set(lon.dims) & set(time.dims):
        wanted = _points(name, *xr.broadcast(lon, lat), area, notes)
    window = {dim: _span(wanted, dim) for dim in wanted.dims}
    first, second = (one.isel(window, missing_dims="ignore") for one in pair)
    for dim, size in first.sizes.items():
        # ERA5 keeps its final and its preliminary times apart along `expver`.
        if size > 1 and dim not in (*time.dims, *wanted.dims, "expver"):
            raise FileError(name, f"its wind has {size} values of {dim}: save only that at 10 m")
    if first.size > _MOST_VALUES:
        raise FileError(
            name, f"it has over {_MOST_VALUES:,} values: save only your area and period"
        )
    velocity = _velocity(name, first, second).where(wanted.isel(window))
    mean = np.atleast_1d(velocity.mean([dim for dim in velocity.dims if dim not in time.dims]))
    calendar = attribute(time, "calendar") or "standard"
    times = decoded(name, np.atleast_1d(time.values), attribute(time, "units"), calendar)
    dated = np.flatnonzero(~np.isnat(times))
    steps = dated[np.unique(times[dated], return_index=True)[1]]
    if np.isnan(mean[steps]).all():
        raise FileError(name, "it has no value of the wind at the radars")
    return Wind(PurePath(name).stem, times[steps], mean[steps].real, mean[steps].imag)


def _pair(dataset: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray] | None:
    for names in _PAIRS:
        first, second = (described(dataset, *one) for one in names)
        if first is not None and second is not None:
            return first, second
    return None


def _points(
    name: str, lon: xr.DataArray, lat: xr.DataArray, area: Box | None, notes: list[str]
) -> xr.DataArray:
    inside = area.contains(lon, lat) if area else np.ones(lon.shape, bool)
    if area and not inside.any():
        km = np.linalg.norm(
            cartesian_km(lon.values, lat.values) - cartesian_km(*area.centre), axis=-1
        )
        if not np.nanmin(km) < _FARTHEST_KM + max(area.size_km) / 2:
            raise FileError(name, f"its wind lies {np.nanmin(km):.0f} km from the radars")
        inside = km == np.nanmin(km)
    if inside.size > 1:
        which = f"the mean of {inside.sum()} points" if inside.sum() > 1 else "its nearest point's"
        notes.append(
            f"the wind is {which}{' over the radars' if area and inside.sum() > 1 else ''}"
        )
    return xr.DataArray(inside, dims=lon.dims)


def _span(wanted: xr.DataArray, dim: object) -> slice:
    used = np.flatnonzero(wanted.any([other for other in wanted.dims if other != dim]))
    return slice(used[0], used[-1] + 1)


def _velocity(name: str, first: xr.DataArray, second: xr.DataArray) -> xr.DataArray:
    if (factor := speed_factor(attribute(first, "units"))) is None:
        raise FileError(name, f"its {first.name} has no unit of speed")
    said = description(second)
    first, second = (one.where(abs(one) < UNDECLARED_FILL) for one in (first, second))
    if "dir" not in said:
        return factor * (first + 1j * second)
    sign = 1 if re.search(r"\bto\b", said) else -1
    return sign * factor * first * 1j * np.exp(-1j * np.radians(second))
