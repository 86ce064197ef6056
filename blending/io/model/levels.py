"""Which level of a model variable is the surface."""

import re
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import xarray as xr

from blending.errors import FileError
from blending.io.files.units import length_factor
from blending.io.model.limits import check_points

_LEVELS = re.compile(
    r"n?(depth|lev|lay|sig|s_rho|s_w|st_ocean).*|.*(layer|level).*|z|z_?[a-z]|zm?d\d+|k|num_v_nodes",
    re.IGNORECASE,
)
_UPWARD = re.compile(r"altitude|height.*")
_VERTICAL = re.compile(rf"{_UPWARD.pattern}|depth|ocean_s\w*_coordinate\w*")
_DEEPEST_SURFACE_M = 10


class Level(NamedTuple):
    number: int
    words: str


def surface_level(
    name: str, dataset: xr.Dataset, field: xr.DataArray, dim: Hashable, notes: list[str]
) -> Level:
    """Along a dimension that is neither time nor position: by its coordinate, or by convention."""
    count, top = field.sizes[dim], dataset.attrs.get("seablend_top")
    level = _coordinate(dataset, field, dim)
    if not (_LEVELS.fullmatch(str(dim)) or (level is not None and _is_vertical(level))):
        if count == 1:
            return Level(0, "")
        raise FileError(
            name, f"{field.name} varies along {dim}, which is not time, depth or position"
        )
    check_points(name, count)
    if level is None or (top and level.dtype.kind in "iu" and not _is_vertical(level)):
        if not top and count > 1:
            notes.append(
                f"The model does not say which end of {dim} is the top; the first is used."
            )
        return _numbered(count - 1 if top == "last" else 0, count, dim)

    # The first point may be land, where a level has no depth.
    some = level.isel({other: slice(1000) for other in level.dims if other != dim}).astype(float)
    values = some.mean([other for other in level.dims if other != dim]).values
    meaning = str(level.attrs.get("standard_name"))
    upward = str(level.attrs.get("positive")).lower() == "up" or _UPWARD.fullmatch(meaning)
    is_height = upward and "depth" not in f"{level.name} {meaning}".lower()
    number = int(np.nanargmax(values) if is_height else np.nanargmin(abs(values)))
    factor = length_factor(level.attrs.get("units"))
    metres = (-values[number] if is_height else abs(values[number])) * (factor or 0)
    if metres > _DEEPEST_SURFACE_M:
        notes.append(f"The model's top level is {metres:g} m deep; radars see about 1 m.")
    words = _numbered(number, count, dim).words
    return Level(number, f"{words}, {metres:.3g} m deep" if factor and metres >= 0 else words)


def _numbered(number: int, count: int, dim: Hashable) -> Level:
    return Level(number, f"{number + 1} of {count} along {dim}")


def _coordinate(dataset: xr.Dataset, field: xr.DataArray, dim: Hashable) -> xr.DataArray | None:
    keys = [dim, *(key for key, one in dataset.variables.items() if one.dims == (dim,))]
    found = [dataset[key] for key in keys if key in dataset.variables]
    found = [one for one in found if one.dtype.kind in "fiu" and dim in one.dims]
    own = [one for one in found if one.name == dim or one.name in field.coords]
    return next(iter([one for one in found if _is_vertical(one)] or own), None)


def _is_vertical(level: xr.DataArray) -> bool:
    attrs = level.attrs
    meaning = str(attrs.get("standard_name"))
    return "positive" in attrs or attrs.get("axis") == "Z" or bool(_VERTICAL.fullmatch(meaning))
