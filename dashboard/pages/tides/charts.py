"""The error that is left, against each representativity error."""

import math
from collections.abc import Callable

import numpy as np

from blending.core.arrays import Floats
from blending.experiments.tides.study import Scores
from dashboard.plots.lines import LineChart, Series

_MEASURES: dict[str, tuple[str, str, str, Callable[[Scores], float]]] = {
    "currents": ("Radar", "independent", "circle", lambda s: s.currents["withheld"]),
    "altimetry": ("Altimetry", "dependent", "square", lambda s: s.altimetry),
    "gauges": ("Gauges", "nudged", "triangle", lambda s: math.hypot(*s.gauges.values())),
}


class ErrorCurve(LineChart):
    def __init__(self, name: str, source: str, symbol: str, unit: str) -> None:
        super().__init__(
            name,
            f"Assumed {source} error, {symbol} ({unit})",
            "RMS",
            unit="% of free run",
            x_axis="log",
        )
        self._source = source
        self.label_ticks({10.0**power: f"{10.0**power:g}" for power in range(-3, 2)})

    def draw(self, values: Floats, scores: list[Scores], free: Scores, used: bool) -> None:
        series = [
            Series(
                key, label, kind, values, np.array([100 * of(s) / of(free) for s in scores]), mark
            )
            for key, (label, kind, mark, of) in _MEASURES.items()
        ]
        level = Series("free", "", "model", values[[0, -1]], np.full(2, 100.0))
        self.show(
            f"Error left, by trust in the {self._source}" + " (unused)" * (not used),
            [*series, level],
            stale=not used,
        )
