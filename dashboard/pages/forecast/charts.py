"""The errors of many forecasts, by lead time and by start."""

from collections.abc import Callable, Mapping

import numpy as np

from blending.experiments.compare.comparison import CELL_MEAN, GUESS, PERSISTENCE
from blending.experiments.forecast.tables import HEADLINE_HOURS, title
from blending.methods.base import Method
from blending.prepare.timeline import without_strays
from blending.scores.leads import LEADS, LeadScores
from dashboard.plots.lines import LineChart, Series

_KINDS = {GUESS: "model", CELL_MEAN: "own guess", PERSISTENCE: "persistence", "nudging": "nudged"}
_SHORT = {"spacetime": "Space-time"}


class Charts:
    def __init__(self, times: np.ndarray, chosen: Callable[[np.datetime64], None]) -> None:
        self._ends = without_strays(times)[[0, -1]]
        lead = "Hours ahead"
        self._errors = LineChart("lead", lead, "RMS error", from_zero=False)
        self._ratios = LineChart(
            "ratio", lead, "Error over the cell mean’s", unit="", from_zero=False
        )
        self._starts = LineChart(
            "start", "Start (UTC); click to go there", "RMS error", x_axis="datetime"
        )
        self._starts.plot.xaxis.ticker.desired_num_ticks = 4
        self._starts.on_click(lambda x, y: chosen(np.datetime64(round(x), "ms")))
        self.plots = [self._errors.plot, self._ratios.plot, self._starts.plot]

    def mark(self, start: np.datetime64, lead: int) -> None:
        self._starts.rule("now", start)
        self._errors.rule("now", lead)

    def show(self, scores: LeadScores, methods: Mapping[str, Method], *, stale: bool) -> None:
        def series(
            name: str, x: np.ndarray, y: np.ndarray, band: np.ndarray | None = None
        ) -> Series:
            known = np.isfinite(y) if np.isfinite(y).any() else slice(None)
            label, kind = _SHORT.get(name) or title(name, methods), _KINDS.get(name, "independent")
            marker = "circle" if x is not LEADS else None
            banded = band[:, known] if band is not None and name in methods else None
            return Series(name, label, kind, x[known], y[known], marker, band=banded)

        count, stale = len(scores.starts), stale or scores.done < 1
        errors = [series(name, LEADS, scores.curve(name)[0]) for name in scores.sums]
        self._errors.show(f"Mean of {count} forecast{'s' * (count > 1)}", errors, stale=stale)
        ratios = {name: scores.curve(name, over=CELL_MEAN) for name in scores.sums}
        lines = [series(name, LEADS, x[0], x[1:]) for name, x in ratios.items() if name != GUESS]
        self._ratios.show("Under 1 is skill; 95 % bands", lines, stale=stale)
        each = [
            series(name, scores.starts, scores.by_start(name, HEADLINE_HOURS))
            for name in scores.sums
        ]
        whole = Series("record", "", "model", self._ends, np.full(2, np.nan))
        self._starts.show(f"Each forecast’s first {HEADLINE_HOURS} h", [*each, whole], stale=stale)
