"""The time axis of a model variable."""

import re
from collections.abc import Hashable

import numpy as np
import xarray as xr

from blending.core.arrays import Indices, Times
from blending.core.times import span
from blending.errors import FileError
from blending.io.files.times import decoded, split_origin
from blending.io.model.limits import check_points

Period = tuple[np.datetime64, np.datetime64]

HOW_TO_DATE = "give the start of its clock with `--set model_time_origin=2024-03-01T00:00Z`"
_STEP = re.compile(r"(s|sec|second|min|minute|h|hr|hour|d|day)s?(?= since |$)")
_STEP_NAMES = {"s": "seconds", "m": "minutes", "h": "hours", "d": "days"}


def with_origin(dataset: xr.Dataset, origin: str, notes: list[str]) -> xr.Dataset:
    """`origin` is given to the times whose own is missing or cannot be read."""
    for key, one in dataset.variables.items() if origin else ():
        units = str(one.attrs.get("units", "")).strip().lower()
        is_time = re.fullmatch(r"(\w+_)?time|t", str(key).lower()) and one.ndim <= 1
        own = split_origin(units.partition(" since ")[2])
        if is_time and not own and (step := _STEP.match(units)):
            one.attrs["units"] = f"{_STEP_NAMES[step[0][0]]} since {origin}"
            notes.append(f"The model's times are counted from {origin}, as was set.")
    return dataset


def clocks_of(dataset: xr.Dataset, dims: tuple[Hashable, ...]) -> dict[Hashable, xr.Variable]:
    return {
        key: variable
        for key, variable in dataset.variables.items()
        if variable.ndim <= 1
        and set(variable.dims) <= set(dims)
        and " since " in str(variable.attrs.get("units")).lower()
    }


def read_times(
    name: str, dataset: xr.Dataset, field: xr.DataArray, notes: list[str] | None = None
) -> tuple[Hashable, Times]:
    """The time dimension (None for a lone time), and its times: NaT where no such date exists.

    A mean over time acts at the middle of its bounds.
    """
    clocks = clocks_of(dataset, field.dims)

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

    key = min(clocks, key=rank, default=None)
    # ROMS also dates its run's start, which is no time of any field.
    if key is None or key == "dstart":
        raise FileError(
            name,
            f"{field.name} has no time with units like 'hours since 2020-01-01': {HOW_TO_DATE}",
        )
    clock = clocks[key]
    check_points(name, clock.size)
    dim = clock.dims[0] if clock.dims else None
    numbers, described = np.atleast_1d(clock.values), clock.attrs
    method = re.search(rf"\b(time|{key}|{dim}): *(\w+)", str(field.attrs.get("cell_methods", "")))
    bounds = dataset.variables.get(clock.attrs.get("bounds"))
    if bounds is not None and bounds.shape == (*clock.shape, 2):
        if not (method and method[2] == "point"):
            numbers = np.atleast_1d(bounds.values.astype(float).mean(axis=-1))
            own_origin = " since " in str(bounds.attrs.get("units"))
            described = clock.attrs | (bounds.attrs if own_origin else {})
    elif method and method[2] == "mean" and notes is not None:
        notes.append(
            "The model's currents are means over time, but the file gives no bounds. Each is taken "
            "to act at its time stamp, which should be the middle of its period."
        )
    try:
        times = decoded(
            name, numbers, str(described["units"]), str(described.get("calendar", "standard"))
        )
    except FileError as error:
        raise FileError(name, f"{error.reason}: {HOW_TO_DATE}") from error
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
