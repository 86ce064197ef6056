"""Which records of current meters and drifters can check a case."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from blending.core.arrays import Times
from blending.core.cautions import Caution
from blending.core.geometry import Box, cartesian_km, wrap_near
from blending.core.grid import Grid
from blending.core.instrument import SERIES, Instrument
from blending.core.operator import reaches
from blending.core.times import covered, span

# Bins near the surface are often spoilt. A good one has this share of the fullest bin's values.
_GOOD_SHARE = 0.5
_SAME_BIN_M, _SAME_MOORING_KM = 0.5, 1.0
_DEEP_M = 10
# The first and last currents are held for just under a step, as a radar averages over about one.
HELD_STEPS = 0.99


def usable_instruments(
    read: Iterable[Instrument], depth_m: float | None, grid: Grid, times: Times, notes: list[str]
) -> tuple[Instrument, ...]:
    """One bin of each platform, cut to the grid and the times. Each has a name of its own."""
    usable: dict[str, Instrument] = {}
    for records in _platforms(read):
        bins = _bins(records)
        one = _chosen(bins, depth_m)
        if len(bins) > 1:
            why = "shallowest good" if depth_m is None else "nearest"
            notes.append(
                f"{one.name}: the {why} of its {len(bins)} bins is used, at {one.depth_m:g} m. "
                "The setting check_depth chooses another."
            )
        if within := _within(one, grid, times, notes):
            names = (one.name, *(f"{one.name} ({n + 2})" for n in range(len(usable))))
            name = next(name for name in names if name not in usable)
            usable[name] = replace(within, name=name)
            if (one.depth_m or 0) > _DEEP_M:
                notes.append(f"{name} measures {one.depth_m:g} m deep; radars see about 1 m.")
    return tuple(usable.values())


def _platforms(read: Iterable[Instrument]) -> Iterator[list[Instrument]]:
    """Records of one name belong together, unless they are moored at different places."""
    named: dict[tuple[str, str], list[list[Instrument]]] = defaultdict(list)
    for one in read:
        groups = named[one.name, one.kind]
        near = (x for x in groups if one.kind == "drifter" or _km(one, x[0]) < _SAME_MOORING_KM)
        if group := next(near, None):
            group.append(one)
        else:
            groups.append([one])
    return (group for groups in named.values() for group in groups)


def _km(one: Instrument, other: Instrument) -> float:
    here, there = (cartesian_km(x.lon[0], x.lat[0]) for x in (one, other))
    return float(np.linalg.norm(here - there))


def _bins(records: Sequence[Instrument]) -> list[Instrument]:
    """From the top down, each joined over its files."""
    bins: list[list[Instrument]] = []
    for one in sorted(records, key=_depth):
        if bins and _depth(one) - _depth(bins[-1][0]) < _SAME_BIN_M:
            bins[-1].append(one)
        else:
            bins.append([one])
    return [_joined(parts) for parts in bins]


def _joined(parts: Sequence[Instrument]) -> Instrument:
    series: dict[str, Any] = {
        key: np.concatenate([getattr(one, key) for one in parts]) for key in SERIES
    }
    whole = replace(parts[0], **series)
    return whole.at(np.unique(whole.times, return_index=True)[1])


def _depth(one: Instrument) -> float:
    return one.depth_m or 0.0


def _chosen(bins: Sequence[Instrument], depth_m: float | None) -> Instrument:
    if depth_m is not None:
        return min(bins, key=lambda one: abs(_depth(one) - depth_m))
    return next(one for one in bins if one.count >= _GOOD_SHARE * max(x.count for x in bins))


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
