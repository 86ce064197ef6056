"""Finding a table's header and separator, and the role of each column."""

import re

import numpy as np

from blending.errors import FileError
from blending.io.tables.cells import (
    BLANKS,
    SEPARATORS,
    Row,
    aligned,
    is_units_row,
    split,
    split_rows,
)
from blending.io.tables.headers import bare, instrument_meanings, meaning, station_meaning
from blending.io.tables.sheet import Column, Sheet

# The header is sought only this far, so that other files are refused quickly.
_HEAD_LINES, _HEAD_CHARACTERS = 200, 65_536
_CLOCKS = {"time", "date", "year"}
_MEASURES = {"velocity", "level", "modelled", "elevation", "speed", "u"}
_MEASURES |= {"wind_speed", "wind_direction", "wind_u", "wind_v", "current_u", "current_speed"}
_FIRST_WILL_DO = {"time", "site", "flag", "elevation", "platform", "depth"}
_IN_TITLE = {"site", "lon", "lat", "site_lon", "site_lat"}
_DATE = re.compile(r"\s*\d{1,4}([-/.])\w{1,3}\1\d{2}")


def find_sheet(name: str, text: str) -> Sheet:
    head = text[:_HEAD_CHARACTERS].split("\n")[:_HEAD_LINES]
    start, separator = _header(name, head)
    labels = split(head[start].lstrip("#% "), separator)
    rows = list(split_rows(name, text.split("\n")[start + 1 :], start + 2, separator, len(labels)))
    remarks = [""] * len(labels)
    while rows and is_units_row(rows[0][1]):
        units = rows.pop(0)[1]
        if separator in BLANKS:
            units = [""] * (len(labels) - len(units)) + units
        remarks = [f"{old}|{new}" for old, new in zip(remarks, units + remarks, strict=False)]
    notes: list[str] = []
    rows = aligned(name, rows, labels, separator, notes)

    columns = _by_role(name, labels, remarks, rows, notes)
    columns = _from_title(head[:start], len(rows)) | columns
    return Sheet(name, "\n".join(head[:start]), columns, np.array([n for n, _ in rows]), notes)


def _by_role(
    name: str, labels: list[str], remarks: list[str], rows: list[Row], notes: list[str]
) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    unused = []
    clockless = not _CLOCKS & _roles(labels)
    wide = not any(found[0] == "level" for label in labels if (found := meaning(label)))
    of_instrument = instrument_meanings(labels)
    for index, label in enumerate(labels):
        cells = [row[index] for _, row in rows]
        by_station = station_meaning(f"{label} ({remarks[index]})") if wide else None
        role, remark = of_instrument.get(label) or meaning(label) or by_station or ("", "")
        if role == "modelled" and of_instrument:
            role = ""
        if role == "month" and "hour" in columns and bare(label) == "mm":
            role = "minute"
        if role in columns and not any(columns[role].cells):
            del columns[role]
        if role in columns and any(cells) and cells != columns[role].cells:
            if role not in _FIRST_WILL_DO:
                raise FileError(
                    name,
                    f"the columns {columns[role].label!r} and {label!r} mean the same: keep one, "
                    "or rename the other",
                )
            role = ""
        if not role and clockless and "time" not in columns and _DATE.match(cells[0]):
            role = "time"
        if role:
            columns.setdefault(role, Column(label, f"{remark}|{remarks[index]}", cells))
        elif label and any(cells):
            unused.append(label[:30])
    if unused:
        more = f" and {len(unused) - 5} more" if len(unused) > 5 else ""
        notes.append(f"columns not used: {', '.join(unused[:5])}{more}")
    if "site_id" in columns:
        columns.setdefault("site", columns["site_id"])
    return columns


def _header(name: str, head: list[str]) -> tuple[int, str]:
    """The line and the separator that give the most known columns. Spaces come last."""
    candidates = []
    for number, line in enumerate(head):
        for rank, separator in enumerate(SEPARATORS):
            if separator not in line or "\0" in line:
                continue
            roles = _roles(split(line, separator))
            if not (roles & _MEASURES or (roles >= {"lon", "lat"} and roles & _CLOCKS)):
                continue
            below = [line for line in head[number + 1 :] if line.strip(" \t,;")][:3]
            dated = any(_DATE.match(cell) for row in below for cell in split(row, separator))
            numeric = any(
                2 * sum(map(str.isdigit, row)) > len("".join(row.split())) for row in below
            )
            prose = separator in ("|", *BLANKS) and not (dated or numeric)
            prose |= len(below) == 3 and all(is_units_row(split(row, separator)) for row in below)
            if (dated or roles & _CLOCKS or len(roles) > 2) and not prose:
                candidates.append((separator in BLANKS, -len(roles), number, rank))
    if not candidates:
        raise FileError(
            name,
            "it is no known format, nor a table whose header names a time and a radial velocity, "
            "wind, water level, current or position",
        )
    *_, number, rank = min(candidates)
    return number, SEPARATORS[rank]


def _roles(labels: list[str]) -> set[str]:
    own = instrument_meanings(labels)
    meanings = (own.get(label) or meaning(label) or station_meaning(label) for label in labels)
    return {re.split("[:@]", found[0])[0] for found in meanings if found}


def _from_title(lines: list[str], rows: int) -> dict[str, Column]:
    """A line such as "Station: Dover" stands for a column with one value."""
    columns = {}
    for line in lines:
        label, *value = re.split("[:=]", line, maxsplit=1)
        role, remark = meaning(label) or ("", "")
        if value and role in _IN_TITLE:
            columns[role] = Column(label.strip("#% "), remark, [value[0].strip(' \t,;"')] * rows)
    return columns
