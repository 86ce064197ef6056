"""A column's cells as numbers in SI units."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from blending.core.arrays import Floats, Mask
from blending.core.cautions import Caution
from blending.io.tables import headers
from blending.io.tables.sheet import Column, Sheet


@dataclass(frozen=True)
class Measure:
    """Values beyond `bounds` are impossible. `implied` is the factor where no unit is stated."""

    units: dict[str, float]
    example: str
    bounds: tuple[float, float]
    implied: float | None = None


CURRENT = Measure(headers.SPEEDS, "m/s", (-10, 10))
CURRENT_ERROR = Measure(headers.SPEEDS, "m/s", (0, np.inf))
WIND_SPEED = Measure(headers.SPEEDS, "m/s", (0, 98))
WIND_COMPONENT = Measure(headers.SPEEDS, "m/s", (-98, 98))
LEVEL = Measure(headers.LENGTHS, "m", (-500, 5000))
DIRECTION = Measure(headers.ANGLES, "degrees", (-180, 360), 1.0)
LONGITUDE = Measure(headers.ANGLES, "degrees", (-360, 360), 1.0)
LATITUDE = Measure(headers.ANGLES, "degrees", (-90, 90), 1.0)

_GAP_WORDS = {"", "nan", "na", "n/a", "#n/a", "null", "none", "nil", "missing", "mm", "-", "--"}
_FILL_SIZES = [99, 99.9, 99.99, 99.999, 999, 999.9, 999.99, 999.999, 9999, 9999.9, 99999, 32767]
_FILLS = [sign * size for size in [*_FILL_SIZES, 32768] for sign in (1, -1)]
_NUMBER = re.compile(r"([-+(]?)([\d.,]*\d[.,]?)(e[-+]?\d{1,3})?([-)]?) ?(\D{0,20}1?)")
_PART = r"(\d{1,3}(?:[.,]\d+)?)"
_SEXAGESIMAL = re.compile(
    rf"([nsew]?) ?([-+]?){_PART}(?:[°od: ]+{_PART}(?:[′'’: ]+{_PART})?)?[°′'’\"” ]*([nsew]?)"
)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_COMPASS = ["n", "nne", "ne", "ene", "e", "ese", "se", "sse"]
_COMPASS += ["s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw"]
_HEMISPHERES = {"n": 1.0, "e": 1.0, "s": -1.0, "w": -1.0}
# 1.237 can be a thousand and more only where that is a believable number of m or m/s.
_LARGEST_GROUPED = 30.0


def numbers(sheet: Sheet, role: str, measure: Measure) -> Floats:
    """NaN for gaps. Cells that are unreadable or impossible become gaps, with a note."""
    column = sheet.columns[role]
    written, factors, unreadable = _parsed(column, measure)
    if np.isfinite(written[np.isnan(factors)]).any():
        factor = _column_factor(sheet, column, measure)
        if measure in (LONGITUDE, LATITUDE):
            factor *= _hemisphere(sheet, column, written[np.isnan(factors)])
        factors[np.isnan(factors)] = factor
        _refuse_grouped(sheet, column, written * factor, measure)
    with np.errstate(over="ignore"):
        values = written * factors
    filled = _fill_values(written, values, measure)
    low, high = measure.bounds
    impossible = ((values < low) | (values > high) | np.isinf(values)) & ~filled

    good = np.isfinite(values) & ~impossible & ~filled
    for rows, what, fix in (
        (unreadable, "not numbers", "write plain numbers"),
        (impossible, "impossible", "check the unit"),
        (filled, "fill values", None),
    ):
        if not rows.any():
            continue
        example = sheet.example(column, rows)
        if fix and rows.sum() > good.sum():
            raise sheet.refusal(f"most values of {column.label!r} are {what} ({example}): {fix}")
        sheet.notes.append(
            f"{column.label!r} has cells that are {what} and count as gaps "
            f"({rows.sum()} in all; {example})"
        )
    return np.where(good, values, np.nan)


def _parsed(column: Column, measure: Measure) -> tuple[Floats, Floats, Mask]:
    """Each cell's number, the factor of a unit typed beside it, and whether it is unreadable."""
    known = {cell: _cell(cell, measure) for cell in set(column.cells)}
    table = np.array([known[cell] for cell in column.cells], dtype=float).reshape(-1, 3)
    return table[:, 0], table[:, 1], table[:, 2] > 0


