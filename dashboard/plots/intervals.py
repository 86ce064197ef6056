"""Values with their intervals, one under another."""

from collections.abc import Sequence

import numpy as np
from bokeh import models
from bokeh.plotting import figure

from blending.drawing import style
from blending.scores.bootstrap import Interval
from dashboard.plots.layout import restyle
from dashboard.plots.marks import Mark, add_marks, mark_columns


class IntervalChart:
    """Intervals in m/s, beside a line at zero."""

    def __init__(self, name: str, title: str, x_label: str) -> None:
        self.plot = plot = figure(
            name=name,
            title=title,
            x_axis_label=f"{x_label} (m/s)",
            x_range=models.Range1d(0, 1),
            y_range=models.Range1d(0, 1),
            tools=[],
            toolbar_location=None,
            sizing_mode="stretch_both",
            outline_line_color=None,
        )
        plot.grid.grid_line_alpha = 0.5
        plot.add_layout(models.Span(location=0, dimension="height", line_color=style.INK))
        tips = [(x_label, "@x{0.0000} m/s"), ("95 % interval", "@low{0.0000} to @high{0.0000} m/s")]
        self._source = add_marks(plot, tips, "low", "high")
        plot.segment("low", "y", "high", "y", source=self._source, color="colour", line_width=2.5)
        plot.renderers = plot.renderers[::-1]
        restyle(plot)
        plot.yaxis.update(major_label_text_font_size="12px", axis_line_color=None)

    def show(self, marks: Sequence[Mark], intervals: Sequence[Interval]) -> None:
        values = np.array([[one.value, one.low, one.high] for one in intervals])
        x, low, high = values.T
        rows = [-row for row in range(len(marks))]
        self._source.data = {"x": x, "y": rows, "low": low, "high": high, **mark_columns(marks)}
        labels = {row: mark.label for row, mark in zip(rows, marks, strict=True)}
        self.plot.yaxis.update(ticker=rows, major_label_overrides=labels)
        left, right = np.nanmin(values), np.nanmax(values)
        margin = 0.05 * (right - left) or 1.0
        self.plot.x_range.update(start=left - margin, end=right + margin)
        self.plot.y_range.update(start=rows[-1] - 0.6, end=0.6)
