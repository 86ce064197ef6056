"""A table's cells as text, by the role of their column, and what was noticed in reading them."""

import difflib
import re
import unicodedata
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np

from blending.core.arrays import Indices, Mask
from blending.errors import FileError

_RARE, _MOST_STRAYS = 10, 50


@dataclass(frozen=True)
class Column:
    """`remark` is what the header and the row of units say besides the name."""

    label: str
    remark: str
    cells: list[str]


@dataclass(frozen=True)
class Sheet:
    """`title` is the text above the header, and `lines` has each row's line in the file."""

    name: str
    title: str
    columns: dict[str, Column]
    lines: Indices
    notes: list[str] = field(default_factory=list)
    unused: tuple[Column, ...] = ()

    def refusal(self, reason: str) -> FileError:
        return FileError(self.name, reason)

    def example(self, column: Column, rows: Mask) -> str:
        first = int(rows.argmax())
        return f"line {self.lines[first]} has {column.cells[first][:40]!r}"

    def only(self, rows: Mask) -> "Sheet":
        """Some of the rows. The notes stay shared."""
        columns = {
            role: replace(column, cells=list(compress(column.cells, rows)))
            for role, column in self.columns.items()
        }
        return replace(self, columns=columns, lines=self.lines[rows])

    def leave_out(self, rows: Mask, why: str) -> None:
        if rows.any():
            self.notes.append(left_out(self.lines[rows].tolist(), why))

    def places(self, unnamed: str | None) -> dict[str, Indices]:
        """The rows of each site or station, whatever the letter case of its name."""
        cells = self.columns["site"].cells if "site" in self.columns else []
        names = {cell: _tidy(cell) for cell in dict.fromkeys(cells)}
        if not any(names.values()):
            if unnamed is None:
                raise self.refusal("it names no radar: add a site column")
            return {unnamed: np.arange(self.lines.size)}
        spelling: dict[str, str] = {}
        for cell, name in names.items():
            names[cell] = spelling.setdefault(name.casefold(), name)
            if re.search("[\x80-\xff]{4}|[\ufffdƒ•]", name):
                self.notes.append(f"the name {name!r} looks garbled; save the file as UTF-8")
        rows: dict[str, list[int]] = {}
        for row, cell in enumerate(cells):
            rows.setdefault(names[cell], []).append(row)
        if nameless := rows.pop("", None):
            self.notes.append(left_out(self.lines[nameless].tolist(), "without a site or station"))
        self._join_strays(rows)
        return {name: np.array(members) for name, members in rows.items()}

    def _join_strays(self, rows: dict[str, list[int]]) -> None:
        """A rare name that is nearly a common one, at the same place, is a slip."""
        axes = ("site_lon", "site_lat") if "velocity" in self.columns else ("lon", "lat")
        columns = [self.columns[axis].cells for axis in axes if axis in self.columns]
        most = max(map(len, rows.values()), default=0)
        common = [name for name in rows if _RARE * len(rows[name]) > most]
        for name in [name for name in rows if name not in common][:_MOST_STRAYS]:
            for meant in difflib.get_close_matches(name, common, 1, 0.75):
                places = [[cells[rows[x][0]] for cells in columns] for x in (name, meant)]
                letters = [re.sub(r"[\W_]", "", x).casefold() for x in (name, meant)]
                line = f"the name {name!r} on line {self.lines[rows[name][0]]}"
                if places[0] != places[1]:
                    continue
                if columns or letters[0] == letters[1]:
                    rows[meant] = sorted(rows[meant] + rows.pop(name))
                    self.notes.append(f"{line} was taken for {meant!r}")
                elif re.sub(r"\d", "", name) != re.sub(r"\d", "", meant):
                    self.notes.append(f"{line} may be a slip for {meant!r}")


def left_out(lines: list[int], why: str) -> str:
    if len(lines) == 1:
        return f"line {lines[0]}, {why}, was left out"
    return f"{len(lines)} rows {why} were left out, the first on line {lines[0]}"


def _tidy(name: str) -> str:
    visible = re.sub(r"\x1b\[[\d;]*m|[\0-\x08\x0e-\x1f\u200b\ufeff]", "", name)
    return " ".join(unicodedata.normalize("NFC", visible).split())
