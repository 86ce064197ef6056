"""The `units` attribute of a NetCDF variable, in UDUNITS' spellings and those that writers use."""

import re

_METRES = r"(c|centi|m|milli|k|kilo|)(?:m|met(?:er|re)s?)"
_SECOND = r"s(?:ec(?:ond)?s?)?"
_LENGTH = re.compile(rf"(\d*){_METRES}")
_SPEED = re.compile(rf"(\d*){_METRES}(?:(?:/|per){_SECOND}|{_SECOND}-1)")
_OTHER_SPEEDS = dict.fromkeys(["knot", "knots", "kt", "kts", "kn"], 1852 / 3600)
_PREFIXES = {"": 1.0, "c": 0.01, "centi": 0.01, "m": 0.001, "milli": 0.001, "k": 1e3, "kilo": 1e3}


def length_factor(units: object) -> float | None:
    """What turns values into m, if these units are a length."""
    return _factor(_LENGTH, units)


def speed_factor(units: object) -> float | None:
    """What turns values into m/s, if these units are a speed."""
    return _OTHER_SPEEDS.get(str(units).strip().lower()) or _factor(_SPEED, units)


def _factor(pattern: re.Pattern[str], units: object) -> float | None:
    # A point between letters multiplies. One beside a digit is a decimal point, and stays.
    found = pattern.fullmatch(re.sub(r"[\s*^_{}]|(?<=[a-z])\.", "", str(units).lower()))
    return float(found[1] or 1) * _PREFIXES[found[2]] if found else None
