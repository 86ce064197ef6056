"""Currents as CF datasets and NetCDF files."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from blending.compute.disk_arrays import BLOCK_VALUES, blocks
from blending.core.arrays import Indices, Times
from blending.core.currents import Currents
from blending.core.grid import Grid, components
from blending.io.files.netcdf import LIBRARY_LOCK
from blending.io.files.sources import PathLike
from blending.io.writers.atomic import writing

_AXES = {
    "time": {"standard_name": "time", "long_name": "time", "axis": "T"},
    "lat": {
        "standard_name": "latitude",
        "long_name": "latitude",
        "units": "degrees_north",
        "axis": "Y",
    },
    "lon": {
        "standard_name": "longitude",
        "long_name": "longitude",
        "units": "degrees_east",
        "axis": "X",
    },
}
_DIRECTIONS = {"u": "eastward", "v": "northward"}
_TIDE_WORDS = {"included": ", tide included", "removed": ", tide removed"}
_COMPRESSION: dict[str, Any] = {"zlib": True, "complevel": 1}
_TIME_ENCODING = {"units": "seconds since 1970-01-01", "calendar": "standard", "dtype": "float64"}


def to_dataset(currents: Currents, attributes: Mapping[str, object]) -> xr.Dataset:
    """u and v, and u_std and v_std where there is a spread, on (time, lat, lon)."""
    grid = currents.grid
    axes = {"time": currents.times, "lat": grid.lat, "lon": grid.lon}
    dataset = xr.Dataset(
        coords={name: (name, values, _AXES[name]) for name, values in axes.items()},
        attrs={"Conventions": "CF-1.8", **_storable(attributes)},
    )
    for half, (name, direction) in enumerate(_DIRECTIONS.items()):
        standard, words = f"surface_{direction}_sea_water_velocity", f"{direction} surface current"
        words += _TIDE_WORDS.get(str(attributes.get("tides")), "")
        layers = [(name, currents.state, standard, words)]
        if currents.spread is not None:
            layers += [
                (
                    f"{name}_std",
                    currents.spread,
                    f"{standard} standard_error",
                    f"spread of the {words}",
                )
            ]
        for key, state, standard_name, long_name in layers:
            values = grid.to_map(components(state)[half].astype(np.float32))
            described = {"standard_name": standard_name, "long_name": long_name, "units": "m s-1"}
            dataset[key] = (tuple(axes), values, described)
        if currents.spread is not None:
            dataset[name].attrs["ancillary_variables"] = f"{name}_std"
    return dataset


def with_radars(dataset: xr.Dataset, grid: Grid, count: Indices) -> xr.Dataset:
    """With `radars` on (lat, lon), from the number of sites that cover each sea point."""
    described = {
        "long_name": "number of blended radar sites that usually cover the point",
        "comment": "At 0, no radial supports the currents: they are a first guess or extrapolated.",
        "units": "1",
    }
    dataset["radars"] = ("lat", "lon"), grid.to_map(count.astype(np.float32)), described
    for name in _DIRECTIONS:
        before = dataset[name].attrs.get("ancillary_variables", "")
        dataset[name].attrs["ancillary_variables"] = f"{before} radars".strip()
    return dataset


def _storable(attributes: Mapping[str, object]) -> dict[str, object]:
    """CF forbids empty text, and NetCDF the stray bytes that a file's name may hold."""
    return {
        key: value.encode(errors="replace").decode() if isinstance(value, str) else value
        for key, value in attributes.items()
        if not isinstance(value, str) or value
    }


def axes_of(part: xr.Dataset, times: Times) -> xr.Dataset:
    """The coordinates and attributes of the whole record that this is a part of."""
    axes = {"time": ("time", times, part.time.attrs), "lat": part.lat, "lon": part.lon}
    return xr.Dataset(coords=axes, attrs=part.attrs)


def axes_encoding(dataset: xr.Dataset) -> dict[str, dict[str, object]]:
    encoding: dict[str, dict[str, object]] = {
        str(name): {"_FillValue": None} for name in dataset.coords
    }
    if "time" in encoding:
        encoding["time"] |= _TIME_ENCODING
    return encoding


def write_netcdf(dataset: xr.Dataset, path: PathLike) -> None:
    long = [str(name) for name, values in dataset.data_vars.items() if _is_long(values)]
    rest = dataset.drop_vars(long)
    encoding = {str(name): dict(_COMPRESSION) for name in rest.data_vars} | axes_encoding(rest)
    with writing(path) as scratch:
        with LIBRARY_LOCK:
            rest.to_netcdf(scratch, engine="netcdf4", encoding=encoding)
        for name in long:
            _add_in_blocks(scratch, name, dataset[name])


def _is_long(values: xr.DataArray) -> bool:
    return values.dims == tuple(_AXES) and values.dtype.kind == "f" and values.size > BLOCK_VALUES


def _add_in_blocks(path: Path, name: str, values: xr.DataArray) -> None:
    """xarray would copy the whole of it."""
    import netCDF4

    chunk = next(blocks(len(values), 16 * values[0].size)).stop, *values.shape[1:]
    with LIBRARY_LOCK, netCDF4.Dataset(path, "a") as file:
        variable = file.createVariable(
            name, values.dtype, tuple(_AXES), fill_value=np.nan, chunksizes=chunk, **_COMPRESSION
        )
        variable.setncatts(values.attrs)
        for rows in blocks(len(values), values[0].size):
            variable[rows] = values.data[rows]
