"""The time axis and the surface level of a model variable."""

import re
from collections.abc import Hashable
from contextlib import suppress

import numpy as np
import xarray as xr

from blending.core.arrays import Indices, Times
from blending.core.times import span
from blending.errors import FileError
from blending.io.files.units import length_factor
from blending.io.model.limits import check_points

Period = tuple[np.datetime64, np.datetime64]

_LEVELS = re.compile(r"n?(depth|lev|lay|sig|s_rho|s_w|st_ocean).*|z|z_?[a-z]|k", re.IGNORECASE)
_DEEPEST_SURFACE_M = 10


def read_times(name: str, dataset: xr.Dataset, field: xr.DataArray) -> tuple[Hashable, Times]:
    """The time dimension (None for a lone time), and its times: NaT where no such date exists."""
    clocks = {
        key: variable
        for key, variable in dataset.variables.items()
        if variable.ndim <= 1
        and set(variable.dims) <= set(field.dims)
        and " since " in str(variable.attrs.get("units")).lower()
    }
    if not clocks:
        raise FileError(name, f"{field.name} has no time with units like 'hours since 2020-01-01'")

    def rank(key: Hashable) -> tuple[bool, ...]:
        meaning = clocks[key].attrs.get("standard_name")
        return (
            meaning == "forecast_reference_time",
            clocks[key].ndim == 0,
            # NEMO's time_counter can be a mere count, beside the true time_centered.
            key not in ("time_centered", "time_instant") or key not in field.coords,
            key not in field.dims,
            meaning != "time",
        )

    clock = clocks[min(clocks, key=rank)]
    check_points(name, clock.size)
    dim = clock.dims[0] if clock.dims else None
    if "Itime" in clocks and "Itime2" in dataset.variables:
        # FVCOM's `time` is single precision, and minutes off. These days and ms are exact.
        days = clocks["Itime"].values + dataset["Itime2"].values / 86_400_000
        clock = clocks["Itime"].copy(data=days)
    times = _decoded(name, clock)
    if np.isnat(times).all():
        raise FileError(name, "it holds no time that is a real date")
    return dim, times


def steps_within(name: str, times: Times, period: Period | None) -> Indices:
    """The steps in the period, and the one on each side that interpolation needs."""
    dated = times[~np.isnat(times)]
    start, end = period or (dated.min(), dated.max())
    if dated.max() < start or dated.min() > end:
        # The period includes the history wanted around the radials, so its ends would mislead.
        raise FileError(name, f"the model covers {span(dated)}, which misses the radials' period")
    first = dated[dated <= start].max(initial=dated.min())
    last = dated[dated >= end].min(initial=dated.max())
    return np.flatnonzero((times >= first) & (times <= last))


def surface_level(
    name: str, dataset: xr.Dataset, field: xr.DataArray, dim: Hashable, notes: list[str]
) -> int:
    """The index nearest the surface along a dimension that is neither time nor position."""
    keys = [dim, *(key for key in field.coords if field[key].dims == (dim,))]
    levels = [dataset[key] for key in keys if key in dataset.variables]
    marked = [one for one in levels if "positive" in one.attrs or one.attrs.get("axis") == "Z"]
    if not (marked or _LEVELS.fullmatch(str(dim))):
        if field.sizes[dim] == 1:
            return 0
        raise FileError(
            name, f"{field.name} varies along {dim}, which is not time, depth or position"
        )
    level = next(iter(marked or levels), None)
    if level is None or (not marked and level.dtype.kind in "iu" and str(dim).startswith("s_")):
        # ROMS counts its levels from the bottom, and the others from the top.
        return field.sizes[dim] - 1 if str(dim).startswith("s_") else 0

    check_points(name, field.sizes[dim])
    values = level.isel({other: 0 for other in level.dims if other != dim}).values.astype(float)
    is_depth = "depth" in f"{level.name} {level.attrs.get('standard_name')}".lower()
    if str(level.attrs.get("positive")).lower() == "up" and not is_depth:
        return int(np.nanargmax(values))
    top = int(np.nanargmin(abs(values)))
    metres = abs(values[top]) * (length_factor(level.attrs.get("units")) or 0)
    if metres > _DEEPEST_SURFACE_M:
        notes.append(f"The model's top level is {metres:g} m deep; radars see about 1 m.")
    return top


def _decoded(name: str, clock: xr.Variable) -> Times:
    numbers = np.atleast_1d(clock.values)
    known = np.isfinite(numbers) & (abs(numbers) < 1e30)
    times = np.full(numbers.shape, np.datetime64("NaT", "s"))
    if not known.any():
        return times
    units = str(clock.attrs["units"])
    step, origin = re.split(" since ", units, maxsplit=1, flags=re.IGNORECASE)
    calendar = str(clock.attrs.get("calendar", "standard")).lower()
    described = {
        "units": f"{step.lower()} since {origin}",
        # ROMS has its own word for the proleptic calendar.
        "calendar": calendar.replace("gregorian_proleptic", "proleptic_gregorian"),
    }
    exact = numbers[known].astype(float) if numbers.dtype.kind == "f" else numbers[known]
    try:
        dates = xr.decode_cf(xr.Dataset({"t": ("step", exact, described)})).t.values
    except (ValueError, OverflowError) as error:
        raise FileError(name, f"its times ({units}, {calendar} calendar) are no dates") from error
    if dates.dtype.kind != "M":
        dates = np.array([_real_date(date.isoformat()) for date in dates], "datetime64[us]")
    times[known] = (dates + np.timedelta64(500, "ms")).astype("datetime64[s]")
    return times


def _real_date(text: str) -> np.datetime64:
    with suppress(ValueError):
        return np.datetime64(text, "us")
    return np.datetime64("NaT", "us")
