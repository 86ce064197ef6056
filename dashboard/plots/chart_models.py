"""A chart's Bokeh models. HoloViews renders each layout once, and visitors get copies of that."""

from dataclasses import replace
from typing import Any, NamedTuple

import holoviews as hv
import holoviews.plotting.bokeh
from bokeh import models
from bokeh.model import Model
from bokeh.plotting import figure
from holoviews.core.data import disable_pipeline

from blending.compute.cache import cached
from blending.drawing import style
from blending.drawing.charts import Chart
from blending.drawing.elements import HOLOVIEWS, bokeh_properties, chart_overlay
from blending.drawing.marks import Band, Boxes, Mark, Rule
from dashboard.plots.columns import hover_for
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
_DATES = {
    "context": None,
    "months": "%b %Y",
    "days": "%d %b",
    "hours": "%d %b %Hh",
    "hourmin": "%H:%M",
    "minutes": "%H:%M",
    "boundary_scaling": False,
}


class ChartModels(NamedTuple):
    """`parts` are each mark's renderer or line by its key, and the line of the `cursor`."""

    plot: figure
    parts: dict[str, Any]


def layout_of(chart: Chart) -> str:
    """Equal for charts that differ only in their titles, limits, colours and values."""
    marks = [(type(x), x.key, x.label, x.on_right, list(x.values)) for x in chart.drawn]
    axes = [axis and replace(axis, limits=None) for axis in (chart.x, chart.y, chart.right)]
    return repr((marks, axes, chart.equal_scales))


def models_for(chart: Chart) -> ChartModels:
    """New ones, still without values."""
    return ChartModels(*_copied(_rendered(chart), {}))


def _copied(value: Any, copies: dict[Model, Model]) -> Any:
    """With all the models that it refers to, which may refer back to it."""
    if isinstance(value, dict):
        return {key: _copied(part, copies) for key, part in value.items()}
    if isinstance(value, list | tuple):
        parts = [_copied(part, copies) for part in value]
        return parts if isinstance(value, list) else tuple(parts)
    if not isinstance(value, Model):
        return value
    if value not in copies:
        # A figure's own constructor would add further axes and tools.
        copies[value] = copy = Model.__new__(type(value))
        given = value.properties_with_values(include_defaults=False)
        Model.__init__(copy, **_copied(given, copies))
    return copies[value]


@cached(64, key=layout_of)
def _rendered(chart: Chart) -> ChartModels:
    with HOLOVIEWS, disable_pipeline():
        overlay = chart_overlay(chart, "bokeh").opts(**_OPTIONS, backend="bokeh")
        rendered = hv.renderer("bokeh").get_plot(overlay)
    plot = rendered.state
    plot.update(sizing_mode="stretch_both", margin=0, min_border_right=14)
    # HoloViews would use WebGL, in which only the first of several charts may be painted.
    plot.output_backend = "canvas"
    plot.outline_line_color, plot.grid.grid_line_alpha = None, 0.5
    parts: dict[str, Any] = {"cursor": _cursor_on(plot)}
    for mark, part in zip(chart.drawn, rendered.subplots.values(), strict=False):
        if isinstance(mark, Rule):
            parts[mark.key] = part.handles["glyph"]
        else:
            parts[mark.key] = renderer = part.handles["glyph_renderer"]
            _empty_for_repaints(renderer, mark)
            plot.add_tools(*hover_for(renderer, mark))
    _furnish(plot, chart, [parts[one.key] for one in chart.series])
    return ChartModels(plot, parts)


def _empty_for_repaints(renderer: Any, mark: Mark) -> None:
    # HoloViews draws these from columns of its own, which a repaint does not send.
    if isinstance(mark, Boxes):
        renderer.glyph.update(left="x", bottom="y", right="x1", top="y1")
    elif isinstance(mark, Band):
        renderer.glyph = models.VArea(x="x", y1="y", y2="y1", **bokeh_properties(mark))
    renderer.data_source.data = {}
    # Nothing is selected or muted, and each further glyph would cost every visitor time.
    renderer.update(
        nonselection_glyph=None, selection_glyph=None, muted_glyph=None, hover_glyph=None
    )
    if mark.in_front:
        renderer.level = "overlay"
    if mark.on_right:
        renderer.y_range_name = "right"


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
