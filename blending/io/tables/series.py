"""Wind and stations' series from a table's columns."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from blending.core.arrays import Floats, Indices, Times
from blending.core.series import Station, Wind
from blending.io.tables.headers import SPEEDS, stated_factors, words
from blending.io.tables.numbers import (
    CURRENT,
    DIRECTION,
    LATITUDE,
    LEVEL,
    LONGITUDE,
    WIND_COMPONENT,
    WIND_SPEED,
    numbers,
)
from blending.io.tables.sheet import Column, Sheet, left_out

_WIND_PAIRS = (("wind_u", "wind_v"), ("wind_speed", "wind_direction"))
_WIND_ROLES = {role for pair in _WIND_PAIRS for role in pair}


def winds(sheet: Sheet, times: Times) -> list[Wind]:
    sheet = _with_plain_names_as_wind(sheet)
    present = _WIND_ROLES & sheet.columns.keys()
    pairs = [pair for pair in _WIND_PAIRS if present.issuperset(pair)]
    if present and not pairs:
        reason = (
            f"its wind column {sheet.columns[min(present)].label!r} lacks its partner: wind needs "
            "wind_speed and wind_direction, or wind_u and wind_v"
        )
        if not _holds_more_than_wind(sheet):
            raise sheet.refusal(reason)
        sheet.notes.append(reason)
    for pair in pairs:
        u, v = _components(sheet) if "wind_u" in pair else _from_direction(sheet)
        if np.isfinite(u).any():
            return [
                Wind(name, times[rows], u[rows], v[rows])
                for name, rows in _series(sheet, times, u, "wind")
            ]
        sheet.notes.append(f"{sheet.columns[pair[0]].label!r} gives no wind")
    return []


def stations(sheet: Sheet, times: Times) -> list[Station]:
    side_by_side: dict[str, dict[str, Column]] = {}
    for key, column in sheet.columns.items():
        role, _, name = key.partition(":")
        if name:
            site = {"site": Column("station", "", [name] * times.size)}
            side_by_side.setdefault(name.casefold(), site)[role] = column
    sheets = [replace(sheet, columns=columns) for columns in side_by_side.values()] or [sheet]
    return [station for one in sheets for station in _stations(one, times)]


def _stations(sheet: Sheet, times: Times) -> list[Station]:
    roles = sheet.columns.keys()
    # Beside wind or radials, an elevation is more likely the instrument's.
    role = "level" if "level" in roles or roles & {*_WIND_ROLES, "velocity"} else "elevation"
    series = [one for one in (role, "modelled", "second_run") if one in roles]
    if role not in roles and ("modelled" not in roles or roles & {*_WIND_ROLES, "velocity"}):
        return []
    is_current = stated_factors(sheet.columns[series[0]].remark, SPEEDS)
    measure = CURRENT if is_current else LEVEL
    level, modelled, second_run = (
        numbers(sheet, one, measure) if one in series else np.full(times.size, np.nan)
        for one in (role, "modelled", "second_run")
    )
    lon, lat = (
        numbers(sheet, axis, measure) if axis in roles else np.full(times.size, np.nan)
        for axis, measure in (("lon", LONGITUDE), ("lat", LATITUDE))
    )
    found = []
    for name, rows in _series(sheet, times, np.fmax(level, modelled), "water level"):
        placed = rows[np.isfinite(lon[rows] + lat[rows])]
        x, y = (float(lon[placed[0]]), float(lat[placed[0]])) if placed.size else (None, None)
        if placed.size and max(np.ptp(lon[placed]), np.ptp(lat[placed])) > 0.01:
            raise sheet.refusal(
                f"{name} has several positions: name each gauge in a station column"
            )
        first, second = (
            None if np.isnan(r[rows]).all() else r[rows] for r in (modelled, second_run)
        )
        found.append(Station(name, x, y, times[rows], level[rows], first, second, measure.example))
    return found


def _with_plain_names_as_wind(sheet: Sheet) -> Sheet:
    """Speed, direction, u and v mean the wind only where something else in the file says so."""
    columns = sheet.columns
    plain = {role: columns[role] for role in ("speed", "direction", "u", "v") if role in columns}
    named = "wind" in f"{PurePath(sheet.name).name} {sheet.title}".lower()
    if plain and "velocity" not in columns and (named or _WIND_ROLES & columns.keys()):
        return replace(sheet, columns={f"wind_{role}": c for role, c in plain.items()} | columns)
    if plain and "elevation" not in columns and not _holds_more_than_wind(sheet):
        role, column = next(iter(plain.items()))
        raise sheet.refusal(
            f"its column {column.label!r} could be wind or current: if it is wind, name it "
            f"wind_{role}, with its unit"
        )
    return sheet


def _holds_more_than_wind(sheet: Sheet) -> bool:
    return any(role.startswith(("level", "velocity", "current_")) for role in sheet.columns)


def _components(sheet: Sheet) -> tuple[Floats, Floats]:
    u, v = (numbers(sheet, role, WIND_COMPONENT) for role in ("wind_u", "wind_v"))
    gap = np.isnan(u + v)
    return np.where(gap, np.nan, u), np.where(gap, np.nan, v)


def _from_direction(sheet: Sheet) -> tuple[Floats, Floats]:
    """A direction is where the wind comes from, unless the header says "to" or "toward"."""
    speed = numbers(sheet, "wind_speed", WIND_SPEED)
    angle = np.radians(numbers(sheet, "wind_direction", DIRECTION))
    column = sheet.columns["wind_direction"]
    said = " ".join(words(f"{column.label} {column.remark}"))
    toward = re.search(r"(?<!relative )\bto\b|toward|windto", said)
    along = speed if toward else -speed
    # A calm has no direction, and is no gap.
    angle[speed == 0] = 0
    return along * np.sin(angle), along * np.cos(angle)


def _series(sheet: Sheet, times: Times, values: Floats, what: str) -> Iterator[tuple[str, Indices]]:
    """Each place's rows in order of time. Of rows with one time, the first with a value stays."""
    for name, rows in sheet.places(PurePath(sheet.name).stem).items():
        if np.isnan(values[rows]).all():
            sheet.notes.append(f"{name} has no value of {what}")
            continue
        rows = rows[np.lexsort((np.isnan(values[rows]), times[rows]))]
        first = np.r_[True, times[rows][1:] != times[rows][:-1]]
        if not first.all():
            repeats = sorted(sheet.lines[rows[~first]].tolist())
            sheet.notes.append(left_out(repeats, f"repeating a time of {name}"))
        yield name, rows[first]
