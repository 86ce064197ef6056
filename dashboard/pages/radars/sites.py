"""Radar sites that move: drawn on every map of a row, and edited on the first."""

from collections.abc import Callable, Sequence

import numpy as np
from bokeh import events, models

from blending.core.places import Position
from blending.drawing import mercator, style
from blending.drawing.marks import Labels, Mark, Points
from blending.experiments.placement.settings import NAMES
from dashboard.plots.maps import MapRow

_HIT_PIXELS = 14


def site_marks(places: Sequence[Position]) -> list[Mark]:
    (lon, lat), names = np.reshape(places, (-1, 2)).T, list(NAMES[: len(places)])
    values = {"radar": names, "lon": lon, "lat": lat}
    return [
        Points("sites", lon, lat, style.SITE, marker="triangle", size=19),
        Labels("placed radars", lon, lat, names, (1, 0), 14, backed=True, values=values),
    ]


class SiteEditor:
    """A click adds a site or removes the one under it, and a drag moves one.

    `edited` gets the places of all. Make this before the maps are on the page.
    """

    def __init__(self, maps: MapRow, edited: Callable[[list[Position]], None]) -> None:
        maps.overlay("sites", site_marks([]))
        self._maps, self._edited, self._drawing = maps, edited, False
        self._plot = plot = maps.maps[0].plot
        markers = maps.maps[0].renderers["sites"]
        self._source = markers.data_source
        drag = models.PointDrawTool(renderers=[markers], add=False)
        # A tooltip would hide the site that is being dragged.
        plot.tools = [*(x for x in plot.tools if not isinstance(x, models.HoverTool)), drag]
        plot.toolbar.active_drag = drag
        self._source.on_change("data", self._dragged)
        plot.on_event(events.Tap, self._tapped)

    def show(self, places: Sequence[Position]) -> None:
        self._drawing = True
        try:
            self._maps.overlay("sites", site_marks(places))
            self._source.selected.indices = []
        finally:
            self._drawing = False

    def _dragged(self, attr: str, old: object, new: object) -> None:
        if not self._drawing:
            self._report(self._points())

    def _tapped(self, event: events.Tap) -> None:
        plot, points, tap = self._plot, self._points(), complex(event.x, event.y)
        per_pixel = (plot.x_range.end - plot.x_range.start) / plot.inner_width
        if points.size and (distance := abs(points - tap)).min() < _HIT_PIXELS * per_pixel:
            self._report(np.delete(points, distance.argmin()))
        else:
            self._report(np.append(points, tap))

    def _points(self) -> np.ndarray:
        x, y = (np.asarray(self._source.data[axis], float) for axis in "xy")
        return x + 1j * y

    def _report(self, points: np.ndarray) -> None:
        lon, lat = mercator.unproject(points.real, points.imag)
        self._edited(list(zip(lon.tolist(), lat.tolist(), strict=True)))
