"""Line charts whose series are updated in place."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np
from bokeh import events, models
from bokeh.plotting import figure

from blending.drawing import style
from dashboard.plots.columns import send_changed
from dashboard.plots.layout import restyle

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


@dataclass(frozen=True, eq=False)
class Series:
    """`key` names the series across updates, and `kind` is one of `style.STROKES`.

    `band` is the lower and upper end of an interval. `right` names an axis from `add_right_axis`.
    """

    key: str
    label: str
    kind: str
    x: np.ndarray
    y: np.ndarray
    marker: str | None = None
    faint: bool = False
    band: np.ndarray | None = None
    right: str = ""


class LineChart:
    """Its Bokeh sources are named `<name>.<series key>`."""

    def __init__(
        self,
        name: str,
        x_label: str,
        y_label: str,
        *,
        unit: str = "m/s",
        x_axis: str = "linear",
        from_zero: bool = True,
        width: float = 2.2,
    ) -> None:
        self.plot = plot = figure(
            name=name,
            title=" ",
            x_axis_type=x_axis,
            x_axis_label=x_label,
            y_axis_label=f"{y_label} ({unit})" if unit else y_label,
            x_range=models.Range1d(1, 2),
            y_range=models.Range1d(0, 1),
            tools=[],
            toolbar_location=None,
            sizing_mode="stretch_both",
            min_border_right=14,
            outline_line_color=None,
        )
        plot.grid.grid_line_alpha = 0.5
        self._legend = models.Legend(
            orientation="horizontal",
            nrows=1,
            location="left",
            label_text_font=style.FONT,
            label_text_font_size="12px",
            border_line_color=None,
            padding=0,
            margin=2,
            spacing=10,
            glyph_height=12,
            label_height=12,
            glyph_width=24,
            background_fill_color=None,
        )
        plot.add_layout(self._legend, "above")
        usual = {"font": self._legend.label_text_font_size, "glyph": self._legend.glyph_width}
        wrap = models.CustomJS(
            args={"plot": plot, "legend": self._legend, **usual}, code=_WRAP_LEGEND
        )
        plot.js_on_change("inner_width", wrap)
        self._legend.js_on_change("items", wrap)
        at = "@x{%F %H:%M}" if x_axis == "datetime" else "@x{0.[000]}"
        tips = [(x_label, at), (y_label, f"@y{{0.0000}} {unit}")]
        formats = {"@x": "datetime"} if x_axis == "datetime" else {}
        self._hover = models.HoverTool(
            renderers=[], tooltips=tips, formatters=formats, limit=1, line_policy="nearest"
        )
        plot.add_tools(self._hover)
        if x_axis == "datetime":
            plot.add_tools(
                models.PanTool(dimensions="width"), zoom := models.WheelZoomTool(dimensions="width")
            )
            plot.toolbar.active_scroll = zoom
            plot.xaxis.ticker = models.DatetimeTicker(desired_num_ticks=4)
            plot.xaxis.formatter = models.DatetimeTickFormatter(
                context=None,
                months="%b %Y",
                days="%d %b",
                hours="%d %b %Hh",
                hourmin="%H:%M",
                minutes="%H:%M",
                # An empty chart spans a millisecond.
                microseconds=" ",
                milliseconds=" ",
                boundary_scaling=False,
            )
            plot.js_on_event(
                events.DoubleTap, models.CustomJS(args={"plot": plot}, code="plot.reset.emit()")
            )
        restyle(plot)
        self._width, self._from_zero = width, from_zero
        self._drawn: dict[str, list[models.GlyphRenderer]] = {}
        self._labels: list[tuple[str, str]] = []
        self._rules: dict[str, models.Span] = {}

    def show(
        self, title: str, series: Sequence[Series], *, stale: bool = False, floor: float = -np.inf
    ) -> None:
        """Values below `floor` run off the chart."""
        document = self.plot.document
        new_models = [(one.key, one.label) for one in series if one.label] != self._labels
        # Bokeh otherwise walks the whole document again for every model that is added.
        with document.models.freeze() if document and new_models else nullcontext():
            self._update(title, series, stale)
        self._fit(series, floor)

    def _update(self, title: str, series: Sequence[Series], stale: bool) -> None:
        self.plot.title.text = title
        for one in series:
            renderers = self._drawn.get(one.key) or self._add(one)
            source = renderers[0].data_source
            columns = {"x": plottable(one.x), "y": one.y.astype(np.float32)}
            if one.band is not None:
                columns |= dict(zip(("low", "high"), _closed(one.y, one.band), strict=True))
            if len(source.data["x"]) == len(one.x):
                send_changed(source, columns)
            else:
                source.data = columns
            alpha = 0.3 if one.faint else 0.55 if stale else 1.0
            for renderer in renderers[: 1 + bool(one.marker)]:
                renderer.glyph.line_alpha = alpha
        wanted = {one.key for one in series}
        for key, renderers in self._drawn.items():
            for renderer in renderers:
                renderer.visible = key in wanted
        labels = [(one.key, one.label) for one in series if one.label]
        if labels != self._labels:
            self._labels = labels
            self._legend.items = [
                models.LegendItem(label={"value": label}, renderers=self._drawn[key])
                for key, label in labels
            ]

    def rule(self, key: str, x: float | np.datetime64, *, label: str = "") -> None:
        """A vertical line, such as the present time. One with a label is dashed, and stays."""
        position = float(plottable(np.array([x]))[0])
        if key not in self._rules:
            self._rules[key] = models.Span(
                dimension="height",
                line_color=style.INK,
                line_alpha=0.6,
                # It then moves without the chart being painted again.
                level="overlay",
                line_dash="dashed" if label else "solid",
                name=f"{self.plot.name}.{key}",
            )
            self.plot.add_layout(self._rules[key])
            if label:
                top = models.Node(target="frame", symbol="top", offset=2)
                words = {"text_font": style.FONT, "text_font_size": "11px", "text_color": style.INK}
                self.plot.add_layout(
                    models.Label(
                        x=position,
                        y=top,
                        text=label,
                        x_offset=-4,
                        text_align="right",
                        text_baseline="top",
                        **words,
                    )
                )
        self._rules[key].location = position

    def add_right_axis(self, title: str, colour: str) -> None:
        """Call this before the chart is on the page."""
        self.plot.extra_y_ranges = {title: models.Range1d(0, 1)}
        self.plot.add_layout(
            axis := models.LinearAxis(y_range_name=title, axis_label=title), "right"
        )
        restyle(self.plot)
        axis.update(axis_label_text_color=colour, major_label_text_color=colour)

    def label_ticks(self, labels: dict[float, str]) -> None:
        self.plot.xaxis.ticker, self.plot.xaxis.major_label_overrides = list(labels), labels

    def on_click(self, clicked: Callable[[float, float], None]) -> None:
        self.plot.on_event(events.Tap, lambda event: clicked(event.x, event.y))

    def _fit(self, series: Sequence[Series], floor: float) -> None:
        """Round limits, so that the axes hold still while a result refines."""
        x = np.concatenate([plottable(one.x) for one in series])
        logarithmic = isinstance(self.plot.x_scale, models.LogScale)
        margin = 0.02 * np.ptp(x) or 1.0
        left, right = (
            (x.min() / 1.1, x.max() * 1.1) if logarithmic else (x.min() - margin, x.max() + margin)
        )
        # Left alone otherwise, as the visitor may have zoomed.
        if (left, right) != (self.plot.x_range.reset_start, self.plot.x_range.reset_end):
            self.plot.x_range.update(start=left, end=right, reset_start=left, reset_end=right)
        for side, axis in {"": self.plot.y_range, **self.plot.extra_y_ranges}.items():
            y = np.concatenate([[], *(one.y for one in series if one.right == side)])
            if (y := y[np.isfinite(y)]).size:
                y = np.r_[y, [0.0] * self._from_zero].clip(floor)
                step = style.round_up(max(np.ptp(y), 0.05 * abs(y).max()) / 10)
                low = step * np.floor(y.min() / step - (0 if y.min() == 0 else 0.3))
                axis.update(start=low, end=step * np.ceil(y.max() / step + 0.3))

    def _add(self, series: Series) -> list[models.GlyphRenderer]:
        stroke = style.STROKES[series.kind]
        columns = ["x", "y", *(() if series.band is None else ("low", "high"))]
        name = f"{self.plot.name}.{series.key}"
        source = models.ColumnDataSource({column: [] for column in columns}, name=name)
        dash = (
            stroke.dash if self._width > 1.5 or series.kind in ("model", "own guess") else "solid"
        )
        renderers = [
            self.plot.line(
                "x", "y", source=source, color=stroke.colour, line_dash=dash, line_width=self._width
            )
        ]
        if series.marker:
            renderers.append(
                self.plot.scatter(
                    "x",
                    "y",
                    source=source,
                    marker=series.marker,
                    size=6,
                    line_color=stroke.colour,
                    fill_color="white",
                )
            )
        if series.band is not None:
            fill = {"color": stroke.colour, "alpha": 0.15, "level": "underlay"}
            renderers.append(self.plot.varea("x", "low", "high", source=source, **fill))
        if series.right:
            for renderer in renderers:
                renderer.y_range_name = series.right
        self._hover.renderers = [*self._hover.renderers, renderers[0]]
        self._drawn[series.key] = renderers
        return renderers


def _closed(y: np.ndarray, band: np.ndarray) -> np.ndarray:
    """An unknown end would leave the whole area undrawn, so there the band shuts on its line."""
    known = np.isfinite(y)
    line = np.interp(np.arange(len(y)), np.flatnonzero(known), y[known]) if known.any() else y
    return np.where(np.isfinite(band), band, line).astype(np.float32)


def plottable(x: np.ndarray) -> np.ndarray:
    """Times as the milliseconds that Bokeh draws."""
    return x.astype("datetime64[ms]").astype(float) if x.dtype.kind == "M" else x.astype(float)
