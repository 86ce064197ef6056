"""A table's times in UTC, however its dates are spelled."""

import re
import unicodedata
from datetime import datetime, timedelta

import numpy as np

from blending.core.arrays import Times
from blending.io.files.times import zone_offset
from blending.io.tables.sheet import Column, Sheet
from blending.io.tables.spellings import ORDER_UNKNOWN, ORDERS, instant, is_number

_PARTS = ("year", "month", "day", "hour", "minute", "second")
_STEPS = {"second": 1, "minute": 60, "hour": 3600, "day": 86400}
_ZONE_WORDS = r"(?:utc|gmt)(?:\s*[-+−]\s*[\d:]+)?"
_LOCAL_WORDS = r"local|\b(?:lst|ldt|[cew]es?t|mes?[tz]|[a-z]{1,2}[sd]t)\b"
_EPOCH = datetime(1970, 1, 1)
_YEARS = (np.datetime64("1700", "s"), np.datetime64("2200", "s"))


def timed(sheet: Sheet) -> tuple[Sheet, Times]:
    """The rows that have a time, and those times."""
    column = _clock_column(sheet)
    spelled = {cell: unicodedata.normalize("NFKC", cell).strip("'\0 ") for cell in column.cells}
    texts = set(spelled.values())
    read = _counted(column, texts) or _in_best_order(sheet, column, texts)
    naive = any(one and one.tzinfo is None for one in read.values())
    offset = _stated_offset(sheet, column) if naive else timedelta()

    def seconds(one: datetime | None) -> float:
        if one is None:
            return np.nan
        shift = offset if one.tzinfo is None else one.utcoffset() or timedelta()
        return round((one.replace(tzinfo=None) - _EPOCH - shift).total_seconds())

    since = {cell: seconds(read[text]) for cell, text in spelled.items()}
    times = np.array([since[cell] for cell in column.cells], float).astype("datetime64[s]")
    known = (times >= _YEARS[0]) & (times < _YEARS[1])
    if known.sum() < known.size / 2:
        raise sheet.refusal(
            f"the times in {column.label!r} cannot be read ({sheet.example(column, ~known)}): "
            "write them as 2024-01-31 13:00"
        )
    sheet.leave_out(~known, "without a readable time")
    return sheet.only(known), times[known]


def _clock_column(sheet: Sheet) -> Column:
    """One column of whole times, from however many the table spreads them over."""
    columns = dict(sheet.columns)
    clock = columns.get("time")
    if "date" not in columns and clock and any(len(cell) > 11 for cell in clock.cells):
        return clock
    if "date" not in columns and columns.keys() >= set(_PARTS[:3]):
        columns["date"] = _joined([columns[part] for part in _PARTS[:3]], "-", "yyyy-mm-dd")
    if "date" not in columns and columns.keys() >= {"year", "day"}:
        sheet.notes.append("it has no month, so its days were taken as days of the year")
        columns["date"] = _from_day_of_year(columns["year"], columns["day"])
    if clock is None and "date" in columns and _holds_clocks(columns["date"]):
        return columns["date"]
    if clock is None and "hour" in columns:
        clock = _joined([columns[part] for part in _PARTS[3:] if part in columns], ":")
    date = columns.get("date")
    if date and clock:
        if any(re.search(r"\d[-/]\w+[-/]\d", cell) for cell in clock.cells[:5]):
            return clock
        hours = clock.label == columns.get("hour", date).label
        cells = [f"{c}:00" if hours and re.fullmatch(r"\d\d?", c) else c for c in clock.cells]
        return _joined([date, Column(clock.label, clock.remark, cells)], " ")
    if whole := date or clock:
        return whole
    raise sheet.refusal("its table has no times: add a column named time")


def _holds_clocks(column: Column) -> bool:
    return len({found[0] for x in column.cells if (found := re.search(r"\d:\d\d", x))}) > 1


def _from_day_of_year(years: Column, days: Column) -> Column:
    def date(year: str, day: str) -> str:
        if not (re.fullmatch(r"\d{4}", year) and re.fullmatch(r"\d{1,3}", day)):
            return ""
        return str(np.datetime64(year, "D") + int(day) - 1)

    return Column(f"{years.label} {days.label}", "", list(map(date, years.cells, days.cells)))


