"""Time axes. Every time in the engine is UTC, to the second."""

import numpy as np

from blending.core.arrays import Floats, Times

HOUR = np.timedelta64(3600, "s")


def hours_since(times: Times, start: np.datetime64 | Times) -> Floats:
    return (times - start) / HOUR


def typical_step(times: Times) -> np.timedelta64:
    """The median interval between distinct times, or an hour where there is none."""
    steps = np.sort(np.diff(np.unique(times)))
    return steps[(len(steps) - 1) // 2] if len(steps) else HOUR


def stamp(time: np.datetime64) -> str:
    return str(np.datetime_as_string(time, unit="m")).replace("T", " ")


def span(times: Times) -> str:
    return f"{stamp(times.min())} to {stamp(times.max())}"
