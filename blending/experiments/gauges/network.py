"""From a user's tables to stations on one time axis."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import PurePath

import numpy as np

from blending.compute.progress import Progress, quiet
from blending.core.arrays import Floats, Times
from blending.core.geometry import cartesian_km, wrap_near
from blending.core.series import Network, Station
from blending.core.times import HOUR, span, typical_step
from blending.errors import FileError, summarised
from blending.io.files.sources import PathLike, Source
from blending.io.inventory import read_files

MOST_STATIONS, MOST_TIMES = 50, 100_000
FINEST_STEP = np.timedelta64(600, "s")
# A tide can still be interpolated across this.
LONGEST_BRIDGE = 3 * HOUR

Samples = tuple[Times, Floats]


def read_network(paths: Sequence[PathLike | Source], progress: Progress = quiet) -> Network:
    found = read_files(paths, progress=progress)
    if not found.stations:
        raise found.nothing_usable("series at stations", paths)
    found.skip(FileError(one.name, "it is no text table") for one in found.unread)
    names = [PurePath(name).name for name in found.checksums]
    title = names[0] + (f" and {len(names) - 1} more" if len(names) > 1 else "")
    notes = [*found.notes, *summarised(found.skipped)]
    if found.radials:
        notes.append("Radials were read, but take no part in a correction at stations.")
    return network_of(title, found.stations, notes)


def network_of(title: str, stations: Sequence[Station], notes: Sequence[str] = ()) -> Network:
    """Parts with one name are joined, so observations and model may come in separate files."""
    notes = list(notes)
    groups = _by_name(title, stations, notes)
    names = tuple(parts[0].name for parts in groups)
    runs = [_joined(parts, "modelled", notes) for parts in groups]
    times = _axis(title, [run_times for run_times, _ in runs], notes)
    modelled = np.column_stack([_interpolated(run, times, times) for run in runs])
    seconds = [_joined(parts, "second_run", notes) for parts in groups]
    second = np.column_stack([_interpolated(run, times, times) for run in seconds])
    residuals = [
        _residuals(name, _joined(parts, "level", notes), run, times, notes)
        for name, parts, run in zip(names, groups, runs, strict=True)
    ]
    lon_lat = _positions(groups, notes)
    return Network(
        title,
        names,
        times,
        modelled + np.column_stack(residuals),
        modelled,
        second if np.isfinite(second).any() else None,
        None if lon_lat is None else cartesian_km(*lon_lat.T),
        lon_lat,
        groups[0][0].unit,
        notes=tuple(notes),
    )


def _by_name(title: str, stations: Sequence[Station], notes: list[str]) -> list[list[Station]]:
    if len({station.unit for station in stations}) > 1:
        raise FileError(title, "water levels and currents are mixed: correct one at a time")
    named = defaultdict(list)
    for station in stations:
        named[station.name.casefold()].append(station)
    groups = []
    for parts in named.values():
        if any(part.modelled is not None for part in parts):
            groups.append(parts)
        else:
            notes.append(f"{parts[0].name} has no modelled values, and is left out.")
    if not 2 <= len(groups) <= MOST_STATIONS:
        raise FileError(
            title,
            f"a correction needs 2 to {MOST_STATIONS} stations with modelled values, and there "
            f"are {len(groups)}: give columns such as time, station, observed (m) and model (m)",
        )
    return groups


def _joined(parts: list[Station], series: str, notes: list[str]) -> Samples:
    """The values that are no gaps, in order of time."""
    present = [(part.times, x) for part in parts if (x := getattr(part, series)) is not None]
    if not present:
        return parts[0].times[:0], np.empty(0)
    times, values = map(np.concatenate, zip(*present, strict=True))
    times, values = times[np.isfinite(values)], values[np.isfinite(values)]
    distinct, first = np.unique(times, return_index=True)
    if repeats := times.size - distinct.size:
        notes.append(f"{parts[0].name}: {repeats} values repeat a time; the first is used.")
    return distinct, values[first]


def _axis(title: str, run_times: list[Times], notes: list[str]) -> Times:
    """Even times at the model's usual step, on which most of its values fall."""
    own_step = np.sort([typical_step(times) for times in run_times])[(len(run_times) - 1) // 2]
    step = own_step * int(np.ceil(FINEST_STEP / own_step))
    if step != own_step:
        notes.append(f"The series are thinned to one value in {step / HOUR * 60:g} minutes.")
    every = np.concatenate(run_times)
    phases, counts = np.unique((every - every.min()) % step, return_counts=True)
    first = every.min() + phases[counts.argmax()]
    count = (every.max() - first) // step + 1
    if not 2 <= count <= MOST_TIMES:
        raise FileError(
            title,
            f"the model's values, from {span(every)}, make {count} time steps, and 2 to "
            f"{MOST_TIMES} can be used: check the first and last dates",
        )
    return first + step * np.arange(count)


def _interpolated(run: Samples, at: Times, axis: Times) -> Floats:
    from scipy.interpolate import PchipInterpolator

    times, values = run
    if times.size < 2:
        return np.full(at.size, np.nan)
    after = np.searchsorted(times, at).clip(1, times.size - 1)
    exact = (times[after] == at) | (times[after - 1] == at)
    bridged = times[after] - times[after - 1] <= max(LONGEST_BRIDGE, 1.5 * (axis[1] - axis[0]))
    curve = PchipInterpolator((times - axis[0]) / HOUR, values, extrapolate=False)
    return np.where(exact | bridged, curve((at - axis[0]) / HOUR).round(12), np.nan)


def _residuals(name: str, record: Samples, run: Samples, axis: Times, notes: list[str]) -> Floats:
    """Each is formed at its own time and used at the next on the axis, so none comes early."""
    times, observed = record
    values = observed - _interpolated(run, times, axis)
    slots = np.searchsorted(axis, times)
    usable = np.isfinite(values) & (slots < axis.size)
    if lost := int((~usable).sum()):
        notes.append(
            f"{name}: {lost} observations have no model value near them, and are not used."
        )
    if between := int((axis[slots[usable]] != times[usable]).sum()):
        notes.append(
            f"{name}: {between} observations fall between time steps. Each step takes the "
            "residual of the latest one since the step before."
        )
    residuals = np.full(axis.size, np.nan)
    latest = np.diff(slots[usable], append=axis.size) > 0
    residuals[slots[usable][latest]] = values[usable][latest]
    return residuals


def _positions(groups: list[list[Station]], notes: list[str]) -> Floats | None:
    placed = [[(one.lon, one.lat) for one in parts if one.lon is not None] for parts in groups]
    if missing := [parts[0].name for parts, found in zip(groups, placed, strict=True) if not found]:
        who = "The stations have" if len(missing) == len(groups) else f"{', '.join(missing)}:"
        notes.append(f"{who} no position, so distances are not used.")
        return None
    lon, lat = np.array([found[0] for found in placed], float).T
    return np.column_stack([wrap_near(lon, lon[0]), lat])
