"""Current meters and drifters from a table's columns."""

import re
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from blending.core.arrays import Floats, Times
from blending.core.instrument import Instrument
from blending.io.instruments.rows import instruments_of
from blending.io.tables.headers import LENGTHS, SPEEDS, standard_factor, stated_factors, words
from blending.io.tables.numbers import CURRENT, DIRECTION, LATITUDE, LONGITUDE, Measure, numbers
from blending.io.tables.radials import flagged_rows
from blending.io.tables.sheet import Sheet

_DEPTH = Measure(LENGTHS, "m", (-11_000, 11_000), 1.0)
# Few currents are faster, so larger numbers without a unit may be cm/s.
_FASTEST_WITHOUT_UNIT = 2.5
_OTHER_MEASURES = ("velocity", "level", "modelled", "elevation", "wind_")


def with_plain_names_as_current(sheet: Sheet) -> Sheet:
    """Speed, direction, u and v mean the current in a table with positions and no word of wind."""
    columns = sheet.columns
    said = f"{PurePath(sheet.name).name} {sheet.title}".lower()
    others = any(role.startswith((*_OTHER_MEASURES, "current_")) for role in columns)
    if "wind" in said or others or not columns.keys() >= {"lon", "lat"}:
        return sheet
    plain = {"u", "v"} if columns.keys() >= {"u", "v"} else {"speed", "direction"}
    if not columns.keys() >= plain:
        return sheet
    named = {f"current_{role}" if role in plain else role: x for role, x in columns.items()}
    return replace(sheet, columns=named)


def instruments(sheet: Sheet, times: Times) -> list[Instrument]:
    roles = sheet.columns.keys()
    bins = list(dict.fromkeys(x.partition("@")[2] for x in roles if x.startswith("current_")))
    velocities = {depth: uv for depth in bins if (uv := velocity_at(sheet, depth))}
    has_more = any(role.startswith(_OTHER_MEASURES) for role in roles)
    if has_more and not velocities:
        return []
    if not roles >= {"lon", "lat"}:
        if has_more:
            sheet.notes.append("its currents have no position, and were left out")
        elif velocities:
            raise sheet.refusal("it has currents but no position: add the columns lon and lat")
        return []
    unknown = np.full(times.size, np.nan)
    lon, lat = numbers(sheet, "lon", LONGITUDE), numbers(sheet, "lat", LATITUDE)
    depth = numbers(sheet, "depth", _DEPTH) if "depth" in roles else unknown
    bad = flagged_rows(sheet) if "flag" in roles else np.zeros(times.size, bool)
    sheet.leave_out(bad, "that its flag calls bad")
    # A column of row numbers may be called id as well.
    if "platform" in roles and len(set(sheet.columns["platform"].cells)) < times.size:
        sheet = replace(sheet, columns={"site": sheet.columns["platform"]} | sheet.columns)
    found = []
    for name, rows in sheet.places(PurePath(sheet.name).stem).items():
        rows = rows[~bad[rows]]
        for metres, (u, v) in (velocities or {"": (unknown, unknown)}).items():
            if rows.size and not (metres and np.isnan(u[rows]).all()):
                depths = np.full(rows.size, float(metres)) if metres else depth[rows]
                position, velocity = (lon[rows], lat[rows]), (u[rows], v[rows])
                found += instruments_of(
                    sheet.name, name, times[rows], position, velocity, depths, sheet.notes
                )
    return found


def velocity_at(sheet: Sheet, depth: str) -> tuple[Floats, Floats] | None:
    """A direction is where the water goes, unless the header says "from"."""
    u, v, speed, direction = (
        f"current_{part}" + f"@{depth}" * bool(depth) for part in ("u", "v", "speed", "direction")
    )
    if sheet.columns.keys() >= {u, v}:
        return _speeds(sheet, u), _speeds(sheet, v)
    if not sheet.columns.keys() >= {speed, direction}:
        return None
    column = sheet.columns[direction]
    said = " ".join(words(f"{column.label} {column.remark}"))
    along = _speeds(sheet, speed) * (-1 if re.search(r"\bfrom\b(?! (true )?north)", said) else 1)
    angle = np.where(along == 0, 0, np.radians(numbers(sheet, direction, DIRECTION)))
    return along * np.sin(angle), along * np.cos(angle)


def _speeds(sheet: Sheet, role: str) -> Floats:
    column = sheet.columns[role]
    unstated = not (words(column.remark) or standard_factor(column.label))
    if unstated and not stated_factors(sheet.title, SPEEDS):
        typed = [cell for cell in column.cells if re.fullmatch(r"[-+\d.,e]*\d", cell.lower())]
        values = numbers(sheet, role, replace(CURRENT, bounds=(-98, 98), implied=1.0))
        known = abs(values[np.isfinite(values)])
        if not known.size or np.quantile(known, 0.95) < _FASTEST_WITHOUT_UNIT:
            sheet.notes.extend(["its currents state no unit and were taken as m/s"] * bool(typed))
            return np.where(abs(values) < CURRENT.bounds[1], values, np.nan)
    return numbers(sheet, role, CURRENT)
