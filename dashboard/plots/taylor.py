"""A Taylor diagram: the radius is the standard deviation, and the angle the correlation."""

from collections.abc import Sequence

import numpy as np
from bokeh import models
from bokeh.plotting import figure

from blending.drawing import style
from blending.scores.metrics import Taylor
from dashboard.plots.layout import restyle
from dashboard.plots.marks import Mark, add_marks, mark_columns

_CORRELATIONS = (0.0, 0.2, 0.4, 0.6, 0.8, 0.9, 0.95, 0.99)
_NEGATIVE = (-0.99, -0.9, -0.7, -0.4)
_GRID, _RINGS = "#d5dadd", "#9dbfcb"


class TaylorDiagram:
    """It is a quarter circle, and opens to a half when some run is anticorrelated."""

    def __init__(self, name: str) -> None:
        self.plot = plot = figure(
            name=name,
            title="Taylor diagram: the nearer the radar, the better",
            match_aspect=True,
            tools=[],
            toolbar_location=None,
            sizing_mode="stretch_both",
            outline_line_color=None,
        )
        plot.axis.visible = plot.grid.visible = False
        self._lines = models.ColumnDataSource({"xs": [], "ys": [], "colour": []})
        self._words = models.ColumnDataSource({"x": [], "y": [], "text": []})
        plot.multi_line("xs", "ys", color="colour", source=self._lines)
        font = {"text_font": {"value": style.FONT}, "text_font_size": "11px"}
        plot.text(
            "x", "y", "text", source=self._words, anchor="center", text_color=style.INK, **font
        )
        plot.scatter([1], [0], marker="star", size=14, color=style.INK)
        tips = [
            ("Correlation", "@correlation{0.000}"),
            ("Standard deviation", "@deviation{0.00} of the radar’s"),
            ("Centred RMS error", "@centred_rms{0.00} of the radar’s deviation"),
        ]
        self._source = add_marks(plot, tips, "correlation", "deviation", "centred_rms")
        self._frame: tuple[float, bool] | None = None
        restyle(plot)

    def show(self, marks: Sequence[Mark], points: Sequence[Taylor]) -> None:
        r, deviation, error = np.array([list(vars(one).values()) for one in points]).T
        at = deviation * np.exp(1j * np.arccos(r.clip(-1, 1)))
        statistics = {"correlation": r, "deviation": deviation, "centred_rms": error}
        self._source.data = {"x": at.real, "y": at.imag, **statistics, **mark_columns(marks)}
        frame = np.ceil(4 * np.nanmax([1.1, *deviation])) / 4, bool((r < 0).any())
        if frame != self._frame:
            self._frame = frame
            self._draw_frame(*frame)

    def _draw_frame(self, reach: float, half: bool) -> None:
        step = 0.5 if reach <= 3 else reach / 4
        radii = np.arange(step, reach + 1e-9, step)
        turn = np.exp(1j * np.linspace(0, np.pi, 181))
        arc = turn if half else turn[:91]
        rays = {r: np.exp(1j * np.arccos(r)) for r in _CORRELATIONS + _NEGATIVE * half}
        lines = [(radius * arc, _GRID) for radius in radii]
        lines += [(np.array([0, reach * ray]), _GRID) for ray in rays.values()]
        for ring in (1 + radius * turn for radius in radii):
            inside = (abs(ring) <= reach) & (half | (ring.real >= 0))
            lines.append((np.where(inside, ring, np.nan), _RINGS))
        lines.append((np.r_[0, reach * arc, 0], style.SHORE))
        self._lines.data = {
            "xs": [line.real for line, _ in lines],
            "ys": [line.imag for line, _ in lines],
            "colour": [colour for _, colour in lines],
        }

        below = -0.07j * reach
        words = [(1.08 * reach * ray, f"{r:g}".replace("-", "−")) for r, ray in rays.items()]
        words += [(x + below, "Radar" if x == 1 else f"{x:g}") for x in {0, 1, *radii}]
        words += [
            (1.27 * reach * np.exp(0.8j), "Correlation"),
            (reach / 2 * (not half) + 2.2 * below, "Standard deviation over the radar’s"),
        ]
        self._words.data = {
            "x": [at.real for at, _ in words],
            "y": [at.imag for at, _ in words],
            "text": [text for _, text in words],
        }