def _joined(parts: list[Column], glue: str, remark: str = "") -> Column:
    rows = zip(*(part.cells for part in parts), strict=True)
    return Column(
        " ".join(part.label for part in parts),
        "|".join([remark, *(part.remark for part in parts)]),
        [glue.join(row) if all(row) else "" for row in rows],
    )


def _counted(column: Column, texts: set[str]) -> dict[str, datetime | None] | None:
    """Times under a unit such as "hours since 2024-01-01"."""
    unit = re.search(rf"({'|'.join(_STEPS)})s? since ([^|]+)", column.remark.lower())
    start = instant(unit[2].strip(), "ymd") if unit else None
    if unit is None or start is None:
        return None

    def after(text: str) -> datetime | None:
        try:
            return start + timedelta(seconds=float(text.replace(",", ".")) * _STEPS[unit[1]])
        except (ValueError, OverflowError):
            return None

    return {text: after(text) for text in texts}


def _in_best_order(sheet: Sheet, column: Column, texts: set[str]) -> dict[str, datetime | None]:
    """Day, month and year in the order that the header states, or the only one that fits."""
    letters = re.search(
        r"\b([dmy])\1*\W([dmy])\2*\W([dmy])\3*", f"{column.remark}|{sheet.title}".lower()
    )
    stated = "".join(letters.groups()) if letters else None
    doubtful = {text for text in texts if ORDER_UNKNOWN.match(text)}
    read = {text: instant(text, "dmy") for text in texts - doubtful}
    counts = [
        float(text.replace(",", ".")) for text, one in read.items() if one and is_number(text)
    ]
    if counts and min(counts) < 1e6:
        whose = "a spreadsheet's" if min(counts) < 1e5 else "MATLAB's"
        sheet.notes.append(f"its times were taken as {whose} day numbers")
    if not doubtful:
        return read

    orders = [stated] if stated in ORDERS else ORDERS
    readings = {order: {text: instant(text, order) for text in doubtful} for order in orders}
    if len(readings) > 1 and not all(re.match(r"\d\d-\d\d-\d\d(?!\d)", text) for text in doubtful):
        del readings["ymd"]
    possible = {text for text in doubtful if any(one[text] for one in readings.values())}
    fitting = {key: one for key, one in readings.items() if all(one[text] for text in possible)}
    # Nobody writes the month first with dots.
    if "dmy" in fitting and all(re.match(r"\d+\.", text) for text in doubtful):
        return read | fitting["dmy"]
    rivals = list((fitting or readings).values())
    disputed = {text for text in possible if len({one[text] for one in rivals}) > 1}
    if not disputed:
        return read | rivals[0]
    example = sheet.example(column, np.array([cell in disputed for cell in column.cells]))
    if not fitting:
        raise sheet.refusal(
            f"its dates mix day first and month first ({example}): write them as 2024-01-31"
        )
    raise sheet.refusal(
        f"its dates are ambiguous, day or month first ({example}): write them as 2024-01-31, or "
        f"head the column '{column.label} (dd/mm/yyyy)' or '{column.label} (mm/dd/yyyy)'"
    )


def _stated_offset(sheet: Sheet, column: Column) -> timedelta:
    """The zone that the header or the title gives to times without one."""
    titled = re.findall(
        r"time\s*zone\W*(.*)|(\btimes?\b.{0,60}(?:utc|gmt|local).*)", sheet.title.lower()
    )
    header = f"{column.label} {column.remark}".lower().replace("_", " ")
    for text in (header, *map("".join, titled)):
        if zone := re.search(_ZONE_WORDS, text):
            if (offset := zone_offset(zone[0])) is not None:
                return offset
        elif text is header and not (zone := re.search(_LOCAL_WORDS, text)):
            continue
        raise sheet.refusal(
            f"its time zone ({(zone[0] if zone else text)[:40].upper()!r}) gives no certain "
            "offset from UTC: state one instead, as in 'time (UTC+1)'"
        )
    sheet.notes.append("its times state no zone and were taken as UTC")
    return timedelta()
