"""Which records of current meters and drifters can check a case."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from blending.core.arrays import Indices, Times
from blending.core.cautions import Caution
from blending.core.geometry import Box, cartesian_km, wrap_near
from blending.core.grid import Grid
from blending.core.instrument import FASTEST_DRIFT_M_S, SERIES, SWING_M, Instrument
from blending.core.operator import reaches
from blending.core.times import HOUR, covered, span

# Bins near the surface are often spoilt. A good one has this share of the fullest bin's values,
# and changes from time to time by less than this many times as much as the others, or this speed.
_GOOD_SHARE, _NOISY_TIMES, _NOISY_M_S = 0.5, 3.0, 0.1
# The surface's echo of the side lobes reaches 1 - cos 20° of the way down to a profiler.
_SIDE_LOBE_SHARE = 0.06
_SAME_BIN_M, _SAME_PLACE_KM = 0.1, 1.0
_DEEP_M = 10
# The first and last currents are held for just under a step, as a radar averages over about one.
HELD_STEPS = 0.99


def usable_instruments(
    read: Iterable[Instrument], depth_m: float | None, grid: Grid, times: Times, notes: list[str]
) -> tuple[Instrument, ...]:
    """One bin of each platform, cut to the grid and the times. Each has a name of its own."""
    usable: dict[str, Instrument] = {}
    for records in _platforms(read):
        one = _chosen(_bins(records), depth_m, notes)
        if within := _within(one, grid, times, notes):
            names = (one.name, *(f"{one.name} ({n + 2})" for n in range(len(usable))))
            name = next(name for name in names if name not in usable)
            usable[name] = replace(within, name=name)
            if (one.depth_m or 0) > _DEEP_M:
                notes.append(f"{name} measures {one.depth_m:g} m deep; radars see about 1 m.")
    return tuple(usable.values())


def bin_notes(read: Iterable[Instrument]) -> list[str]:
    """Which bin of each profiler would check a blend."""
    notes: list[str] = []
    for records in _platforms(read):
        _chosen(_bins(records), None, notes)
    return notes


def _platforms(read: Iterable[Instrument]) -> Iterator[list[Instrument]]:
    """Records of one name belong together, unless they are in different places."""
    named: dict[tuple[str, str], list[list[Instrument]]] = defaultdict(list)
    for one in read:
        groups = named[one.name, one.kind]
        if group := next((x for x in groups if _same_platform(one, x)), None):
            group.append(one)
        else:
            groups.append([one])
    return (group for groups in named.values() for group in groups)


def _same_platform(one: Instrument, others: Sequence[Instrument]) -> bool:
    if one.kind == "current meter":
        return _km(one, 0, others[0], 0) < _SAME_PLACE_KM
    for other in others:
        shared = np.flatnonzero((one.times >= other.times[0]) & (one.times <= other.times[-1]))
        meeting = np.searchsorted(other.times, one.times[shared])
        if shared.size and not (
            (other.times[meeting] == one.times[shared]).mean() > 0.5
            and _km(one, shared, other, meeting) < _SAME_PLACE_KM / 10
        ):
            return False
    return True


def _km(one: Instrument, rows: Indices | int, other: Instrument, its: Indices | int) -> float:
    apart = cartesian_km(one.lon[rows], one.lat[rows]) - cartesian_km(
        other.lon[its], other.lat[its]
    )
    return float(np.median(np.linalg.norm(apart, axis=-1)))


def _bins(records: Sequence[Instrument]) -> list[Instrument]:
    """From the top down, each joined over its files, between which its depth may swing."""
    if records[0].kind == "drifter":
        return [_joined(records)]
    bins: list[list[Instrument]] = []
    for one in sorted(records, key=_depth):
        below = _depth(one) - _depth(bins[-1][0]) if bins else np.inf
        if below < _SAME_BIN_M or (below < SWING_M and not _simultaneous(one, bins[-1])):
            bins[-1].append(one)
        else:
            bins.append([one])
    return [_joined(parts) for parts in bins]


def _simultaneous(one: Instrument, others: Sequence[Instrument]) -> bool:
    def share_during(times: Times, other: Times) -> float:
        return float(((times >= other[0]) & (times <= other[-1])).mean())

    return any(share_during(one.times, other.times) > 0.5 for other in others)


def _joined(parts: Sequence[Instrument]) -> Instrument:
    if len(parts) == 1:
        return parts[0]
    series: dict[str, Any] = {
        key: np.concatenate([getattr(one, key) for one in parts]) for key in (*SERIES, "restarts")
    }
    whole = replace(parts[0], **series)
    whole = whole.at(np.unique(whole.times, return_index=True)[1])
    # No drifter made a step between two files that is too fast for a current.
    km = np.linalg.norm(np.diff(cartesian_km(whole.lon, whole.lat), axis=0), axis=1)
    too_fast = km / 3.6 > FASTEST_DRIFT_M_S * (np.diff(whole.times) / HOUR)
    return replace(whole, restarts=np.union1d(whole.restarts, whole.times[1:][too_fast]))


def _depth(one: Instrument) -> float:
    """Or a number that grows with it, where only the height above the sensor is known."""
    return -(one.height_m or 0.0) if one.depth_m is None else one.depth_m


def _chosen(bins: Sequence[Instrument], depth_m: float | None, notes: list[str]) -> Instrument:
    if len(bins) == 1:
        return bins[0]
    if depth_m is not None:
        one = min(bins, key=lambda one: abs(abs(_depth(one)) - depth_m))
        notes.append(f"{one.name}: the nearest of its {len(bins)} bins is used, at {one.level}.")
        return one
    fullest, changes = max(one.count for one in bins), [_typical_change(one) for one in bins]
    noisy = max(_NOISY_TIMES * float(np.median(changes)), _NOISY_M_S)
    faults = [
        "has few good values"
        if one.count < _GOOD_SHARE * fullest
        else "is noisy"
        if x > noisy
        else ""
        for one, x in zip(bins, changes, strict=True)
    ]
    top = faults.index("") if "" in faults else 0
    one = bins[top]
    above = f" The one above it {faults[top - 1]}." if top else ""
    notes.append(
        f"{one.name}: the shallowest good of its {len(bins)} bins is used, at {one.level}, as "
        f"radars see the surface.{above} The setting check_depth chooses another."
    )
    if doubt := _surface_doubt(one):
        remedy = "If its values look wrong, choose another with {}."
        sentence = f"{one.name}: its bin at {one.level} {doubt}."
        notes.append(Caution("top bin", sentence, None, remedy, {"check_depth": None}))
    return one


def _typical_change(one: Instrument) -> float:
    known = one.velocity[np.isfinite(one.velocity)]
    return float(np.median(abs(np.diff(known)))) if known.size > 1 else 0.0


def _surface_doubt(one: Instrument) -> str:
    if one.height_m is None or one.height_m <= 0:
        return ""
    if one.depth_m is None:
        return "may lie above the surface, as the file does not say how deep the sensor is"
    if one.depth_m < _SIDE_LOBE_SHARE * (one.depth_m + one.height_m):
        return "is so near the surface that its echo may spoil the values"
    return ""


def _within(one: Instrument, grid: Grid, times: Times, notes: list[str]) -> Instrument | None:
    during, inside = covered(times, one.times, HELD_STEPS), reaches(grid, one.lon, one.lat)
    kept = replace(one, lon=wrap_near(one.lon, grid.box.centre[0])).at(during & inside)
    if kept.count:
        if lost := one.count - kept.count:
            notes.append(
                f"{one.name}: {lost} of {one.count} values lie outside the blend's area or period."
            )
        return kept
    if not during.any():
        why = f"it ran from {span(one.times)}, and the radars from {span(times)} UTC"
    elif not (during & inside).any():
        where = Box.around(one.lon[during], one.lat[during]).centre
        why = f"at {where[0]:.3f}° E, {where[1]:.3f}° N it is outside the blend's sea, {grid.box}"
    else:
        why = "it measured no current within the blend's area and period"
    notes.append(Caution("unused instrument", f"{one.name} cannot check this blend: {why}."))
    return None
