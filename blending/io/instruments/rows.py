"""Instruments from rows that each hold a time, a position and perhaps a velocity.

The readers of tables and of NetCDF both give a DataFrame with these columns:

| Column | Meaning |
|---|---|
| `platform`, `time`, `lon`, `lat` | The mooring's or drifter's name, and when and where it was |
| `u`, `v` | Eastward and northward m/s, NaN where flagged |
| `depth` | Metres below the surface, of the sensor if there is a height or a distance too |
| `height`, `distance` | Of a bin from the sensor: upward, or in the direction in which it looks |
| `bad_fix`, `undrogued` | Whether the time or position is flagged, and whether the drogue is lost |

Only those of the first row are required.
"""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import ndimage

from blending.core.arrays import Complexes, Floats
from blending.core.cautions import Caution
from blending.core.geometry import cartesian_km, wrap_near
from blending.core.instrument import FASTEST_DRIFT_M_S, Instrument
from blending.core.times import HOUR, hours_since, stamp
from blending.errors import FileError
from blending.io.hints import Hints
from blending.io.instruments import tracks
from blending.io.instruments.bins import bin_numbers, with_true_depths

_OPTIONAL = dict.fromkeys(["u", "v", "depth", "height", "distance"], np.nan)
_OPTIONAL |= dict.fromkeys(["bad_fix", "undrogued"], False)
_SELF_PROPELLED = re.compile(r"glider|slocum|saildrone|\bauv\b|\bargo\b|profiling float")
# A meter swings about its anchor by less than this.
_WATCH_CIRCLE_KM = 1.0
# Within so many hours, even a slow drifter gets further than so many km from its mean place.
_LEAST_DRIFT = ([0, 24, 168, 720], [0.02, 0.8, 1.5, 5.0])
_SAME_PLACE_KM = 0.2
_FASTEST_CURRENT_M_S = 5.0
_DIVE_M, _DEEPEST_DROGUE_M = 5.0, 50.0
_HOW_TO_TELL_APART = "Name the column that tells them apart with check_columns, as in id=NAME"
_NO_DRIFTER = "so it does not follow the surface current"


class _Unusable(Exception):
    """Why one platform of a file cannot check a blend. The words follow its name."""


def instruments_of(
    source: str, rows: pd.DataFrame, title: str, hints: Hints, notes: list[str]
) -> list[Instrument]:
    """A drifter for each platform that drifts, and a current meter for each bin of the others.

    `title` is what the file says of itself.
    """
    rows = rows.assign(**{key: x for key, x in _OPTIONAL.items() if key not in rows})
    rows = rows[rows.time.notna()].sort_values("time", kind="stable")
    found, refusals = [], []
    for name, own in rows.groupby("platform", observed=True):
        try:
            found += _of_platform(str(name), own, title.lower(), hints, notes)
        except _Unusable as error:
            refusals.append(f"{name} {error}")
    if not found:
        raise FileError(source, refusals[0] if refusals else "it has no current and no track")
    notes += [Caution("unused instrument", refusal) for refusal in refusals]
    return found


def to_true_north(
    velocity: Complexes, stated: Floats | float | None, hints: Hints, notes: list[str]
) -> Complexes:
    """From magnetic north. The setting goes before a declination that the file has `stated`."""
    declination = stated if hints.declination is None else hints.declination
    if declination is None:
        notes.append(
            Caution(
                "magnetic",
                "its directions are magnetic, and are taken as true for want of a declination",
                remedy="Give it in degrees east with {}.",
                settings={"declination": None},
            )
        )
        return velocity
    notes.append(f"its magnetic directions were turned by {np.nanmedian(declination):g}° east")
    return velocity * np.exp(-1j * np.radians(declination))


