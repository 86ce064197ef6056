"""Tables of text, which the terminal, the report and the pages each draw in their own way."""

from collections.abc import Sequence

import numpy as np

from blending.scores.bootstrap import Interval

Table = tuple[list[str], list[list[str]]]


class Number(str):
    """A rounded figure that keeps its `value`, and any `margin`, for a table's export."""

    value: float
    margin: float | None = None


def number(value: float, form: str, minus: str = "-") -> Number:
    text = Number(format(value, form).replace("-", minus) if np.isfinite(value) else "–")
    text.value = value
    return text


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def plus_minus(interval: Interval, digits: int = 4) -> Number:
    half, form = interval.high - interval.value, f".{digits}f"
    text = Number(number(interval.value, form) + (f" ± {half:{form}}" if np.isfinite(half) else ""))
    text.value, text.margin = interval.value, half
    return text
