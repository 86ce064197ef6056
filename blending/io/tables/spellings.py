"""One date and time, in the spellings that people and spreadsheets use."""

import re
from datetime import UTC, datetime, timedelta, timezone

from blending.io.files.times import zone_offset

ORDERS = ["dmy", "mdy", "ymd"]
# Dates whose order of day and month cannot be told from their form.
ORDER_UNKNOWN = re.compile(r"\d\d?[-/. ]+\d\d?[-/. ]+\d\d")

_MONTHS = [
    "jan ene gen",
    "feb fev fév",
    "mar mär mrt mrz",
    "apr abr avr",
    "may mai mei mag maj",
    "jun juin giu",
    "jul juil lug",
    "aug ago aoû",
    "sep set",
    "oct okt ott out",
    "nov",
    "dec dez dic déc des",
]
_MONTH_STARTS = {start: n for n, starts in enumerate(_MONTHS, 1) for start in starts.split()}
_CLOCK = re.compile(
    r"(?P<date>.*?\d\.?)(?:t|[\s,_]+(?:at )?)(?P<hour>\d\d?)"
    r"(?:[:.h](?P<minute>\d\d?)(?:[:.](?P<second>\d\d?(?:[.,]\d+)?))?|(?=\s*[ap]\.?m))"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?\s*(?P<zone>[a-z+−-].*)?"
)
_FILLER = re.compile(
    r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th)\b|\b(?:of|de)\b"
)
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)[ t_-]?(?:(\d\d)(\d\d)?(\d\d)?)?(z?)")
_LONGEST = 60
_MATLAB_DAYS_AHEAD = 693_960


def instant(text: str, order: str) -> datetime | None:
    """None for what is no time. `order` settles dates that are all short numbers."""
    try:
        return _instant(text.lower(), order) if len(text) <= _LONGEST else None
    except (ValueError, OverflowError):
        return None


def is_number(text: str) -> bool:
    return re.fullmatch(r"\d+(?:[.,]\d*)?", text) is not None


def _instant(text: str, order: str) -> datetime:
    if compact := _COMPACT.fullmatch(text):
        year, month, day, hour, minute, second = (int(part or 0) for part in compact.groups()[:6])
        return datetime(year, month, day, hour, minute, second, tzinfo=UTC if compact[7] else None)
    if is_number(text):
        return _from_count(float(text.replace(",", ".")))
    if split := re.fullmatch(r"(\S{8,}) (\d\d?)(\d\d)", text):
        text = f"{split[1]} {split[2]}:{split[3]}"
    clock = _CLOCK.fullmatch(text)
    if clock is None:
        return _date(text, order)
    hour, minute = int(clock["hour"]), int(clock["minute"] or 0)
    seconds = float((clock["second"] or "0").replace(",", "."))
    if hour * 60 + minute > 24 * 60 or minute > 59 or seconds >= 61:
        raise ValueError(text)
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"] == "p")
    moment = _date(clock["date"], order) + timedelta(hours=hour, minutes=minute, seconds=seconds)
    if not clock["zone"]:
        return moment
    if (offset := zone_offset(clock["zone"])) is None:
        raise ValueError(text)
    return moment.replace(tzinfo=timezone(offset))


def _from_count(count: float) -> datetime:
    """A spreadsheet's or MATLAB's days from 1954 to 2050, or Unix time from 1985 on."""
    if 20_000 <= count < 55_000:
        return datetime(1899, 12, 30) + timedelta(days=count)
    if 20_000 <= count - _MATLAB_DAYS_AHEAD < 55_000:
        return _from_count(count - _MATLAB_DAYS_AHEAD)
    for per_second in (1, 1e3, 1e6, 1e9):
        if 4.7e8 <= count / per_second < 4e9:
            return datetime.fromtimestamp(count / per_second, UTC)
    raise ValueError(count)


def _date(text: str, order: str) -> datetime:
    if re.fullmatch(r"\d{8}", text):
        return _instant(text, order)
    parts = re.findall(r"\d+|[^\W\d_年月日]+", _FILLER.sub(" ", text))
    if len(parts) != 3:
        raise ValueError(text)
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    elif not parts[0].isdigit():
        order = "mdy"
    elif not parts[1].isdigit():
        order = "dmy"
    day, month, year = (parts[order.index(letter)] for letter in "dmy")
    number = _MONTH_STARTS.get(month[:4]) or _MONTH_STARTS.get(month[:3]) or int(month)
    if len(year) not in (2, 4):
        raise ValueError(text)
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
    return datetime(century + int(year), number, int(day))