def _of_platform(
    name: str, rows: pd.DataFrame, title: str, hints: Hints, notes: list[str]
) -> list[Instrument]:
    # A tracker without a fix reports 0, 0.
    placed = (
        (rows.lon.abs() <= 360) & (rows.lat.abs() <= 90) & (np.hypot(rows.lon, rows.lat) > 1e-3)
    )
    good = placed & ~rows.bad_fix
    if not good.any():
        raise _Unusable("has no good position: give its longitude and latitude")
    reasons = np.select(
        [~placed, rows.bad_fix, rows.undrogued],
        [tracks.IMPOSSIBLE, tracks.FLAGGED, tracks.UNDROGUED],
        "",
    )
    near = rows.lon[good].quantile(0.5, interpolation="lower")
    rows = rows.assign(lon=np.where(placed, wrap_near(rows.lon, near), rows.lon), reason=reasons)
    _refuse_several_platforms(rows[good])
    fixes = _series(name, rows[good].drop_duplicates("time"))
    measures = bool(rows.u.notna().any())
    if measures and _radius_km(fixes, 1.0) == 0:
        return _meters(fixes, rows, hints, notes)

    # A file with several depths repeats each fix.
    once = rows.assign(lacking=rows.u.isna()).sort_values(["time", "lacking"], kind="stable")
    once = once[~once.duplicated(["time", "lon", "lat"])] if rows.depth.nunique() > 1 else once
    track = tracks.screened(_series(name, once), once.reason.to_numpy())
    motion = tracks.own_motion(track)
    if measures and _mismatch(track, motion, 0.0) > 0.5 and _is_anchored(fixes):
        return _meters(fixes, rows, hints, notes)
    _refuse_divers(rows, title)
    return [_drifter(track, motion, fixes, rows, notes)]


def _series(name: str, rows: pd.DataFrame) -> Instrument:
    lon, lat, u, v = (rows[key].to_numpy(float) for key in ("lon", "lat", "u", "v"))
    return Instrument(name, "drifter", rows.time.to_numpy("datetime64[s]"), lon, lat, u, v)


def _km(lon: Floats, lat: Floats, other_lon: Floats, other_lat: Floats) -> Floats:
    return np.linalg.norm(cartesian_km(lon, lat) - cartesian_km(other_lon, other_lat), axis=-1)


def _radius_km(fixes: Instrument, share: float = 0.9) -> float:
    middle = np.median(fixes.lon, keepdims=True), np.median(fixes.lat, keepdims=True)
    return float(np.quantile(_km(fixes.lon, fixes.lat, *middle), share))


