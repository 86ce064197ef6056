"""The errors of many forecasts, by lead time and by start."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from blending.core.arrays import Floats, Times
from blending.drawing.charts import TIME, Axis, Chart, Series, as_numbers
from blending.experiments.compare.comparison import CELL_MEAN, GUESS, PERSISTENCE
from blending.experiments.forecast.tables import HEADLINE_HOURS, title
from blending.methods.base import Method
from blending.prepare.timeline import without_strays
from blending.scores.leads import LEADS, LeadScores

_KINDS = {GUESS: "model", CELL_MEAN: "own guess", PERSISTENCE: "persistence", "nudging": "nudged"}
_SHORT = {"spacetime": "Space-time"}
_AHEAD = Axis("Hours ahead")


def charts(
    scores: LeadScores, methods: Mapping[str, Method], times: Times, *, stale: bool
) -> Iterator[Chart]:
    """By lead, as a share of the cell mean's, and by start among the record's `times`."""

    def series(name: str, x: np.ndarray, y: Floats, band: Floats | None = None) -> Series:
        known = np.isfinite(y) if np.isfinite(y).any() else slice(None)
        label, kind = _SHORT.get(name) or title(name, methods), _KINDS.get(name, "independent")
        marker = "circle" if x is not LEADS else None
        banded = band[:, known] if band is not None and name in methods else None
        return Series(name, label, kind, x[known], y[known], marker, band=banded)

    count = len(scores.starts)
    heading = f"Mean of {count} forecasts" if count > 1 else "Mean of 1 forecast"
    if not scores.done:
        heading = "First look: 1 rough forecast"
    errors = [series(name, LEADS, scores.curve(name)[0]) for name in scores.sums]
    yield Chart(heading, _AHEAD, Axis("RMS error", "m/s"), errors, stale=stale)

    ratios = {name: scores.curve(name, over=CELL_MEAN) for name in scores.sums if name != GUESS}
    lines = [series(name, LEADS, ratio[0], ratio[1:]) for name, ratio in ratios.items()]
    y = Axis("Ratio of errors")
    yield Chart("Error over the cell mean’s, with 95 % bands", _AHEAD, y, lines, stale=stale)

    first, last = as_numbers(without_strays(times)[[0, -1]])
    x, y = (
        replace(TIME, label="Start", limits=(first, last)),
        Axis("RMS error", "m/s", from_zero=True),
    )
    each = [series(x, scores.starts, scores.by_start(x, HEADLINE_HOURS)) for x in scores.sums]
    yield Chart(f"Each forecast’s first {HEADLINE_HOURS} h", x, y, each, stale=stale)
