"""A fast path for tables of plain decimals in fixed columns, as a SeaSonde prints them.

All rows are converted together, a character position at a time. That is quicker than
`numpy.loadtxt`, and gives the same bits.
"""

import re

import numpy as np

from blending.core.arrays import Floats

_NEWLINE, _SPACE, _MINUS, _ZERO = b"\n -0"
# Whole numbers this long are exact in double precision, so one division rounds correctly.
_MAX_DIGITS = 15
_POWERS = (10 ** np.arange(_MAX_DIGITS)[::-1]).astype(float)
_WORD = re.compile(rb"[^ \n]+")
# In the lowest character of each position: a last digit in every row, and a point before digits.
_DECIMAL = re.compile(rb"[^.]*\d|[^.]*\.(\d+)")


def aligned_columns(rows: str, used: list[int], width: int) -> Floats | None:
    """The used columns out of `width`, or None unless every row has the same plain layout."""
    length = rows.find("\n") + 1
    if not length or len(rows) % length or not rows.isascii():
        return None
    flat = np.frombuffer(rows.encode(), np.uint8)
    characters = flat.reshape(-1, length)
    lowest, highest = characters.min(axis=0).tobytes(), characters.max(axis=0).tobytes()
    if not lowest[-1] == highest[-1] == _NEWLINE or min(lowest[:-1], default=_SPACE) < _SPACE:
        return None
    # Each field ends in ink in every row, so as many words as fields means one word in each.
    fields = [word.span() for word in _WORD.finditer(highest)]
    ink = flat > _SPACE
    if len(fields) != width or np.count_nonzero(ink[:-1] > ink[1:]) != width * len(characters):
        return None
    if any(lowest[end - 1] == _SPACE for _, end in fields):
        return None
    if (characters[:, slice(*fields[0])] == ord("%")).any():
        return None

    places, spans = [], []
    for start, end in (fields[column] for column in used):
        if (decimal := _DECIMAL.fullmatch(lowest, start, end)) is None:
            return None
        point = decimal.start(1) - 1
        if decimal[1] and highest[point] != lowest[point]:
            return None
        places.append(len(decimal[1] or b""))
        spans.append([at for at in range(start, end) if at != point])
    numbers = _whole_numbers(characters, spans)
    return None if numbers is None else (numbers / 10.0 ** np.array(places)[:, None]).T


def _whole_numbers(characters: np.ndarray, spans: list[list[int]]) -> Floats | None:
    """On (span, row), the right-aligned number whose characters stand at a span's positions."""
    if max(map(len, spans)) > _MAX_DIGITS:
        return None
    # A minus must follow a blank, so the line's end is put before each span.
    taken = characters.T[[at for span in spans for at in (-1, *span)]]
    digits = taken - _ZERO
    is_digit, minus, blank = digits <= 9, taken == _MINUS, taken <= _SPACE
    if not (is_digit | minus | blank).all() or (minus[1:] > blank[:-1]).any():
        return None
    digits *= is_digit
    numbers, end = np.empty((len(spans), len(characters))), 0
    for number, span in zip(numbers, spans, strict=True):
        start, end = end + 1, end + 1 + len(span)
        np.einsum("i,ij->j", _POWERS[-len(span) :], digits[start:end].astype(float), out=number)
        number *= 1 - 2 * minus[start:end].any(axis=0).view(np.int8)
    return numbers
