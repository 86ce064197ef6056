"""Cutting lines into cells."""

import csv
import re
from collections.abc import Iterator

from blending.errors import FileError
from blending.io.tables.sheet import left_out

_GAPS, _SPACES = BLANKS = ("  ", " ")
SEPARATORS = (",", ";", "\t", "|", *BLANKS)
# Between spaces, a clock belongs to the date before it and a bracket to the name before it.
_SPACED_CELL = re.compile(r'"[^"]*"|\S+(?:\s+[(\[][^)\]]{0,60}[)\]])?')
_DATE_AND_CLOCK = re.compile(r"(?<=\d)\s+(?=\d\d?:\d\d)")

Row = tuple[int, list[str]]


def split(line: str, separator: str) -> list[str]:
    if separator == _GAPS:
        cells = re.split(r"\s{2,}", line.strip())
    elif separator == _SPACES:
        cells = _SPACED_CELL.findall(line)
    else:
        cells = next(
            csv.reader([line.replace("\r", "")], delimiter=separator, skipinitialspace=True)
        )
    return [cell.strip().strip('"') for cell in cells]


def split_rows(
    name: str, lines: list[str], first: int, separator: str, width: int
) -> Iterator[Row]:
    """The rows that hold anything, with their line numbers."""
    if separator in BLANKS:
        for number, line in enumerate(lines, first):
            cells = split(line, separator)
            if len(cells) != width and re.search(r"\d", line):
                joined = split(_DATE_AND_CLOCK.sub("T", line), _SPACES)
                cells = joined if len(joined) == width else split(line, _SPACES)
            if cells and any(cells):
                yield number, cells
        return
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    number = first
    try:
        for cells in reader:
            spans_lines = first + reader.line_num > number + 1
            if spans_lines and any("\n" in c and c.count(separator) >= width - 1 for c in cells):
                raise csv.Error
            cells = [cell.strip() for cell in cells]
            if any(cells):
                yield number, cells
            number = first + reader.line_num
    except csv.Error:
        raise FileError(name, f"line {number} has an unclosed quote or is not text") from None


def is_units_row(cells: list[str]) -> bool:
    """Units may hold digits, as in m s-1 or days since 1950, but they do not start with one."""
    return not any(
        re.match(r"[-+−(]?[.,]?\d", c) or re.search(r"\d:\d\d$", c) for c in cells
    ) or any(" since " in cell.lower() for cell in cells)


def aligned(
    name: str, rows: list[Row], labels: list[str], separator: str, notes: list[str]
) -> list[Row]:
    """The rows whose cells stand under the header's, each at full width."""
    width = len(labels)
    # Spaces cannot mark an empty cell, so there a short row could be shifted.
    fewest = width if separator in BLANKS else 0
    odd = {number: len(row) for number, row in rows if any(row[width:]) or len(row) < fewest}
    if not rows:
        raise FileError(name, "its table has a header but no rows")
    if len(odd) > len(rows) / 2 or (separator == "," and len(odd) > max(1, len(rows) / 20)):
        number, count = next(iter(odd.items()))
        raise FileError(
            name,
            f"line {number} has {count} cells under a header of {width}: separate the cells by "
            "semicolons if they hold spaces or decimal commas",
        )
    if odd:
        notes.append(left_out(list(odd), "with more or fewer cells than the header"))
    return [(number, row + [""] * (width - len(row))) for number, row in rows if number not in odd]
