"""Time axes. Every time in the engine is UTC, to the second."""

from datetime import UTC, datetime

import numpy as np

from blending.core.arrays import Floats, Indices, Mask, Times
from blending.errors import SeablendError

HOUR = np.timedelta64(3600, "s")


def hours_since(times: Times, start: np.datetime64 | Times) -> Floats:
    return (times - start) / HOUR


def typical_step(times: Times) -> np.timedelta64:
    """The median interval between distinct times, or an hour where there is none."""
    steps = np.sort(np.diff(np.unique(times)))
    return steps[(len(steps) - 1) // 2] if len(steps) else HOUR


def covered(axis: Times, times: Times, beyond: float = 0.5) -> Mask:
    """Which times lie within a step of the axis, or this share of a step beyond its ends."""
    step = typical_step(axis)
    after = np.searchsorted(axis, times).clip(0, len(axis) - 1)
    before = (after - 1).clip(0)
    distance = np.minimum(abs(times - axis[before]), abs(times - axis[after]))
    inside = (times >= axis[0]) & (times <= axis[-1])
    return distance <= np.where(inside, step, step * beyond)


def steps_around(axis: Times, times: Times) -> tuple[Indices, Indices, Floats]:
    """The steps before and after each time, and the weight of the latter. The ends are held."""
    own = hours_since(axis, axis[0])
    position = np.interp(hours_since(times, axis[0]), own, np.arange(len(own)))
    before = position.astype(int)
    return before, np.ceil(position).astype(int), position - before


def stamp(time: np.datetime64) -> str:
    return str(np.datetime_as_string(time, unit="m")).replace("T", " ")


def span(times: Times) -> str:
    return f"{stamp(times.min())} to {stamp(times.max())}"


def parse_time(given: object, name: str) -> np.datetime64 | None:
    """From text or any kind of timestamp, in UTC unless it has a zone. None if it is blank."""
    if (text := str(given).strip()).lower() in ("", "none"):
        return None
    try:
        time = datetime.fromisoformat(text)
        if time.tzinfo:
            time = time.astimezone(UTC).replace(tzinfo=None)
    except (ValueError, OverflowError):
        raise SeablendError(
            f"{name} must be a UTC time, written like 2013-10-01 12:00, not {text[:60]!r}."
        ) from None
    return np.datetime64(time, "s")
