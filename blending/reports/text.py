"""Tables of text, which the terminal, the report and the pages each draw in their own way."""

from collections.abc import Sequence

import numpy as np

from blending.scores.bootstrap import Interval

Table = tuple[list[str], list[list[str]]]


def number(value: float, form: str) -> str:
    return format(value, form) if np.isfinite(value) else "–"


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def plus_minus(interval: Interval, digits: int = 4) -> str:
    half, form = interval.high - interval.value, f".{digits}f"
    return number(interval.value, form) + (f" ± {half:{form}}" if np.isfinite(half) else "")