def _is_anchored(fixes: Instrument) -> bool:
    """Mostly where it was a day before, which allows for a mooring that was moved."""
    lag = min(24 * HOUR, (fixes.times[-1] - fixes.times[0]) // 2)
    later = np.searchsorted(fixes.times, fixes.times + lag)
    start = np.flatnonzero(later < later.size)
    moved = _km(
        fixes.lon[start], fixes.lat[start], fixes.lon[later[start]], fixes.lat[later[start]]
    )
    return bool(np.median(moved) < _WATCH_CIRCLE_KM) or _stays(fixes)


def _stays(fixes: Instrument) -> bool:
    hours = hours_since(fixes.times, fixes.times[0])[-1]
    return bool(_radius_km(fixes) < np.interp(hours, *_LEAST_DRIFT))


def _mismatch(track: Instrument, motion: Complexes, least_speed: float) -> float:
    """How far the stated currents are from the platform's own motion, as a share of them."""
    both = np.isfinite(track.velocity + motion)
    if not both.any():
        return np.inf
    speed = max(np.median(abs(track.velocity[both])), least_speed, 1e-9)
    return float(np.median(abs(track.velocity - motion)[both]) / speed)


def _refuse_several_platforms(rows: pd.DataFrame) -> None:
    first = rows.groupby("time")[["lon", "lat"]].transform("first")
    apart = _km(*rows[["lon", "lat"]].to_numpy().T, *first.to_numpy().T) > _SAME_PLACE_KM
    disputed = rows.time[apart]
    if disputed.nunique() > 0.1 * rows.time.nunique():
        raise _Unusable(
            f"is in several places at once, as at {stamp(disputed.to_numpy()[0])}, as several "
            f"instruments would be. {_HOW_TO_TELL_APART}"
        )


def _refuse_divers(rows: pd.DataFrame, title: str) -> None:
    if (word := _SELF_PROPELLED.search(title)) and "drifter" not in title:
        raise _Unusable(f"is no drifter (its file says {word[0]!r}), {_NO_DRIFTER}")
    measured = rows[rows.u.notna()] if rows.u.notna().any() else rows
    depth = measured.depth.abs().groupby(measured.time).max().dropna()
    if depth.empty:
        return
    top, bottom = depth.quantile([0.1, 0.9])
    dives = bottom - top > _DIVE_M and (depth > (top + bottom) / 2).diff().sum() > 1
    if dives or bottom > _DEEPEST_DROGUE_M:
        raise _Unusable(
            f"moves, and dives to {depth.max():.0f} m as a glider or a float does, {_NO_DRIFTER}"
        )


def _drifter(
    track: Instrument, motion: Complexes, fixes: Instrument, rows: pd.DataFrame, notes: list[str]
) -> Instrument:
    """`track` is what quality control left of the `fixes`."""
    counts = {why: len(places) for why, places in track.dropped.items()}
    total, listed = sum(counts.values()), ", ".join(f"{n} {why}" for why, n in counts.items())
    read, moves = total + track.times.size, np.isfinite(motion).any()
    if _stays(afloat := track if moves else fixes):
        raise _Unusable(
            f"gives no current, and stays within {1000 * _radius_km(afloat):.0f} m of one place: "
            f"it is moored or ashore, {_NO_DRIFTER}"
        )
    if tracks.zigzags(fixes):
        raise _Unusable(f"jumps back and forth, as several drifters would. {_HOW_TO_TELL_APART}")
    if not moves and not track.count:
        raise _Unusable(_why_no_velocity(counts, read, listed))
    mismatch = _mismatch(track, motion, 0.2) if moves and track.count else 0.0
    if mismatch > 0.7:
        raise _Unusable(
            f"moves at {np.nanmedian(abs(motion)):.2g} m/s, and not with the "
            f"{np.nanmedian(abs(track.velocity)):.2g} m/s that it states, {_NO_DRIFTER}. If it is "
            "a drifter, check their unit, or leave them out with check_columns, as in ignore=NAME"
        )
    if mismatch > 0.3:
        sentence = f"the velocities of {track.name} are {100 * mismatch:.0f} % off its own motion"
        remedy = "Check their unit, or leave them out with {}."
        notes.append(Caution("drifter velocity", sentence, None, remedy, {"check_columns": None}))
    if total:
        notes.append(f"{total} of {read} fixes of {track.name} were dropped: {listed}")
    # Each break in the track spoils about as much as five dropped fixes.
    wild = counts.get(tracks.SPIKE, 0) + counts.get(tracks.ON_DECK, 0)
    if wild + 5 * max(track.restarts.size - 2, 0) > read / 4:
        sentence = f"much of the track of {track.name} is no drift, so the rest may be wrong too"
        notes.append(Caution("rough track", sentence))
    if tracks.UNDROGUED in counts:
        when = stamp(rows.time[rows.undrogued].to_numpy()[0])
        notes.append(
            Caution(
                "drogue",
                f"{track.name} lost its drogue by {when}. "
                "The wind pushes it from then on, so those fixes are kept out of the scores",
            )
        )
    velocity = track.velocity if track.count else motion
    velocity = np.where(abs(velocity) <= _FASTEST_CURRENT_M_S, velocity, np.nan * (1 + 1j))
    drogued = rows[~rows.undrogued & (rows.u.notna() | (not track.count))]
    depth = _median(drogued.depth.abs().groupby(drogued.time).max())
    return replace(track, u=velocity.real, v=velocity.imag, depth_m=depth)


def _why_no_velocity(counts: dict[str, int], read: int, listed: str) -> str:
    if counts.get(tracks.ON_DECK, 0) > read / 2:
        return (
            f"moves at over {FASTEST_DRIFT_M_S:g} m/s, too fast for a current: check its times, "
            "and name any column that tells drifters apart with check_columns, as in id=NAME"
        )
    if sum(counts.values()) > read / 2:
        return f"has too few good fixes, as these were dropped: {listed}"
    return "has no two fixes between 5 minutes and 6.5 hours apart, which a velocity needs"


def _meters(
    fixes: Instrument, rows: pd.DataFrame, hints: Hints, notes: list[str]
) -> list[Instrument]:
    if flagged := int((rows.bad_fix & rows.u.notna()).sum()):
        notes.append(f"{flagged} values of {fixes.name} with a flagged time or place were left out")
    rows = with_true_depths(rows.assign(u=rows.u.mask(rows.bad_fix)), hints.looks, notes)
    rows = _without_impossible_speeds(fixes.name, rows, notes)
    numbers = bin_numbers(rows)
    if lost := int(((numbers < 0) & rows.u.notna()).sum()):
        notes.append(f"{lost} values of {fixes.name} without a depth were left out")
    meters = []
    for _, own in rows[numbers >= 0].groupby(numbers[numbers >= 0]):
        if own.u.notna().any():
            one = _series(fixes.name, _once_at_each_time(fixes.name, own, notes))
            lon, lat = _anchor(fixes, one.times)
            depth, height = _median(own.depth), _median(own.height)
            meters.append(
                replace(one, kind="current meter", lon=lon, lat=lat, depth_m=depth, height_m=height)
            )
    if not meters:
        raise _Unusable("has no good value of the current")
    return sorted(meters, key=lambda one: (one.depth_m or 0, -(one.height_m or 0)))


def _without_impossible_speeds(name: str, rows: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    speed = np.hypot(rows.u, rows.v)
    impossible = speed > _FASTEST_CURRENT_M_S
    if speed.median() > FASTEST_DRIFT_M_S or impossible.sum() > speed.count() / 4:
        raise _Unusable(
            f"gives up to {speed.quantile(0.9):.3g} m/s, too fast for a current: check its units "
            "and fill values"
        )
    if impossible.any():
        notes.append(
            f"{impossible.sum()} values of {name} over {_FASTEST_CURRENT_M_S:g} m/s were left out"
        )
    known = speed <= _FASTEST_CURRENT_M_S
    return rows.assign(u=rows.u.where(known), v=rows.v.where(known))


def _once_at_each_time(name: str, rows: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    if rows.time.is_unique:
        return rows
    first = rows.iloc[np.lexsort((rows.u.isna(), rows.time))].drop_duplicates("time")
    words = f"{name} repeats some times; the first value of each is used"
    if len(rows.dropna(subset="u").drop_duplicates(["time", "u", "v"])) > 1.1 * len(first):
        remedy = "If they are several bins or meters, name the column of depths or ids with {}."
        words = Caution("repeated times", words, remedy=remedy, settings={"check_columns": None})
    notes.append(words)
    return first


def _anchor(fixes: Instrument, times: np.ndarray) -> tuple[Floats, Floats]:
    """One place for all times, unless the mooring was moved."""
    smooth = [ndimage.median_filter(x, 9, mode="mirror") for x in (fixes.lon, fixes.lat)]
    if _radius_km(replace(fixes, lon=smooth[0], lat=smooth[1]), 1.0) < _WATCH_CIRCLE_KM:
        return np.full(times.size, np.median(fixes.lon)), np.full(times.size, np.median(fixes.lat))
    nearest = np.searchsorted(fixes.times, times).clip(max=fixes.times.size - 1)
    return smooth[0][nearest], smooth[1][nearest]


def _median(metres: pd.Series) -> float | None:
    return round(float(metres.median()), 2) if metres.notna().any() else None
