"""One site at one time, as radial files hold it, and many such maps as one record."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from blending.compute.disk_arrays import Spool, blocks, large_empty
from blending.core.arrays import Floats, Indices, Mask
from blending.core.extent import EVERYTHING, Extent
from blending.core.geometry import Box, cartesian_km, wrap_near
from blending.core.radials import Radials
from blending.core.times import stamp
from blending.errors import FileError, SeablendError

# Positions within about 10 m of each other are one cell.
_CELLS_PER_DEGREE = 10_000
MAX_VALUES_PER_SITE = 200_000_000
# A smaller change of a site's position turns no beam by much.
_MOVE_KM, _MOST_POSITIONS = 0.1, 64
_COLUMNS = ("lon", "lat", "heading", "velocity", "error", "flagged")


@dataclass(frozen=True, eq=False)
class RadialMap:
    """The rows of one file, in the units and with the signs of `Radials`.

    `converted` marks a map that was rewritten from the radar's own file, as NetCDF is.
    """

    source: str
    site: str
    origin: tuple[float, float]
    time: np.datetime64
    lon: Floats
    lat: Floats
    heading: Floats
    velocity: Floats
    error: Floats
    flagged: Mask
    measured_pattern: bool = False
    simulated: bool = False
    notes: tuple[str, ...] = ()
    totals: bool = False
    converted: bool = False


class OutsideExtent(Exception):
    """A file's radar data all lie outside the period or the area."""


def within(maps: list[RadialMap], extent: Extent) -> list[RadialMap]:
    """The part of one file's maps that lies in the extent."""
    if not maps or extent == EVERYTHING:
        return maps
    kept = []
    for one in maps:
        if extent.during(one.time) and (inside := extent.contains(one.lon, one.lat)).any():
            columns: dict[str, Any] = {name: getattr(one, name)[inside] for name in _COLUMNS}
            kept.append(replace(one, **columns))
    if not kept:
        raise OutsideExtent
    return [replace(kept[0], notes=maps[0].notes), *kept[1:]]


def total_map(
    source: str,
    site: str,
    time: np.datetime64,
    position: tuple[Floats, Floats],
    *,
    velocity: tuple[Floats, Floats],
    error: tuple[Floats, Floats],
    flagged: Mask,
) -> RadialMap:
    """Total vectors as rows: every u with heading 90, then every v with heading 0."""
    lon, lat = position
    return RadialMap(
        source,
        site,
        _centre(lon, lat),
        time,
        np.tile(lon, 2),
        np.tile(lat, 2),
        np.repeat([90.0, 0.0], lon.size),
        np.concatenate(velocity),
        np.concatenate(error),
        np.tile(flagged, 2),
        totals=True,
    )


def _centre(lon: Floats, lat: Floats) -> tuple[float, float]:
    east, north = Box.around(wrap_near(lon, lon[0]), lat).centre
    return float(wrap_near(east, 0)), north


def without_duplicates(maps: Sequence[RadialMap]) -> tuple[list[RadialMap], list[FileError]]:
    """One map per time, in order. Measured patterns go first, then the radar's own files."""
    kept: dict[np.datetime64, RadialMap] = {}
    skipped = []
    for one in sorted(maps, key=lambda one: (one.time, not one.measured_pattern, one.converted)):
        first = kept.setdefault(one.time, one)
        if first is not one:
            why = ""
            if one.converted and not first.converted:
                why = ", which is the radar's own file"
            elif first.measured_pattern and not one.measured_pattern:
                why = ", which has a measured antenna pattern"
            skipped.append(FileError(one.source, f"same site and time as {first.source}{why}"))
    return list(kept.values()), skipped


def spooled(one: RadialMap, spool: Spool) -> RadialMap:
    columns: dict[str, Any] = {name: spool.keep(getattr(one, name)) for name in _COLUMNS}
    return replace(one, **columns)


def in_blocks(maps: Sequence[RadialMap], *columns: str) -> Iterator[tuple[np.ndarray, ...]]:
    """For some maps at a time: the number of each row's map, and then these columns."""
    sizes = np.array([one.velocity.size for one in maps])
    for some in blocks(len(maps), len(_COLUMNS) * sizes.max()):
        step = np.repeat(np.arange(some.start, some.stop), sizes[some])
        yield step, *(np.concatenate([getattr(one, c) for one in maps[some]]) for c in columns)


