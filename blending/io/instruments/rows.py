"""Instruments from rows that each hold a time, a position and perhaps a velocity."""

from dataclasses import replace

import numpy as np

from blending.core.arrays import Floats, Times
from blending.core.geometry import cartesian_km, plane_km, wrap_near
from blending.core.instrument import Instrument
from blending.core.times import HOUR, hours_since
from blending.errors import FileError

# A mooring swings about its anchor by less than this.
_WATCH_CIRCLE_KM = 1.0
_FASTEST_M_S = 4.0
_LONGEST_DIFFERENCE = 13 * HOUR
# A bin's depth changes with the tide by less than this many metres.
_BIN_M = 1.0


def instruments_of(
    source: str,
    name: str,
    times: Times,
    position: tuple[Floats, Floats],
    velocity: tuple[Floats, Floats],
    depth: Floats,
    notes: list[str],
) -> list[Instrument]:
    """One platform's: a drifter if it moves, or else a current meter for each depth."""
    (lon, lat), (u, v) = position, velocity
    placed = (abs(lon) <= 360) & (abs(lat) <= 90)
    if not placed.any():
        raise FileError(source, f"{name} has no position: give its longitude and latitude")
    lon = wrap_near(lon, lon[placed][0])
    middle = float(np.median(lon[placed])), float(np.median(lat[placed]))
    km = np.linalg.norm(cartesian_km(lon[placed], lat[placed]) - cartesian_km(*middle), axis=1)
    measures = np.isfinite(u + v)
    # A few wrong fixes do not set a mooring adrift.
    drifts = bool(np.quantile(km, 0.9) > _WATCH_CIRCLE_KM or (km.max() and not measures.any()))
    if not drifts:
        lon, lat, placed = *(np.full(times.size, x) for x in middle), np.ones_like(placed)
    whole = Instrument(name, "drifter" if drifts else "current meter", times, lon, lat, u, v)
    bins = np.where(np.isnan(depth), -1, np.round(abs(depth) / _BIN_M))
    found = []
    for number in np.unique(bins[measures]) if measures.any() else [None] * drifts:
        rows = np.flatnonzero(placed & ~np.isnat(times) & ((bins == number) | (number is None)))
        rows = rows[np.lexsort((~measures[rows], times[rows]))]
        first = rows[np.unique(times[rows], return_index=True)[1]]
        if first.size < rows.size:
            notes.append(f"{name} repeats some times; the first value of each is used")
        metres = None if number in (None, -1) else round(float(np.median(abs(depth[rows]))), 2)
        if first.size:
            found.append(replace(whole.at(first), depth_m=metres))
    if lost := int((~placed).sum()):
        notes.append(f"{lost} rows of {name} without a position were left out")
    return [_checked(source, one if one.count else _differenced(one)) for one in found]


def _differenced(track: Instrument) -> Instrument:
    """Velocities from the positions before and after each, where those are close in time."""
    index = np.arange(track.times.size)
    before, after = (index - 1).clip(0), (index + 1).clip(max=index[-1])
    before, after = (
        np.where(abs(track.times[x] - track.times) <= _LONGEST_DIFFERENCE / 2, x, index)
        for x in (before, after)
    )
    seconds = 3600 * hours_since(track.times[after], track.times[before])
    ends = (plane_km(track.lon[x], track.lat[x], (track.lon, track.lat)) for x in (before, after))
    u, v = (1000 * np.diff(list(ends), axis=0)[0] / np.where(seconds, seconds, np.nan)[:, None]).T
    return replace(track, u=u, v=v)


def _checked(source: str, one: Instrument) -> Instrument:
    speed = np.hypot(one.u, one.v)
    if one.count and np.nanmedian(speed) > _FASTEST_M_S:
        raise FileError(
            source,
            f"{one.name} gives {np.nanmedian(speed):.3g} m/s, too fast for a current: check its "
            "units and times",
        )
    return one
