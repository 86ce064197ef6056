"""Radar sites that move: drawn on every map of a row, and edited on the first."""

from collections.abc import Callable, Sequence

import numpy as np
from bokeh import events, models

from blending.drawing import mercator, style
from dashboard.plots.maps import MapRow

Position = tuple[float, float]
_HIT_PIXELS = 14


class SiteMarks:
    """Their sources are named `<first map>.sites` and `<first map>.beam`."""

    def __init__(self, row: MapRow) -> None:
        self._plot = row.maps[0].plot
        self._source = models.ColumnDataSource(
            {"x": [], "y": [], "name": []}, name=f"{self._plot.name}.sites"
        )
        self._beam = models.ColumnDataSource({"x": [], "y": []}, name=f"{self._plot.name}.beam")
        self._drawing = False
        self._markers = [self._add_to(one.plot) for one in row.maps][0]  # noqa: RUF015

    def show(self, places: Sequence[Position], names: Sequence[str]) -> None:
        self._drawing = True
        try:
            self._source.data = _columns(places) | {"name": list(names[: len(places)])}
            self._source.selected.indices = []
        finally:
            self._drawing = False

    def show_beam(self, start: Position, end: Position) -> None:
        self._beam.data = _columns([start, end])

    def on_edit(self, edited: Callable[[list[Position]], None]) -> None:
        """A click adds a site or removes the one under it, and a drag moves one.

        `edited` gets the places of all. Call this before the maps are on the page.
        """
        plot = self._plot
        drag = models.PointDrawTool(renderers=[self._markers], add=False)
        # A tooltip would hide the site that is being dragged.
        plot.tools = [*(x for x in plot.tools if not isinstance(x, models.HoverTool)), drag]
        plot.toolbar.active_drag = drag

        def dragged(attr: str, old: object, new: object) -> None:
            if not self._drawing:
                edited(_places(self._points))

        def tapped(event: events.Tap) -> None:
            points, tap = self._points, complex(event.x, event.y)
            per_pixel = (plot.x_range.end - plot.x_range.start) / plot.inner_width
            if points.size and (distance := abs(points - tap)).min() < _HIT_PIXELS * per_pixel:
                edited(_places(np.delete(points, distance.argmin())))
            else:
                edited(_places(np.append(points, tap)))

        self._source.on_change("data", dragged)
        plot.on_event(events.Tap, tapped)

    @property
    def _points(self) -> np.ndarray:
        return np.asarray(self._source.data["x"]) + 1j * np.asarray(self._source.data["y"])

    def _add_to(self, plot: models.Plot) -> models.GlyphRenderer:
        plot.line("x", "y", source=self._beam, color=style.SITE, line_width=2, line_dash="dashed")
        options = {
            "marker": "triangle",
            "size": 19,
            "fill_color": style.SITE,
            "line_color": "white",
        }
        markers = plot.scatter("x", "y", source=self._source, **options)
        names = plot.text(
            "x",
            "y",
            "name",
            source=self._source,
            x_offset=11,
            text_baseline="middle",
            text_font={"value": style.FONT},
            text_font_size="13px",
            text_font_style="bold",
            text_color=style.INK,
        )
        markers.nonselection_glyph = names.nonselection_glyph = None
        return markers


def _columns(places: Sequence[Position]) -> dict[str, list[float]]:
    x, y = mercator.project(*np.reshape(places, (-1, 2)).T)
    return {"x": x.tolist(), "y": y.tolist()}


def _places(points: np.ndarray) -> list[Position]:
    lon, lat = mercator.unproject(points.real, points.imag)
    return list(zip(lon.tolist(), lat.tolist(), strict=True))
