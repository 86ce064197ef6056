"""Helpers of the readers of bathymetry, tides and sea level."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import xarray as xr

from blending.core.arrays import Floats
from blending.errors import FileError
from blending.io.files import netcdf
from blending.io.files.sources import PathLike, sources
from blending.io.files.units import length_factor, speed_factor
from blending.io.model.limits import check_points
from blending.io.model.positions import Dims, Locator


@contextmanager
def one_dataset(path: PathLike) -> Iterator[Locator]:
    (_, source), *more = sources([path])
    if isinstance(source, FileError):
        raise source
    if more or not netcdf.is_dataset(source):
        raise FileError(path, "one NetCDF file is needed here")
    with netcdf.opened(source) as dataset:
        yield Locator(source.name, dataset)


def find(
    name: str, dataset: xr.Dataset, meaning: str, names: tuple[str, ...], given: str = ""
) -> xr.DataArray | None:
    """The field with the given name, else by the start of its standard name, else by its name."""
    fields = {str(key): one for key, one in dataset.variables.items() if one.ndim >= 2}
    if given:
        return dataset[given] if given in fields else None
    described = [
        key
        for key, one in fields.items()
        if re.fullmatch(rf"{meaning}\w*", str(one.attrs.get("standard_name")))
    ]
    usual = [key for key in described or fields if key.lower() in names]
    if len(found := usual or described) > 1:
        raise FileError(name, f"{' and '.join(found)} could each be meant: name one")
    return dataset[found[0]] if found else None


def in_si(name: str, field: xr.DataArray) -> Floats:
    """Lengths in m or speeds in m/s, with NaN for fill. Without a unit they are taken as such."""
    units = str(field.attrs.get("units") or "m")
    if not (factor := length_factor(units) or speed_factor(units)):
        raise FileError(name, f"{field.name} has the units {units!r}, not m, cm or mm")
    values = field.values.astype(float)
    return np.where(abs(values) < netcdf.UNDECLARED_FILL, values * factor, np.nan)


def positions(locator: Locator, field: xr.DataArray) -> tuple[Dims, Floats, Floats]:
    """The field's horizontal dimensions, y first, and each point's longitude and latitude."""
    at = locator.on(field.dims, str(field.encoding.get("coordinates", "")))
    if (at := at or locator.projected(field)) is None:
        raise FileError(locator.name, f"{field.name} has no longitudes and latitudes")
    if at.lon.ndim == len(at.dims):
        return at.dims, at.lon, at.lat
    check_points(locator.name, at.lon.size * at.lat.size)
    lon, lat = np.meshgrid(at.lon, at.lat)
    return at.dims, lon, lat


def only_on(name: str, field: xr.DataArray, dims: Dims) -> xr.DataArray:
    """The field on these dimensions, in their order. Any others must have one value."""
    others = [dim for dim in field.dims if dim not in dims]
    for dim in others:
        if field.sizes[dim] != 1:
            raise FileError(name, f"{field.name} varies along {dim}, which it should not")
    return field.squeeze(others).transpose(*dims)