def assemble(maps: Sequence[RadialMap]) -> tuple[Radials, int]:
    """The record of one site's maps, and how many rows repeated a cell within their map."""
    site, totals = maps[-1].site, maps[-1].totals
    if any(one.totals != totals for one in maps):
        raise SeablendError(f"Site {site} has both radials and totals. Name one kind of file.")
    origin = _centre_of_all(maps) if totals else maps[-1].origin

    positions = _position_numbers(maps)

    def keys(step: Indices, lon: Floats, lat: Floats, heading: Floats) -> Floats:
        east = wrap_near(lon, origin[0])
        position = np.rint(lat * _CELLS_PER_DEGREE) * 1e8 + np.rint(east * _CELLS_PER_DEGREE)
        # A place that is seen from elsewhere is another cell, as it has another heading.
        return _MOST_POSITIONS * position + ((heading == 0) if totals else positions[step])

    known, places = np.empty(0), [np.empty(0, maps[0].lon.dtype)] * 3
    for step, *more in in_blocks(maps, *_COLUMNS[:3]):
        seen = np.r_[known, keys(step, *more)]
        # Hashing finds the few cells among many rows sooner than sorting does.
        first = np.flatnonzero(~pd.Index(seen).duplicated())
        first = first[seen[first].argsort()]
        known = seen[first]
        places = [np.concatenate(both)[first] for both in zip(places, more, strict=True)]
        if len(maps) * known.size > MAX_VALUES_PER_SITE:
            raise SeablendError(
                f"Site {site} has {known.size} cells or more at {len(maps)} times, over the limit "
                f"of {MAX_VALUES_PER_SITE} values. Name a shorter period."
            )

    velocity, error, flagged = (
        large_empty((len(maps), known.size), kind) for kind in ("f4", "f4", "?")
    )
    velocity[:], error[:], flagged[:] = np.nan, np.nan, False
    for step, lon, lat, heading, *values in in_blocks(maps, *_COLUMNS):
        # Where a cell is repeated the last write stands, so the unflagged rows go last.
        order = np.argsort(~values[-1], kind="stable")
        place = (step * known.size + pd.Index(known).get_indexer(keys(step, lon, lat, heading)))[
            order
        ]
        for table, column in zip((velocity, error, flagged), values, strict=True):
            table.reshape(-1)[place] = column[order]

    times = np.array([one.time for one in maps], dtype="datetime64[s]")
    lon, lat, heading = wrap_near(places[0], origin[0]), *places[1:]
    radials = Radials(site, origin, times, lon, lat, heading, velocity, error, flagged, totals)
    rows = sum(one.velocity.size for one in maps)
    return radials, rows - int(np.isfinite(velocity).sum())


def changes_in(maps: Sequence[RadialMap]) -> list[str]:
    """Notes on a site that moves, or whose antenna pattern is not the same throughout."""
    notes = []
    if (moves := np.flatnonzero(np.diff(_position_numbers(maps)))).size:
        before, after = maps[moves[0]], maps[moves[0] + 1]
        km = np.linalg.norm(cartesian_km(*before.origin) - cartesian_km(*after.origin))
        again = f", and {moves.size - 1} more times" if moves.size > 1 else ""
        notes.append(
            f"its position changes by {km:.2g} km at {stamp(after.time)}{again}"
            "; each radial keeps its own heading, and maps show the last position"
        )
    ideal = [one.time for one in maps if not (one.measured_pattern or one.converted)]
    if ideal and any(one.measured_pattern for one in maps):
        notes.append(
            f"{len(ideal)} of {len(maps)} times, the first at {stamp(ideal[0])}, have an ideal "
            "antenna pattern and the rest a measured one, so bearings may jump"
        )
    return notes


def _position_numbers(maps: Sequence[RadialMap]) -> Indices:
    """For each map, which of the site's positions it was measured from."""
    xyz = cartesian_km(*np.transpose([one.origin for one in maps]))
    numbers = np.full(len(maps), 0 if maps[0].totals else -1)
    while (left := numbers < 0).any():
        if numbers.max() == _MOST_POSITIONS - 1:
            raise SeablendError(
                f"Site {maps[0].site} has over {_MOST_POSITIONS} positions. Seablend reads no "
                "radar on a moving platform."
            )
        far = np.linalg.norm(xyz - xyz[left.argmax()], axis=1) > _MOVE_KM
        numbers[left & ~far] = numbers.max() + 1
    return numbers


def _centre_of_all(maps: Sequence[RadialMap]) -> tuple[float, float]:
    boxes = np.array(
        [
            Box.around(wrap_near(lon, maps[0].lon[0]), lat)
            for _, lon, lat in in_blocks(maps, "lon", "lat")
        ]
    )
    return _centre(boxes[:, ::2].ravel(), boxes[:, 1::2].ravel())
