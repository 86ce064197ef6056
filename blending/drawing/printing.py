"""Charts and maps in rows, on a figure as wide as a journal's page."""

import io
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from importlib.metadata import version
from itertools import count
from string import ascii_lowercase
from textwrap import wrap
from typing import Any

import holoviews as hv
import holoviews.plotting.mpl
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator

from blending.core.geometry import Box, wrap_near
from blending.drawing import style
from blending.drawing.charts import Axis, Chart
from blending.drawing.elements import HOLOVIEWS, chart_overlay, map_overlay, notes_on
from blending.drawing.labels import fitted
from blending.drawing.maps import Maps, Row

FORMAT_VERSION = 1
# Lengths are in inches. The width is 180 mm, two columns in most journals.
WIDTH, SINGLE_MAP_WIDTH = 180 / 25.4, 120 / 25.4
PRINT_DPI, _SCREEN_DPI = 400, 140
_LEFT, _RIGHT, _LINE = 0.58, 0.15, 0.135
_CHARACTERS_PER_INCH = 16
# A map's height over its width. Three rows of maps and a row of charts must fit on a page.
_FLATTEST, _TALLEST_STACKED, _TALLEST = 0.62, 0.85, 1.3
_STYLE: dict[Any, Any] = {
    "font.size": 7,
    "axes.titlesize": 7.5,
    "axes.linewidth": 0.6,
    "legend.frameon": False,
    **{f"{axis}tick.major.{key}": x for axis in "xy" for key, x in [("width", 0.6), ("size", 2.5)]},
    "text.parse_math": False,
    # Text stays editable. Journals refuse the default, Type 3 fonts.
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "seablend",
}
# Matplotlib's style and fonts are shared by all threads.
_LOCK = threading.Lock()


def rendered(rows: Sequence[Row], kind: str, title: str, dpi: float = PRINT_DPI) -> bytes:
    """As png, svg or pdf. Without a date in it, the same rows give the same file."""
    maker = f"Seablend {version('seablend')}, figure format {FORMAT_VERSION}"
    by_kind: dict[str, dict[str, Any]] = {
        "png": {"Software": maker},
        "svg": {"Creator": maker, "Date": None},
        "pdf": {"Creator": maker, "CreationDate": None},
    }
    metadata = {"Title": fitted(title, 400), **by_kind[kind]}
    with _drawing(rows) as figure:
        figure.savefig(content := io.BytesIO(), format=kind, dpi=dpi, metadata=metadata)
    return content.getvalue()


def as_figure(rows: Sequence[Row]) -> Figure:
    with _drawing(rows) as figure:
        # Ticks take their style when they are first drawn.
        figure.draw_without_rendering()
    return figure


@contextmanager
def _drawing(rows: Sequence[Row]) -> Iterator[Figure]:
    panels = [len(x.layers if isinstance(x, Maps) else x) for x in rows if not isinstance(x, str)]
    single_map = isinstance(rows[0], Maps) and max(panels) == 1
    # HoloViews switches pyplot's interactive mode off, and `ioff` puts it back as it was.
    with _LOCK, plt.style.context(["default", _STYLE]), plt.ioff():
        sheet = _Sheet(SINGLE_MAP_WIDTH if single_map else WIDTH, lettered=sum(panels) > 1)
        for row in rows:
            if isinstance(row, Maps):
                sheet.add_maps(
                    row, _TALLEST if len(panels) == 1 and not single_map else _TALLEST_STACKED
                )
            elif isinstance(row, str):
                sheet.add_paragraph(row)
            else:
                sheet.add_charts(row)
        yield sheet.finished()


class _NotebookFigure(Figure):
    """Jupyter shows it whether or not pyplot is in use."""

    def _repr_png_(self) -> bytes:
        self.savefig(content := io.BytesIO(), format="png")
        return content.getvalue()


