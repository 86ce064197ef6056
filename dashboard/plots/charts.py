"""The pane that shows a chart."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np
import panel as pn
from bokeh import events, models
from bokeh.plotting import figure
from holoviews.core.data import disable_pipeline

from blending.drawing import style
from blending.drawing.charts import Chart, as_numbers
from blending.drawing.elements import HOLOVIEWS, bokeh_properties, chart_overlay
from blending.drawing.marks import Band, Boxes, Mark, Rule
from dashboard.plots.columns import hover_for, repaint
from dashboard.plots.layout import reset_on_double_click, restyle

# Only the browser knows how wide the chart is. The widths are pixels: a sample, and a letter.
_WRAP_LEGEND = """
if (plot.properties.inner_width.is_unset) return
const widths = legend.items.map(({label}) => 41 + 6.1 * label.value.length)
const needed = (columns) => Array.from({length: columns}, (_, column) =>
  Math.max(...widths.filter((_, n) => n % columns == column))).reduce((a, b) => a + b, 0)
let columns = widths.length
while (columns > 2 && needed(columns) > plot.inner_width + 14) columns--
const tight = needed(columns) > plot.inner_width + 30
const size = {label_text_font_size: tight ? "9.5px" : font, glyph_width: tight ? 10 : glyph}
if (columns > 0) legend.setv({ncols: columns, nrows: "auto", ...size}, {sync: false})
"""
_OPTIONS = {
    "responsive": True,
    "default_tools": [],
    "active_tools": [],
    "shared_axes": False,
    "legend_position": "top",
    "legend_opts": {
        "location": "left",
        "nrows": 1,
        "click_policy": "none",
        "label_text_font": style.FONT,
        "label_text_font_size": "12px",
        "border_line_color": None,
        "background_fill_color": None,
        "padding": 0,
        "margin": 2,
        "spacing": 10,
        "glyph_height": 12,
        "label_height": 12,
        "glyph_width": 24,
    },
}
_PLACEHOLDER = '<p style="margin-top: 80px; opacity: 0.7">Computing <progress></progress></p>'
_DATES = {
    "context": None,
    "months": "%b %Y",
    "days": "%d %b",
    "hours": "%d %b %Hh",
    "hourmin": "%H:%M",
    "minutes": "%H:%M",
    "boundary_scaling": False,
}


class ChartPane(pn.pane.Bokeh):
    """HoloViews renders a chart whose axes, marks or legend are new. Else only its columns change.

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
        if before is None or _layout_of(before) != _layout_of(chart):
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
        with HOLOVIEWS, disable_pipeline():
            overlay = chart_overlay(chart, "bokeh").opts(**_OPTIONS, backend="bokeh")
            rendered = hv.renderer("bokeh").get_plot(overlay)
        self._plot = plot = rendered.state
        plot.update(name=self._name, sizing_mode="stretch_both", margin=0, min_border_right=14)
        # HoloViews would use WebGL, in which only the first of several charts may be painted.
        plot.output_backend = "canvas"
        plot.outline_line_color, plot.grid.grid_line_alpha = None, 0.5
        self._drawn = {"cursor": _cursor_on(plot)}
        for mark, part in zip(chart.drawn, rendered.subplots.values(), strict=False):
            self._adopt(mark, part.handles["glyph" if isinstance(mark, Rule) else "glyph_renderer"])
        self._drawn["cursor"].name = f"{self._name}.cursor"
        if self._cursor:
            self._repaint(self._cursor)
        _furnish(plot, chart, [self._drawn[one.key] for one in chart.series])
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

    def _adopt(self, mark: Mark, model: Any) -> None:
        self._drawn[mark.key] = model
        # HoloViews draws these from columns of its own, which a repaint does not send.
        if isinstance(mark, Boxes):
            model.glyph.update(left="x", bottom="y", right="x1", top="y1")
        elif isinstance(mark, Band):
            model.glyph = models.VArea(x="x", y1="y", y2="y1", **bokeh_properties(mark))
        self._repaint(mark)
        if isinstance(mark, Rule):
            model.name = f"{self._name}.{mark.key}"
            return
        model.data_source.name = f"{self._name}.{mark.key}"
        # HoloViews makes one value of a column whose values are, so far, all alike.
        model.glyph.update(**bokeh_properties(mark))
        # Nothing is selected or muted, and each further glyph would cost every visitor time.
        model.update(
            nonselection_glyph=None, selection_glyph=None, muted_glyph=None, hover_glyph=None
        )
        if mark.on_right:
            model.y_range_name = "right"
        self._plot.add_tools(*hover_for(model, mark))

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


