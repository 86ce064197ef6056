"""NOOS text: comment lines of `key : value`, then a time and a value on each line."""

import re
from collections.abc import Iterator

import numpy as np

from blending.errors import FileError
from blending.io.tables.headers import LENGTHS, bare, stated_factors, words
from blending.io.tables.sheet import Column, Sheet

_FIELD = re.compile(r'(?im)^[ \t"]*#[ \t]*(location|position|source|unit|timezone)[ \t]*:(.*)')
_ROW = re.compile(r"(\d{12})[\s,;]+([^\s;]*).*|(.*?\d)[\s;]+([^\s;:]+)|([^,]*),(.*)")
_LONGEST_ROW = 200


def is_noos(text: str) -> bool:
    """A table with such comments above its header is no NOOS file."""
    head = text[:8192]
    keys = {key.lower() for key, _ in _FIELD.findall(head)}
    rows = [line for line in head.split("\n") if re.match(r'[ \t"]*\w', line) and words(line)]
    is_header = (len(words(row)) > 1 and re.search(r"(?i)\b(date|time)", row) for row in rows[:3])
    return {"location", "unit"} <= keys and not any(is_header)


def noos_sheets(name: str, text: str) -> Iterator[Sheet]:
    """One sheet for each series. A file may hold several, each under its own comments."""
    fields: dict[str, str] = {}
    rows: list[tuple[int, str]] = []
    for number, line in enumerate(text.split("\n"), 1):
        line = line.replace('"', "").strip(" \t,;")
        if field := _FIELD.match(line):
            if rows and field[1].lower() in fields:
                yield _sheet(name, fields, rows)
                fields, rows = {}, []
            fields[field[1].lower()] = field[2].strip()
        elif line and not line.startswith("#") and fields:
            rows.append((number, line))
    yield _sheet(name, fields, rows)


def _sheet(name: str, fields: dict[str, str], rows: list[tuple[int, str]]) -> Sheet:
    quantity = fields.get("unit", "")
    stated = stated_factors(quantity, LENGTHS)
    if not stated and not "".join(words(quantity)).startswith("waterlevel"):
        raise FileError(name, f"its NOOS unit is {quantity[:40]!r}, and only waterlevel is read")
    if not rows:
        raise FileError(name, "it has a NOOS header without values")
    pairs = [_time_and_value(line) for _, line in rows]
    # MATROOS's MET has no summer time.
    zone = re.sub(r"(?i)^met$", "UTC+1", fields.get("timezone", ""))
    columns = {
        "time": Column("time", "", [time for time, _ in pairs]),
        "level": Column("waterlevel", quantity if stated else "m", [value for _, value in pairs]),
        "site": Column("Location", "", [fields.get("location", "")] * len(rows)),
    }
    notes = []
    if position := _position(fields.get("position", "")):
        for role, degrees in zip(("lon", "lat"), position, strict=True):
            columns[role] = Column("Position", "", [degrees] * len(rows))
    elif "position" in fields:
        notes.append(f"its position {fields['position'][:40]!r} is no longitude and latitude")
    if bare(quantity).removeprefix("waterlevel") not in ("", *LENGTHS):
        notes.append(f"its values are {quantity[:40]!r}, and may not be the whole water level")
    if (source := fields.get("source", "observed")).lower() != "observed":
        notes.append(f"its levels come from {source[:40]!r}, and may not be observations")
    title = f"Timezone: {zone}" if zone else ""
    return Sheet(name, title, columns, np.array([number for number, _ in rows]), notes)


def _time_and_value(line: str) -> tuple[str, str]:
    match = _ROW.fullmatch(line) if len(line) <= _LONGEST_ROW else None
    if match is None:
        return line, ""
    time, value = (part for part in match.groups() if part is not None)
    return time, value


def _position(text: str) -> tuple[str, str] | None:
    number = r"(-?\d{1,3}(?:[.,]\d+)?)"
    match = re.fullmatch(rf"\(?\s*{number}[\s,;]+{number}\s*\)?", text)
    if match is None or abs(float(match[2].replace(",", "."))) > 90:
        return None
    return match[1], match[2]
