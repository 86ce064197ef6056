"""Finding a table's header and separator, and the role of each column."""

import re
from dataclasses import replace

import numpy as np

from blending.errors import FileError
from blending.io.hints import Pairs
from blending.io.instruments.wording import lacking_names
from blending.io.tables.cells import (
    BLANKS,
    SEPARATORS,
    aligned,
    is_units_row,
    split,
    split_rows,
)
from blending.io.tables.headers import bare, meaning, station_meaning
from blending.io.tables.instrument_headers import IGNORED, instrument_meanings, labels_called
from blending.io.tables.sheet import Column, Sheet

# The header is sought only this far, so that other files are refused quickly.
_HEAD_LINES, _HEAD_CHARACTERS = 200, 65_536
_CLOCKS = {"time", "date", "year"}
_MEASURES = {"velocity", "level", "modelled", "elevation", "speed", "u"}
_MEASURES |= {"wind_speed", "wind_direction", "wind_u", "wind_v", "current_u", "current_speed"}
_FIRST_WILL_DO = {"time", "site", "flag", "elevation", "platform", "depth", "z", "pressure"}
_IN_TITLE = {"site", "lon", "lat", "site_lon", "site_lat"}
_DATE = re.compile(r"\s*\d{1,4}([-/.])\w{1,3}\1\d{2}")
_NDBC_LAST_BIN = re.compile(r"SPD\d\d")


def find_sheet(name: str, text: str, chosen: Pairs = ()) -> Sheet:
    """`chosen` pairs roles with the names of their columns, as the user gave them."""
    head = text[:_HEAD_CHARACTERS].split("\n")[:_HEAD_LINES]
    start, separator = _header(name, head, chosen)
    labels = split(head[start].lstrip("#% "), separator)
    rows = list(split_rows(name, text.split("\n")[start + 1 :], start + 2, separator, len(labels)))
    remarks = [""] * len(labels)
    while rows and is_units_row(rows[0][1]):
        units = rows.pop(0)[1]
        if separator in BLANKS:
            units = [""] * (len(labels) - len(units)) + units
        remarks = [f"{old}|{new}" for old, new in zip(remarks, units + remarks, strict=False)]
    if _NDBC_LAST_BIN.fullmatch(labels[-1]):
        # NDBC ends each row after its last bin, and a bin has three cells.
        lacking = [(len(labels) - len(row)) for _, row in rows]
        rows = [
            (number, row if count % 3 else row + [""] * count)
            for (number, row), count in zip(rows, lacking, strict=True)
        ]
    notes: list[str] = []
    rows = aligned(name, rows, labels, separator, notes)

    every = [
        Column(label, remarks[index], [row[index] for _, row in rows])
        for index, label in enumerate(labels)
    ]
    columns, unused = _by_role(name, every, chosen)
    if unused:
        more = f" and {len(unused) - 5} more" if len(unused) > 5 else ""
        notes.append(f"columns not used: {', '.join(x.label[:30] for x in unused[:5])}{more}")
    if instrument_meanings(labels, chosen):
        notes += lacking_names([x for _, x in chosen if not labels_called(x, labels)])
    columns = _from_title(head[:start], len(rows)) | columns
    lines = np.array([number for number, _ in rows])
    return Sheet(name, "\n".join(head[:start]), columns, lines, notes, tuple(unused))


def _by_role(
    name: str, every: list[Column], chosen: Pairs
) -> tuple[dict[str, Column], list[Column]]:
    """The columns that have a role, and the others that hold anything."""
    columns: dict[str, Column] = {}
    unused = []
    labels = [column.label for column in every]
    known = _roles(labels, chosen)
    clockless = not (known & {"time", "date"} or known >= {"year", "month"})
    wide = not any(found[0] == "level" for label in labels if (found := meaning(label)))
    of_instrument = instrument_meanings(labels, chosen)
    for index, column in enumerate(every):
        label, cells = column.label, column.cells
        by_station = station_meaning(f"{label} ({column.remark})") if wide else None
        role, remark = of_instrument.get(label) or meaning(label) or by_station or ("", "")
        if role == IGNORED:
            continue
        if of_instrument:
            role = _in_instrument(role, column, index, columns)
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
        dated = _DATE.match(cells[0]) and not (of_instrument and len(set(cells)) == 1 < len(cells))
        if not role and clockless and "time" not in columns and dated:
            role = "time"
        if role:
            columns.setdefault(role, replace(column, remark=f"{remark}|{column.remark}"))
        elif label and any(cells):
            unused.append(column)
    if "site_id" in columns:
        columns.setdefault("site", columns["site_id"])
    return columns, unused


def _in_instrument(role: str, column: Column, index: int, columns: dict[str, Column]) -> str:
    """The role in an instrument's table, which may have many flags and several identifiers."""
    if role == "flag" and role in columns:
        role = "flag_of"
    if role.startswith("flag_of"):
        return f"{role} {index}"
    if role == "platform":
        count = len(set(column.cells))
        if count == len(column.cells) > 1:
            # Row numbers may be called id as well.
            return ""
        if role in columns and count > len(set(columns[role].cells)):
            del columns[role]
    return "" if role == "modelled" else role


def _header(name: str, head: list[str], chosen: Pairs) -> tuple[int, str]:
    """The line and the separator that give the most known columns. Spaces come last."""
    candidates = []
    for number, line in enumerate(head):
        for rank, separator in enumerate(SEPARATORS):
            if separator not in line or "\0" in line:
                continue
            roles = _roles(split(line, separator), chosen)
            if not (roles & _MEASURES or roles >= {"lon", "lat"}):
                continue
            below = [line for line in head[number + 1 :] if line.strip(" \t,;")][:3]
            dated = any(_DATE.match(cell) for row in below for cell in split(row, separator))
            numeric = any(
                2 * sum(map(str.isdigit, row)) > len("".join(row.split())) for row in below
            )
            prose = separator in ("|", *BLANKS) and not (dated or numeric)
            prose |= len(below) == 3 and all(is_units_row(split(row, separator)) for row in below)
            measures = len(roles) > 2 and roles & _MEASURES
            if (dated or roles & _CLOCKS or measures) and not prose:
                candidates.append((separator in BLANKS, -len(roles), number, rank))
    if not candidates:
        raise FileError(
            name,
            "it is no known format, nor a table whose header names a time and a radial velocity, "
            "wind, water level, current or position",
        )
    *_, number, rank = min(candidates)
    return number, SEPARATORS[rank]


def _roles(labels: list[str], chosen: Pairs) -> set[str]:
    own = instrument_meanings(labels, chosen)
    meanings = (own.get(label) or meaning(label) or station_meaning(label) for label in labels)
    return {re.split("[:@ ]", found[0])[0] for found in meanings if found}


def _from_title(lines: list[str], rows: int) -> dict[str, Column]:
    """A line such as "Station: Dover" stands for a column with one value."""
    columns = {}
    for line in lines:
        label, *value = re.split("[:=]", line, maxsplit=1)
        role, remark = meaning(label) or ("", "")
        if value and role in _IN_TITLE:
            columns[role] = Column(label.strip("#% "), remark, [value[0].strip(' \t,;"')] * rows)
    return columns
