"""A model's structured grid and its depths."""

from typing import NamedTuple

import numpy as np

from blending.core.arrays import Floats
from blending.errors import FileError
from blending.io.files.sources import PathLike
from blending.io.model.families import standardised
from blending.io.model.masks import sea_mask
from blending.io.model.positions import Locator
from blending.io.model.window import window_of
from blending.io.tides.fields import find, in_si, one_dataset, only_on, positions

_NAMES = ("h", "depth", "deptho", "bathymetry", "bathy_metry", "bathy")
_HEIGHTS = ("height_above", "altitude", "surface_altitude", "bedrock_altitude")


class Bathymetry(NamedTuple):
    """Degrees and depth in m on (y, x), in the file's own order. Land has depth 0."""

    lon: Floats
    lat: Floats
    depth: Floats


def read_bathymetry(path: PathLike, variable: str = "") -> Bathymetry:
    with one_dataset(path) as locator:
        return bathymetry_in(locator, variable)


def bathymetry_in(locator: Locator, variable: str = "") -> Bathymetry:
    name, dataset = locator.name, locator.dataset
    if (field := find(name, dataset, "sea_floor_depth", _NAMES, variable)) is None:
        listed = ", ".join([str(key) for key in dataset.data_vars][:12]) or "none"
        raise FileError(
            name,
            f"it has no {variable or 'depth'} on a grid of rows and columns; if that is among "
            f"its variables ({listed}), name it with --depth",
        )
    dims, lon, lat = positions(locator, field)
    if lon.ndim != 2 or min(lon.shape) < 3:
        raise FileError(name, "a grid of at least three rows and three columns is needed")
    distinct = all((np.diff(lon + 1j * lat, axis=axis) != 0).all() for axis in (0, 1))
    if not (np.isfinite(lon).all() and (abs(lat) < 90).all() and distinct):
        raise FileError(name, "some of its points have no position of their own")
    depth = in_si(name, only_on(name, field, dims))
    upward = str(field.attrs.get("standard_name")).startswith(_HEIGHTS)
    if upward or str(field.attrs.get("positive")).lower() == "up":
        depth = -depth
    sea = depth > 0
    window = window_of(dims, sea.shape, (slice(None),) * 2)
    if (mask := sea_mask(name, standardised(name, dataset), window)) is not None:
        sea &= mask
    if not sea.any():
        raise FileError(name, f'{field.name} is nowhere positive; a height needs positive = "up"')
    return Bathymetry(lon, lat, np.where(sea, depth, 0))