class _Sheet:
    """A figure that grows downward, row by row. It is an inch high until it is finished."""

    def __init__(self, width: float, *, lettered: bool) -> None:
        self._figure, self._width = _NotebookFigure((width, 1), _SCREEN_DPI), width
        self._top, self._panels, self._lettered = 0.0, count(), lettered

    def finished(self) -> Figure:
        self._figure.set_figheight(height := self._top)
        # They are all read first, as moving one moves its twin.
        places = {axes: axes.get_position(original=True).bounds for axes in self._figure.axes}
        for axes, (left, bottom, width, tall) in places.items():
            axes.set_position((left, 1 + bottom / height, width, tall / height))
        for text in self._figure.texts:
            text.set_y(1 + text.get_position()[1] / height)
        return self._figure

    def add_paragraph(self, words: str, **looks: Any) -> None:
        lines = wrap(fitted(words, 1200), int((self._width - _LEFT) * _CHARACTERS_PER_INCH))
        place = _LEFT / self._width, -self._top - 0.05
        self._figure.text(*place, "\n".join(lines), va="top", **looks)
        self._top += _LINE * len(lines) + 0.06

    def add_maps(self, maps: Maps, tallest: float) -> None:
        gap, above, view = 0.08, 0.18, maps.view or _shaped(maps.basemap.home, tallest)
        alike = len({(layer.scale, layer.unit) for layer in maps.layers}) == 1
        right = self._width - (0.74 if alike else _RIGHT)
        width = (right - _LEFT + gap) / len(maps.layers) - gap
        height = width * view.size_km[1] / view.size_km[0]
        if maps.heading:
            self.add_paragraph(maps.heading, weight="bold", size=7.5)
        for column, layer in enumerate(maps.layers):
            left = _LEFT + column * (width + gap)
            axes = self._axes(left, above, width, height)
            layer = replace(
                layer, marks=[*layer.marks, *notes_on(maps.basemap, layer, view, width)]
            )
            with HOLOVIEWS:
                _render(map_overlay(maps.basemap, layer, view, "matplotlib"), axes)
            self._name(axes, layer.title, width)
            axes.set(xlabel="", ylabel="", aspect=1 / np.cos(np.radians(view.centre[1])))
            axes.set_xticks(*_ticks(view.west, view.east, "EW", most=3))
            axes.set_yticks(*_ticks(view.south, view.north, "NS", most=5))
            axes.tick_params(labelleft=column == 0)
            axes.spines[:].set_visible(True)
            if not alike and layer.scale:
                bar = self._axes(left + 0.1, above + height + 0.22, width - 0.2, 0.06)
                _colour_bar(bar, layer.scale, "horizontal")
        if alike and (first := maps.layers[0]).scale:
            bar = self._axes(right + gap, above, 0.08, height)
            _colour_bar(bar, first.scale, "vertical")
            bar.set_ylabel(Axis(first.quantity, first.unit).title)
        self._top += above + height + (0.24 if alike else 0.5)

    def add_charts(self, charts: Sequence[Chart]) -> None:
        above, axis = 0.25, 0.41
        lefts = [
            max(_LEFT, 0.06 * max(map(len, (x.y.ticks or {0: ""}).values())) + 0.15) for x in charts
        ]
        rights = [0.5 if chart.right else 0.08 for chart in charts]
        width = (self._width - 0.1 - sum(lefts) - sum(rights)) / len(charts)
        height = {1: 1.9, 2: 1.3}.get(len(charts), 1.2)
        left, legend_lines = 0.0, 0
        for chart, before, after in zip(charts, lefts, rights, strict=True):
            axes = self._axes(left + before, above, width, height)
            legend = _draw_chart(chart, axes)
            self._name(axes, chart.title, width + after + 0.2)
            # In inches, an entry has a sample and its letters.
            widest = 0.45 + 0.052 * max(map(len, legend), default=0)
            columns = max(1, int(width / max(widest, 1.3)))
            if legend:
                looks: dict[str, Any] = {"borderpad": 0, "borderaxespad": 0, "columnspacing": 1}
                looks |= {"loc": "upper left", "bbox_to_anchor": (0, -axis / height)}
                axes.legend(legend.values(), legend, ncols=columns, **looks)
            left, legend_lines = (
                left + before + width + after,
                max(legend_lines, -(-len(legend) // columns)),
            )
        self._top += above + height + axis + 0.145 * legend_lines + 0.04

    def _axes(self, left: float, top: float, width: float, height: float) -> Axes:
        bottom = -(self._top + top + height)
        return self._figure.add_axes((left / self._width, bottom, width / self._width, height))

    def _name(self, axes: Axes, title: str, width: float) -> None:
        """A long title is set smaller before it is cut."""
        if self._lettered:
            title = f"({ascii_lowercase[next(self._panels) % 26]}) {title}"
        room = width * _CHARACTERS_PER_INCH
        size = np.clip(7.5 * room / max(len(title), 1), 5, 7.5)
        axes.set_title("")
        axes.set_title(fitted(title, round(room * 7.5 / size)), loc="left", size=size, pad=3)


def _render(overlay: Any, axes: Axes) -> Any:
    renderer = hv.renderer("matplotlib")
    plot = renderer.plotting_class(overlay)(
        overlay, fig=axes.figure, axis=axes, renderer=renderer, aspect=None
    )
    plot.initialize_plot()
    return plot


def _draw_chart(chart: Chart, axes: Axes) -> dict[str, tuple[Any, ...]]:
    """Gives the artists of each entry of the legend."""
    legend: dict[str, tuple[Any, ...]] = {}
    sides = [(axes, chart)]
    if chart.right:
        sides.append(
            (axes.twinx(), replace(chart, y=replace(chart.right, limits=chart.right_limits)))
        )
    for on_right, (side, shown) in enumerate(sides):
        marks = [mark for mark in chart.drawn if mark.on_right == on_right]
        with HOLOVIEWS:
            overlay = chart_overlay(shown, "matplotlib", marks)
            plot = _render(overlay.opts(show_legend=False, backend="matplotlib"), side)
        for part in plot.subplots.values():
            if label := part.current_frame.label:
                legend[label] = (*legend.get(label, ()), part.handles["artist"])
        side.set(title="", aspect="equal" if chart.equal_scales else "auto")
        side.spines[["top", "right"]].set_visible(False)
        if on_right:
            side.yaxis.set(label_position="right", ticks_position="right")
            side.spines["right"].set_visible(True)
    _word_x_axis(chart, axes)
    return legend


def _word_x_axis(chart: Chart, axes: Axes) -> None:
    if chart.x.log:
        axes.xaxis.set_minor_locator(NullLocator())
    if chart.x.ticks and sum(map(len, chart.x.ticks.values())) > 24:
        plt.setp(axes.get_xticklabels(), rotation=25, ha="right", size=6)
    if chart.x.time:
        dates = AutoDateLocator(minticks=2, maxticks=5)
        formats = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%H:%M:%S"]
        zeros = ["%Y", "%b %Y", "%d %b", "%d %b", "%H:%M", "%H:%M"]
        axes.xaxis.set_major_locator(dates)
        axes.xaxis.set_major_formatter(
            ConciseDateFormatter(dates, formats=formats, zero_formats=zeros, show_offset=False)
        )
        first, last = np.array(chart.x_limits).astype("datetime64[ms]").astype("datetime64[M]")
        months = " to ".join(dict.fromkeys([str(first), str(last)]))
        axes.set_xlabel(f"{chart.x.title}, {months}")


def _colour_bar(axes: Axes, scale: style.Scale, orientation: str) -> None:
    """A pointed end tells that values may go off the scale."""
    colours = ListedColormap(style.palette(scale.colours))
    axes.figure.colorbar(
        ScalarMappable(Normalize(scale.low, scale.high), colours),
        axes,
        orientation=orientation,
        extend="neither" if scale.whole else "both" if scale.low < 0 else "max",
        ticks=MaxNLocator(5, steps=[1, 2, 5, 10], integer=scale.whole),
    )


def _ticks(low: float, high: float, letters: str, most: int) -> tuple[list[float], list[str]]:
    # A label at the very edge would run into the next map's.
    low, high = low + 0.1 * (high - low), high - 0.1 * (high - low)
    locator = MaxNLocator(most, steps=[1, 2, 2.5, 4, 5, 10], min_n_ticks=2)
    ticks = [x for x in locator.tick_values(low, high) if low <= x <= high]
    digits = next((n for n in range(4) if np.allclose(ticks, np.round(ticks, n), rtol=0)), 4)
    return ticks, [degrees(letters, digits, x) for x in ticks]


def degrees(letters: str, digits: int, value: float) -> str:
    """Such as 105.5°E. `letters` name the positive side and the negative one."""
    wrapped = round(float(wrap_near(value, 0)), digits)
    return f"{abs(wrapped):.{digits}f}°{letters[wrapped < 0] if wrapped % 180 else ''}"


def _shaped(box: Box, tallest: float) -> Box:
    """The box, widened or heightened to a shape that suits the page."""
    width, height = box.size_km
    wider, taller = max(1, height / width / tallest), max(1, _FLATTEST * width / height)
    dx, dy = wider * (box.east - box.west) / 2, taller * (box.north - box.south) / 2
    lon, lat = box.centre
    return Box(lon - dx, lat - dy, lon + dx, lat + dy)
