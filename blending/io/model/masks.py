"""Land and dry cells, from a file's own masks."""

import re
from collections.abc import Hashable, Iterable

import numpy as np
import xarray as xr

from blending.compute.disk_arrays import blocks
from blending.core.arrays import Mask
from blending.errors import FileError
from blending.io.model.clock import Period, clocks_of, read_times, steps_within
from blending.io.model.levels import surface_level
from blending.io.model.window import Window, spanned, take

_SEA, _LAND = re.compile(r"water|sea|ocean|wet"), re.compile(r"land|dry")


def is_mask(variable: xr.Variable) -> bool:
    return _sea_when_set(variable) is not None


def sea_mask(
    name: str, dataset: xr.Dataset, window: Window, period: Period | None = None
) -> Mask | None:
    """Where all the file's masks on these points say sea, at every time in the period."""
    sea = None
    for key, one in dataset.variables.items():
        if set(window) <= set(one.dims) and (sea_when_set := _sea_when_set(one)) is not None:
            for block in _surface_blocks(name, dataset, dataset[key], window, period):
                is_set = block > one.attrs.get("seablend_above", 0.5)
                wet = (is_set if sea_when_set else ~is_set & np.isfinite(block)).all(axis=0)
                sea = wet if sea is None else sea & wet
    return sea


def agreeing_with(sea: Mask, moving: Mask, notes: list[str]) -> Mask:
    """A mask that has the currents on its land, and none in its sea, is meant the other way."""
    if sea.all() or (sea.any() and moving[sea].mean() > 0.1) or moving[~sea].mean() < 0.5:
        return sea
    notes.append("The model's mask calls land the points that have currents, and was reversed.")
    return ~sea


def _sea_when_set(variable: xr.Variable) -> bool | None:
    """The flags, as CF or as ROMS writes them, outrank the standard name. None for no mask."""
    attrs = variable.attrs
    meanings = [str(attrs.get(f"option_{value}", "")) for value in (0, 1)]
    values = re.findall(r"-?\d+", re.sub(r"\.\d*", "", str(attrs.get("flag_values", ""))))
    if sorted(values) == ["0", "1"] and len(words := str(attrs.get("flag_meanings")).split()) == 2:
        meanings = [words[values.index(value)] for value in "01"]
    unset, is_set = (meaning.lower() for meaning in meanings)
    for first, second, answer in ((unset, is_set, True), (is_set, unset, False)):
        if _LAND.fullmatch(first) and _SEA.fullmatch(second):
            return answer
    return {"sea_binary_mask": True, "land_binary_mask": False}.get(str(attrs.get("standard_name")))


def _surface_blocks(
    name: str, dataset: xr.Dataset, mask: xr.DataArray, window: Window, period: Period | None
) -> Iterable[np.ndarray]:
    """Each on (time, the window's points)."""
    others: list[Hashable] = [dim for dim in mask.dims if dim not in window]
    dated = {dim for clock in clocks_of(dataset, tuple(others)).values() for dim in clock.dims}
    if not dated:
        levels = {dim: surface_level(name, dataset, mask, dim, []).number for dim in others}
        return [take(mask.variable.isel(levels), window)[None]]
    time_dim, times = read_times(name, dataset, mask)
    try:
        steps = steps_within(name, times, period)
    except FileError:
        return []
    others.remove(time_dim)
    top = mask.variable.isel({d: surface_level(name, dataset, mask, d, []).number for d in others})
    return (take(top, {time_dim: steps[x]} | window) for x in blocks(steps.size, spanned(window)))