def _cell(cell: str, measure: Measure) -> tuple[float, float, bool]:
    try:
        if "_" not in cell:
            return float(cell.replace(",", ".")), np.nan, False
    except ValueError:
        pass
    text = re.sub("[−–‒]", "-", unicodedata.normalize("NFKC", cell)).lower().strip("'\0 ")
    if text in _GAP_WORDS:
        return np.nan, np.nan, False
    if measure is DIRECTION and text in _COMPASS:
        return 22.5 * _COMPASS.index(text), 1.0, False
    if measure in (LONGITUDE, LATITUDE) and (parts := _SEXAGESIMAL.fullmatch(text)):
        return _in_degrees(*parts.groups(""))
    unreadable = (np.nan, np.nan, True)
    match = _NUMBER.fullmatch(re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", text[:60]))
    if match is None or len(text) > 60:
        return unreadable
    before, digits, exponent, after, suffix = match.groups("")
    if grouped := re.fullmatch(r"(\d{1,3}([.,])\d{3}(?:\2\d{3})*)(?!\2)[.,](\d+)", digits):
        digits = f"{grouped[1].replace(grouped[2], '')}.{grouped[3]}"
    digits = digits.replace(",", ".")
    units = measure.units
    unit = "".join(headers.words(suffix))
    if digits.count(".") > 1 or (suffix.strip("° ") and unit not in units):
        return unreadable
    sign = -1 if before in ("-", "(") or after == "-" else 1
    return sign * float(digits + exponent), units.get(unit, np.nan), False


def _in_degrees(before: str, sign: str, *rest: str) -> tuple[float, float, bool]:
    *parts, after = rest
    degrees, minutes, seconds = (float(part.replace(",", ".") or 0) for part in parts)
    if max(minutes, seconds) >= 60 or (minutes and degrees % 1):
        return np.nan, np.nan, True
    size = degrees + minutes / 60 + seconds / 3600
    if sign == "-":
        return -size, 1.0 if before or after else np.nan, False
    return size, _HEMISPHERES.get(before or after, np.nan), False


def _hemisphere(sheet: Sheet, column: Column, written: Floats) -> float:
    """-1 under a header such as "Longitude (°W)"."""
    said = " ".join(headers.words(f"{column.label} {column.remark.partition('|')[2]}"))
    named = set(re.findall(r"\b(?:deg(?:rees?)?)?(w|s|e|n)(?:est|outh|ast|orth)?\b", said))
    if not named or named & {"e", "n"} or re.search("neg", said):
        return 1.0
    if (written > 0).any():
        return -1.0
    sentence = f"{column.label!r} holds negative numbers, which were taken as west or south too"
    sheet.notes.append(Caution("column", sentence))
    return 1.0


def _column_factor(sheet: Sheet, column: Column, measure: Measure) -> float:
    stated = headers.stated_factors(column.remark, measure.units)
    if len(stated) > 1:
        raise sheet.refusal(f"the column {column.label!r} is given two different units: keep one")
    if not stated:
        titled = re.findall(r"(?im)^\W*units?\s*[:=](.*)", sheet.title)
        stated = headers.stated_factors("|".join(titled), measure.units)
    factor = stated.pop() if len(stated) == 1 else None
    # A standard code's unit holds only if the header does not try to name another.
    if not factor and not headers.words(column.remark):
        factor = headers.standard_factor(column.label)
    if factor := factor or measure.implied:
        return factor
    name = re.split(r"[(\[]", column.label)[0].strip()
    raise sheet.refusal(
        f"the column {column.label!r} states no unit that Seablend knows: add it to the header, "
        f"as in '{name} ({measure.example})'"
    )


def _refuse_grouped(sheet: Sheet, column: Column, values: Floats, measure: Measure) -> None:
    """1.237 mm and 1,237 mm may be a thousand times more, unless other cells show decimals."""
    marked = {cell for cell in column.cells if "," in cell or "." in cell}
    for mark in ".,":
        cells = {cell for cell in marked if mark in cell}
        if cells and all(map(_GROUPED.fullmatch, cells)):
            rows = np.array([cell in cells for cell in column.cells])
            if abs(values[rows]).max() < min(_LARGEST_GROUPED, measure.bounds[1]) / 1000:
                raise sheet.refusal(
                    f"in {column.label!r}, {mark!r} could mark decimals or thousands "
                    f"({sheet.example(column, rows)}): save the numbers without thousands marks, "
                    "or with another number of decimals"
                )


def _fill_values(written: Floats, values: Floats, measure: Measure) -> Mask:
    """-999 and its like are gaps where they lie far from the other values."""
    suspect = np.isin(written, _FILLS)
    low, high = measure.bounds
    others = values[~suspect & (values >= low) & (values <= high) & np.isfinite(values)]
    if measure is LEVEL:
        low, high = -30, 30
        if others.size:
            margin = max(np.ptp(others), 1.0)
            low, high = others.min() - margin, others.max() + margin
    return suspect & ((values < low) | (values > high))
