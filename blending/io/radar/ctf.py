"""CODAR's columnar table format: `%Key: value %% comment` lines around tables of numbers."""

import re
import warnings
from dataclasses import dataclass, replace

import numpy as np

from blending.core.arrays import Floats
from blending.errors import FileError
from blending.io.radar.aligned import aligned_columns

_KEY_LINE = re.compile(r'^[ \t"]*%(\w+)[ \t]*:(.*)', re.MULTILINE)
_LLUV_TABLE = re.compile(r"%TableType[ \t]*:[\s,;]*LLUV", re.IGNORECASE)
# The column titles that follow are comments.
_TABLE_START = re.compile(r"%TableStart.*\n?(%%.*\n)*", re.IGNORECASE)
_TABLE_END = re.compile(r"%TableEnd", re.IGNORECASE)
_SIGNATURE = re.compile(r"%(CTF|FileType|TableType|LLUVSpec)[ \t]*:", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")


@dataclass(frozen=True)
class Table:
    """A file's header, with its keys in lower case, and the columns of its LLUV tables."""

    name: str
    header: dict[str, str]
    columns: dict[str, Floats]
    notes: tuple[str, ...] = ()

    @property
    def size(self) -> int:
        return len(next(iter(self.columns.values())))

    @property
    def kind(self) -> str:
        """What the table holds: rdl for radials, tot for totals, elp for ellipticals."""
        return "".join(self.words("TableType")[1:2])[:3].lower()

    def words(self, key: str) -> list[str]:
        """The values on a header line, without their quotes; none where the line is missing."""
        return _words(self.header.get(key.lower(), ""))

    def numbers(self, key: str, count: int, skip: int = 0) -> list[float]:
        words = self.words(key)[skip : skip + count]
        try:
            numbers = [float(word) for word in words]
        except ValueError:
            numbers = []
        if len(numbers) < count or not np.isfinite(numbers).all():
            found = self.header.get(key.lower())
            problem = "is missing" if found is None else f"cannot be read: {found.strip()[:60]!r}"
            raise FileError(self.name, f"its %{key} line {problem}")
        return numbers


def is_ctf(head: str) -> bool:
    return _SIGNATURE.search(head) is not None


def header_in(text: str) -> dict[str, str]:
    return {key.lower(): value.partition("%%")[0] for key, value in _KEY_LINE.findall(text)}


def parse(name: str, text: str, wanted: set[str]) -> Table:
    """The header, and those of the wanted columns that the file has."""
    table, end = _next_table(name, text, wanted, 0)
    while _LLUV_TABLE.search(text, end):
        further, end = _next_table(name, text, wanted, end)
        table = _joined(table, further, wanted)
    return table


def _joined(first: Table, further: Table, wanted: set[str]) -> Table:
    """A further table continues the first if it holds the same things in the same units."""
    codes = first.columns.keys() & wanted
    same_units = all(further.words(key) in ([], first.words(key)) for key in ("UVUnits", "XYUnits"))
    same_map = all(further.words(key) in ([], first.words(key)) for key in ("Site", "TimeStamp"))
    if not (same_units and same_map):
        raise FileError(first.name, "it holds several maps: save each as a file of its own")
    if further.size and further.kind == first.kind and codes and codes <= further.columns.keys():
        columns = {code: np.append(first.columns[code], further.columns[code]) for code in codes}
        note = f"the {further.size} rows of a further LLUV table were added"
        return replace(first, columns=columns, notes=(*first.notes, *further.notes, note))
    note = "a further LLUV table was left out: it is empty, commented out or has other columns"
    return replace(first, notes=(*first.notes, note))


def _next_table(name: str, text: str, wanted: set[str], after: int) -> tuple[Table, int]:
    """The first LLUV table after a place in the text, and the place where it ends."""
    kind = _LLUV_TABLE.search(text, after)
    start = _TABLE_START.search(text, kind.end()) if kind else None
    if start is None:
        raise FileError(name, "it has no LLUV table, or is cut short before it")
    # `find` passes over the rows many times faster than a pattern does.
    end = _TABLE_END.search(text, max(text.find("%", start.end()), start.end()))
    if end is None:
        raise FileError(name, "it is cut short: its table has no %TableEnd line")

    header = header_in(text[after : start.start()])
    codes = [code.upper() for code in _words(header.get("tablecolumntypes", ""))]
    if not codes:
        raise FileError(name, "it has no %TableColumnTypes line to say what its columns hold")
    # The last column is read too, since that is how a short row shows.
    used = sorted({i for i, code in enumerate(codes) if code in wanted} | {len(codes) - 1})
    body = text[start.end() : end.start()]
    rows = aligned_columns(body, used, len(codes))
    if rows is None:
        rows = _clean_rows(body.split("\n"), used, len(codes))
    if rows is None:
        first_line = text.count("\n", 0, start.end()) + 1
        rows = _untidy_rows(name, body.split("\n"), first_line, len(codes))[:, used]
    declared = _words(header.get("tablerows", ""))[:1]
    notes = []
    if declared and declared != [str(len(rows))]:
        notes.append(f"%TableRows says {declared[0]}, but the table has {len(rows)} rows")
    columns = {codes[i]: rows[:, at] for at, i in enumerate(used)}
    return Table(name, header, columns, tuple(notes)), end.end()


def _clean_rows(lines: list[str], used: list[int], width: int) -> Floats | None:
    rows = [line for line in lines if line and line[0] != "%"]
    if not rows or len(rows[0].split()) != width:
        return None
    try:
        with warnings.catch_warnings(action="ignore"):
            return np.loadtxt(rows, usecols=used, comments=None, ndmin=2)
    except ValueError:
        return None


def _untidy_rows(name: str, lines: list[str], first_line: int, width: int) -> Floats:
    """The slow path, for tables that went through a spreadsheet, and for naming a bad line."""
    rows = []
    for number, line in enumerate(lines, first_line):
        words = _words(line)
        if not words or words[0].startswith("%"):
            continue
        if len(words) != width:
            raise FileError(name, f"line {number} has {len(words)} values where {width} are due")
        try:
            rows.append([float(word) for word in words])
        except ValueError as error:
            raise FileError(name, f"line {number}: {str(error)[:80]}") from None
    return np.array(rows, dtype=float).reshape(-1, width)


def _words(line: str) -> list[str]:
    line = line.replace("\0", " ").strip(" \t,;").replace("\u2212", "-")
    if re.search(r"[\s;]", line) and "." not in line:
        line = _DECIMAL_COMMA.sub(".", line)
    return [word.strip('"') for word in re.findall(r'"[^"]*"|[^\s,;]+', line)]
