"""How each run is drawn. A pinned run looks like its method, but hollow and faint."""

import numpy as np

from blending.drawing import style
from blending.experiments.compare.comparison import CELL_MEAN, GUESS, PERSISTENCE, Comparison
from blending.experiments.compare.drift import TRUTH
from blending.methods import METHODS, name_of
from blending.methods.base import Method
from dashboard.plots.lines import Series
from dashboard.plots.marks import Mark

_STROKES = ("independent", "nudged", "wind", "nudged v", "tide", "site 1", "instrument")
_STYLES = {
    GUESS: ("model", "plus"),
    CELL_MEAN: ("observed", "x"),
    PERSISTENCE: ("persistence", "asterisk"),
}


def style_of(method: Method) -> tuple[str, str]:
    """Its kind of stroke, and its marker."""
    n = list(METHODS).index(name_of(method))
    marker = n + n // len(_STROKES)
    return _STROKES[n % len(_STROKES)], style.MARKERS[marker % len(style.MARKERS)]


def mark_of(comparison: Comparison, name: str) -> Mark:
    if name == TRUTH:
        return Mark("Truth", "observed", "star")
    style = _STYLES.get(name) or style_of(comparison.methods[name])
    return Mark(comparison.title(name), *style, hollow=name not in {*_STYLES, *METHODS})


def series_of(comparison: Comparison, name: str, x: np.ndarray, y: np.ndarray) -> Series:
    mark = mark_of(comparison, name)
    # A pin's letter may pass to another method, whose line has another colour.
    key = mark.label if mark.hollow else name
    return Series(key, mark.label, mark.kind, x, y, mark.marker, faint=mark.hollow)