def _layout_of(chart: Chart) -> object:
    marks = [(type(mark), mark.key, mark.label, mark.on_right) for mark in chart.drawn]
    axes = [axis and replace(axis, limits=None) for axis in (chart.x, chart.y, chart.right)]
    return marks, axes, chart.equal_scales


def _set_range(limits: models.Range1d, start: float, end: float) -> None:
    limits.update(start=start, end=end, reset_start=start, reset_end=end)


def _cursor_on(plot: figure) -> models.Span:
    # As an overlay, it moves without the chart being painted again.
    span = models.Span(
        dimension="height", line_color=style.INK, line_alpha=0.6, level="overlay", visible=False
    )
    plot.add_layout(span)
    return span


def _furnish(plot: figure, chart: Chart, lines: list[models.GlyphRenderer]) -> None:
    """What only a screen has, and what HoloViews has no option for."""
    at = "@x{%F %H:%M}" if chart.x.time else "@x{0.[000]}"
    formats: dict[str, Any] = {"@x": "datetime"} if chart.x.time else {}
    if chart.x.zero_at:
        formats["@x"] = models.CustomJSHover(
            code=f"return value < {1.001 * chart.x.zero_at} ? '0' : `${{+value.toPrecision(4)}}`"
        )
    if lines:
        tips = [(chart.x.title, at), (chart.y.label, f"@y{{0.0000}} {chart.y.unit}")]
        options = {"formatters": formats, "limit": 1, "line_policy": "nearest"}
        plot.add_tools(models.HoverTool(renderers=lines, tooltips=tips, **options))
    if chart.x.time:
        zoom = models.WheelZoomTool(dimensions="width")
        plot.add_tools(models.PanTool(dimensions="width"), zoom)
        plot.toolbar.active_scroll = zoom
        reset_on_double_click(plot)
        plot.xaxis.ticker = models.DatetimeTicker(desired_num_ticks=4)
        plot.xaxis.formatter = models.DatetimeTickFormatter(**_DATES)
    for axis, grid, ticks in (
        (plot.xaxis, plot.xgrid, chart.x.ticks),
        (plot.yaxis, plot.ygrid, chart.y.ticks),
    ):
        if ticks:
            grid.ticker = axis[0].ticker
            # Bokeh would take a name between dollar signs for a formula.
            axis.major_label_overrides = {x: models.PlainText(text=t) for x, t in ticks.items()}
    if chart.x.ticks and sum(map(len, chart.x.ticks.values())) > 36:
        plot.xaxis.major_label_orientation = 0.6
    if chart.equal_scales:
        plot.update(x_range=models.DataRange1d(), y_range=models.DataRange1d(), match_aspect=True)
    if chart.right:
        plot.extra_y_ranges = {"right": models.Range1d()}
        colour = next(
            (getattr(x, "colour", None) for x in chart.drawn if x.on_right and x.alpha > 0.5), None
        )
        words = {
            "axis_label_text_color": colour or style.INK,
            "major_label_text_color": colour or style.INK,
        }
        plot.add_layout(
            models.LinearAxis(y_range_name="right", axis_label=chart.right.title, **words), "right"
        )
    for legend in plot.legend:
        usual = {"font": legend.label_text_font_size, "glyph": legend.glyph_width}
        wrap = models.CustomJS(args={"plot": plot, "legend": legend, **usual}, code=_WRAP_LEGEND)
        plot.js_on_change("inner_width", wrap)
    restyle(plot)
