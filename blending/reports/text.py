"""Tables of text, which the terminal, the report and the pages each draw in their own way."""

import numpy as np

from blending.scores.bootstrap import Interval

Table = tuple[list[str], list[list[str]]]


def number(value: float, form: str) -> str:
    return format(value, form) if np.isfinite(value) else "–"


def plus_minus(interval: Interval, scale: float = 100) -> str:
    """In cm/s, unless told otherwise."""
    value, half = scale * interval.value, scale * (interval.high - interval.value)
    return number(value, ".2f") + (f" ± {half:.2f}" if np.isfinite(half) else "")
