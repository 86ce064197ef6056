"""The measured points of a gridded or tabular file, as flat rows."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta

import numpy as np
import xarray as xr

from blending.core.arrays import Floats, Indices, Times
from blending.core.extent import Extent
from blending.errors import FileError
from blending.io.files.cf import attribute, described
from blending.io.files.netcdf import is_simulated
from blending.io.files.times import split_origin
from blending.io.files.units import speed_factor
from blending.io.radar.radial_map import OutsideExtent, RadialMap

MAX_VALUES = 100_000_000
_ROUND_SECONDS = (1, 60, 300, 600, 1800, 3600)
# Fill values that a file does not declare lie beyond this.
_LARGEST_NUMBER = 1e6


class Samples:
    """The places and times at which all the given velocities have a value."""

    def __init__(self, name: str, dataset: xr.Dataset, *velocities: xr.DataArray) -> None:
        self.name, self.dataset, self.velocities = name, dataset, velocities
        self.notes: list[str] = []
        self._sizes = dict(velocities[0].sizes)
        if velocities[0].size > MAX_VALUES:
            raise FileError(
                name,
                f"it has {velocities[0].size} values, more than the limit of {MAX_VALUES}: "
                "save a shorter period or a smaller area",
            )
        lon = self._axis("longitude", "lon", "longitude", "lond")
        lat = self._axis("latitude", "lat", "latitude", "latd")
        time = self._time()
        for dimension, size in self._sizes.items():
            if size > 1 and dimension not in (*lon.dims, *lat.dims, *time.dims):
                raise FileError(name, f"it has {size} levels of {dimension}, and a radar sees one")

        measured = np.logical_and.reduce(
            [abs(self._spread(one)) < _LARGEST_NUMBER for one in velocities]
        )
        times = _times(name, time)
        placed = (abs(self._spread(lon)) <= 360) & (abs(self._spread(lat)) <= 90)
        self._kept = measured & placed & self._spread(time.copy(data=~np.isnat(times)))
        if not self._kept.any():
            raise FileError(name, "it has no velocity with a position and a time")
        if left_out := measured.sum() - self._kept.sum():
            self.notes.append(f"{left_out} values without a position or a time were left out")
        self.lon, self.lat = self.of(lon), self.of(lat)
        self._times, steps = np.unique(times, return_inverse=True)
        self._step = self._spread(time.copy(data=steps.reshape(time.shape)))[self._kept]

    def covers(self, variable: xr.DataArray | xr.Variable) -> bool:
        return all(key in self._sizes or size == 1 for key, size in variable.sizes.items())

    def of(self, variable: xr.DataArray) -> Floats:
        return np.asarray(self._spread(variable)[self._kept], dtype=float)

    def in_m_s(self, variable: xr.DataArray) -> Floats:
        unit = attribute(variable, "units")
        if (factor := speed_factor(unit)) is None:
            problem = f"the unit {unit[:30]!r}, which is no known speed" if unit else "no unit"
            raise FileError(self.name, f"its {variable.name} has {problem}")
        return self.of(variable) * factor

    def by_time(self) -> Iterator[tuple[np.datetime64, Indices]]:
        order = np.argsort(self._step, kind="stable")
        steps, starts = np.unique(self._step[order], return_index=True)
        return zip(self._times[steps], np.split(order, starts[1:]), strict=True)

    def finished(self, maps: list[RadialMap]) -> list[RadialMap]:
        """The maps of this file, with what is to be said about it on the first."""
        notes = list(dict.fromkeys(self.notes))
        if empty := (~np.isnat(self._times)).sum() - len(maps):
            notes.append(f"{empty} of its times have no data")
        simulated = is_simulated(self.dataset)
        maps = [replace(one, converted=True, simulated=simulated) for one in maps]
        return [replace(maps[0], notes=tuple(notes)), *maps[1:]]

    def _time(self) -> xr.DataArray:
        start = attribute(self.dataset, "time_coverage_start")
        if start and described(self.dataset, "time", "time") is None:
            return xr.DataArray(0, attrs={"units": f"seconds since {start}"})
        return self._axis("time", "time")

    def _axis(self, standard_name: str, *names: str) -> xr.DataArray:
        others = [key for key, one in self.dataset.variables.items() if not self.covers(one)]
        fitting = self.dataset.drop_vars(others) if others else self.dataset
        found = described(fitting, standard_name, *names)
        if found is None or found.dtype.kind not in "fiu":
            raise FileError(self.name, f"its velocities have no {standard_name}")
        return found

    def _spread(self, variable: xr.DataArray) -> np.ndarray:
        """The variable on the dimensions of the velocity, without a copy."""
        if not self.covers(variable) or variable.dtype.kind not in "fiub":
            raise FileError(self.name, f"its {variable.name} is not numbers on the velocity's grid")
        # In NumPy, as xarray's own broadcasting takes longer than reading an hourly file.
        own = [key for key in variable.dims if key in self._sizes]
        values = variable.values.reshape([self._sizes[key] for key in own])
        values = values.transpose([own.index(key) for key in self._sizes if key in own])
        values = values.reshape([size if key in own else 1 for key, size in self._sizes.items()])
        return np.broadcast_to(values, tuple(self._sizes.values()))


def during(name: str, dataset: xr.Dataset, extent: Extent) -> xr.Dataset:
    """Only the steps from the first in the period to the last, so that no others are read."""
    time = described(dataset, "time", "time")
    if (extent.start, extent.end) == (None, None) or time is None or time.ndim != 1:
        return dataset
    if not (steps := np.flatnonzero(extent.during(_times(name, time)))).size:
        raise OutsideExtent
    return dataset.isel({time.dims[0]: slice(steps[0], steps[-1] + 1)})


def _times(name: str, time: xr.DataArray) -> Times:
    """Each time as the roundest one that its number can stand for.

    Days since 1950 in single precision are up to 84 s off the hour that was meant.
    """
    numbers = time.values.astype(float)
    precision = np.spacing(abs(time.values)) / 2 if time.dtype == np.float32 else 0
    # A radar measures on real dates: a calendar called Julian only means that days are counted.
    unit = attribute(time, "units")
    step, _, origin = unit.partition(" since ")
    local, offset = split_origin(origin) or (origin, timedelta())
    if local == origin and re.search(r"\d\s*[A-Za-z]{3,}", origin) and not offset:
        raise FileError(name, f"its time zone ({origin[-30:]!r}) gives no certain offset from UTC")
    ends = xr.Variable(
        "n", np.append(numbers, numbers + precision), {"units": f"{step} since {local}"}
    )
    try:
        decoded = xr.coders.CFDatetimeCoder().decode(ends).values
    except (ValueError, OverflowError):
        decoded = numbers
    if decoded.dtype.kind != "M":
        raise FileError(name, f"its times cannot be read as dates (their unit is {unit[:50]!r})")
    seconds, latest = ((decoded - np.datetime64(0, "s")) / np.timedelta64(1, "s")).reshape(2, -1)
    meant = np.rint(seconds)
    for size in _ROUND_SECONDS:
        rounded = np.rint(seconds / size) * size
        meant = np.where(abs(rounded - seconds) <= latest - seconds, rounded, meant)
    return (meant - offset.total_seconds()).astype("datetime64[s]").reshape(time.shape)
