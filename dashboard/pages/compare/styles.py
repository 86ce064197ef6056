"""How each run is drawn. A pinned run looks like its method, but hollow and faint."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from blending.drawing import style
from blending.drawing.charts import Series
from blending.drawing.marks import Points
from blending.experiments.compare.comparison import CELL_MEAN, GUESS, PERSISTENCE, Comparison
from blending.experiments.compare.drift import TRUTH
from blending.methods import METHODS, name_of
from blending.methods.base import Method

_STROKES = ("independent", "nudged", "wind", "nudged v", "tide", "site 1", "instrument")
_STYLES = {
    GUESS: ("model", "plus"),
    CELL_MEAN: ("observed", "x"),
    PERSISTENCE: ("persistence", "asterisk"),
}


class RunStyle(NamedTuple):
    """`kind` is one of `style.STROKES`."""

    label: str
    kind: str
    marker: str
    pinned: bool = False

    @property
    def colour(self) -> str:
        return style.STROKES[self.kind].colour


def method_style(method: Method) -> tuple[str, str]:
    """Its kind of stroke, and its marker."""
    n = list(METHODS).index(name_of(method))
    marker = n + n // len(_STROKES)
    return _STROKES[n % len(_STROKES)], style.MARKERS[marker % len(style.MARKERS)]


def run_style(comparison: Comparison, name: str) -> RunStyle:
    if name == TRUTH:
        return RunStyle("Truth", "observed", "star")
    stroke = _STYLES.get(name) or method_style(comparison.methods[name])
    return RunStyle(comparison.title(name), *stroke, pinned=name not in {*_STYLES, *METHODS})


def run_series(comparison: Comparison, name: str, x: np.ndarray, y: np.ndarray) -> Series:
    label, kind, marker, pinned = run_style(comparison, name)
    return Series(name, label, kind, x, y, marker, faint=pinned)


def run_points(
    comparison: Comparison, names: Sequence[str], x: Any, y: Any, values: Mapping[str, Any]
) -> Points:
    """A point for each of these runs."""
    runs = [run_style(comparison, name) for name in names]
    return Points(
        "runs",
        x,
        y,
        ["white" if run.pinned else run.colour for run in runs],
        [run.colour for run in runs],
        [run.marker for run in runs],
        size=10,
        edge_width=1.5,
        values={"Run": [run.label for run in runs], **values},
    )
