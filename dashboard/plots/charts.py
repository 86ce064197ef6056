"""The pane that shows a chart."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np
import panel as pn
from bokeh import events, models

from blending.drawing.charts import Chart, as_numbers
from blending.drawing.elements import bokeh_properties
from blending.drawing.marks import Mark, Rule
from dashboard.plots.chart_models import layout_of, models_for
from dashboard.plots.columns import repaint

_PLACEHOLDER = '<p style="margin-top: 80px; opacity: 0.7">Computing <progress></progress></p>'


class ChartPane(pn.pane.Bokeh):
    """A chart whose axes, marks or legend are new gets a new plot. Else only its columns change.

    `clicked` gets a click's x, which is a time on a time axis, and y. `hint` tells what a click
    does. The plot is named `name`, and each mark's source `<name>.<key>`.
    """

    # Panel must not take this class for any Bokeh model that it is given.
    priority = False

    def __init__(
        self,
        name: str,
        clicked: Callable[[Any, float], None] | None = None,
        hint: str = "",
        *,
        awaited: bool = False,
    ) -> None:
        super().__init__(models.Column(sizing_mode="stretch_both", margin=0))
        self._name, self._clicked, self._hint = name, clicked, hint
        self.chart: Chart | None = None
        self._cursor: Rule | None = None
        self._plot: Any = None
        self._drawn: dict[str, Any] = {}
        self._awaited = awaited
        self.clear()

    @property
    def shown(self) -> Chart | None:
        """The chart that was last given, with its cursor, at the visitor's zoom."""
        if self.chart is None:
            return None
        chart, across = self.chart, self._plot.x_range
        if chart.x.time:
            chart = replace(chart, x=replace(chart.x, limits=(across.start, across.end)))
        return replace(chart, marks=[*chart.marks, self._cursor]) if self._cursor else chart

    def show(self, chart: Chart) -> None:  # type: ignore[override]
        before, self.chart = self.chart, chart
        if before is None or layout_of(before) != layout_of(chart):
            self._render(chart, before)
        else:
            for mark, old in zip(chart.drawn, before.drawn, strict=True):
                self._repaint(mark, old)
            self._fit(chart, before)

    def clear(self) -> None:
        """A chart that is `awaited` leaves a placeholder."""
        waiting = [models.Div(text=_PLACEHOLDER, align="center")] if self._awaited else []
        self.chart, self.object.children = None, waiting

    def point_at(self, x: Any) -> None:
        """Move the vertical line that marks the present time or value. NaN hides it."""
        self._cursor = Rule("cursor", x)
        if self.chart:
            self._repaint(self._cursor)

    def _render(self, chart: Chart, before: Chart | None) -> None:
        zoom = (self._plot.x_range.start, self._plot.x_range.end) if before else None
        self._plot, self._drawn = plot, parts = models_for(chart)
        plot.name = self._name
        for key, part in parts.items():
            getattr(part, "data_source", part).name = f"{self._name}.{key}"
        for mark in [*chart.drawn, self._cursor] if self._cursor else chart.drawn:
            self._repaint(mark)
            if not isinstance(mark, Rule):
                parts[mark.key].glyph.update(**bokeh_properties(mark))
        if self._hint:
            plot.xaxis.axis_label = f"{chart.x.title}; {self._hint}"
        if self._clicked:
            plot.on_event(events.Tap, self._tapped)
        self._fit(chart, None)
        if before and zoom and chart.x.time and before.x_limits == chart.x_limits:
            plot.x_range.update(start=zoom[0], end=zoom[1])
        document = self.object.document
        with document.models.freeze() if document else nullcontext():
            self.object.children = [plot]

    def _repaint(self, mark: Mark, before: Mark | None = None) -> None:
        if isinstance(mark, Rule):
            x = float(as_numbers(mark.x))
            self._drawn[mark.key].update(location=np.nan_to_num(x), visible=bool(np.isfinite(x)))
        else:
            repaint(self._drawn[mark.key], mark, before)

    def _fit(self, chart: Chart, before: Chart | None) -> None:
        plot = self._plot
        plot.title.text = chart.title
        if chart.equal_scales:
            return
        # Left alone otherwise, as the visitor may have zoomed.
        if before is None or chart.x_limits != before.x_limits:
            _set_range(plot.x_range, *chart.x_limits)
        _set_range(plot.y_range, *chart.y_limits)
        if chart.right:
            _set_range(plot.extra_y_ranges["right"], *chart.right_limits)

    def _tapped(self, event: events.Tap) -> None:
        if self._clicked and self.chart:
            x = np.datetime64(round(event.x), "ms") if self.chart.x.time else event.x
            self._clicked(x, event.y)


def _set_range(limits: models.Range1d, start: float, end: float) -> None:
    limits.update(start=start, end=end, reset_start=start, reset_end=end)
