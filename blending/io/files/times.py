"""Time zones as people write them, and CF times on any calendar."""

import re
from contextlib import suppress
from datetime import timedelta

import numpy as np
import xarray as xr

from blending.core.arrays import Times
from blending.errors import FileError

_ZONE_HOURS = {"z": 0, "ut": 0, "utc": 0, "gmt": 0, "cet": 1, "met": 1, "cest": 2, "mest": 2}
_ORIGIN = re.compile(
    r"\s*(?P<date>-?\d{1,4}-\d\d?-\d\d?)(?:[t\s_]+(?P<clock>\d\d?(?::\d\d?){0,2}(?:\.\d*)?))?"
    r"\s*(?P<zone>[^!]*)(?:!.*)?",
    re.IGNORECASE | re.DOTALL,
)


def zone_offset(text: str) -> timedelta | None:
    """How far the zone is ahead of UTC. None for a name that may mean several, such as EST."""
    zone = re.fullmatch(r"([a-z]*)(?:([-+−])(\d\d?):?(\d\d)?)?", text.lower().replace(" ", ""))
    if zone is None or (zone[1] and zone[1] not in _ZONE_HOURS):
        return None
    offset = timedelta(hours=int(zone[3] or 0), minutes=int(zone[4] or 0))
    if offset > timedelta(hours=14):
        return None
    return timedelta(hours=_ZONE_HOURS.get(zone[1], 0)) + (offset if zone[2] == "+" else -offset)


def split_origin(origin: str) -> tuple[str, timedelta] | None:
    """A date and time without its zone, and the zone's offset, unless either cannot be read."""
    parts = _ORIGIN.fullmatch(origin)
    if parts is None:
        return None
    # UDUNITS lets an offset go without its plus.
    zone = re.sub(r"^(?=\d)", "+", parts["zone"].strip(" \0()"))
    clock = [*(parts["clock"] or "0").split(":"), "00", "00"][:3]
    offset = zone_offset(zone)
    return None if offset is None else (f"{parts['date']} {':'.join(clock)}", offset)


def decoded(name: str, numbers: np.ndarray, units: str, calendar: str = "standard") -> Times:
    """In UTC, to the second. A date that the real calendar lacks is NaT."""
    known = np.isfinite(numbers) & (abs(numbers) < 1e30)
    times = np.full(numbers.shape, np.datetime64("NaT", "s"))
    if not known.any():
        return times
    step, _, origin = units.lower().partition(" since ")
    start = split_origin(origin)
    if start is None and (parts := _ORIGIN.fullmatch(origin)):
        zone = parts["zone"].strip().upper()
        raise FileError(name, f"its time zone ({zone[:30]!r}) gives no certain offset from UTC")
    # cftime and pandas each drop some zones without a word, so they are given none.
    local, offset = start or (origin, timedelta())
    described = {
        "units": f"{step.strip()} since {local}",
        # ROMS has its own word for the proleptic calendar.
        "calendar": calendar.lower().replace("gregorian_proleptic", "proleptic_gregorian"),
    }
    exact = numbers[known].astype(float) if numbers.dtype.kind == "f" else numbers[known]
    try:
        dates = xr.decode_cf(xr.Dataset({"t": ("step", exact, described)})).t.values
    except (ValueError, OverflowError) as error:
        raise FileError(name, f"its times ({units}, {calendar} calendar) are no dates") from error
    if dates.dtype.kind != "M":
        dates = np.array([_real_date(date.isoformat()) for date in dates], "datetime64[us]")
    times[known] = (dates + np.timedelta64(500, "ms")).astype("datetime64[s]")
    return times - np.timedelta64(offset).astype("timedelta64[s]")


def _real_date(text: str) -> np.datetime64:
    with suppress(ValueError):
        return np.datetime64(text, "us")
    return np.datetime64("NaT", "us")
