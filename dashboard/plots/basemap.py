"""The part of a map that never changes: land, and axes in degrees."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from bokeh.events import RangesUpdate
from bokeh.models import (
    ColumnDataSource,
    CustomJS,
    CustomJSTickFormatter,
    MercatorTicker,
    Patches,
    Range1d,
)
from bokeh.plotting import figure

from blending.core.geometry import Box, wrap_near
from blending.drawing import mercator, style
from blending.drawing.maps import Arrows, Basemap
from dashboard.plots.columns import send_changed
from dashboard.plots.layout import restyle

_KEEP_ASPECT, _KEEP_ZOOM = (
    Path(__file__).with_name(f"keep_{what}.js").read_text("utf-8") for what in ("aspect", "zoom")
)
_PIXELS = 170
_LAND, _NOT_SHOWN = -2, -1
_DEGREES = """
const radius = 6378137
let angle = (latitude ? Math.atan(Math.sinh(tick / radius)) : tick / radius) * 180 / Math.PI
angle -= 360 * Math.round(angle / 360)
const size = Number(Math.abs(angle).toFixed(3))
return size + "°" + (size % 180 ? (latitude ? "SN" : "WE")[Number(angle > 0)] : "")
"""


class Viewport:
    """What a row of maps shares: the zoom, the land, the grid, and the points with arrows."""

    def __init__(self, basemap: Basemap) -> None:
        self.home = left, bottom, right, top = mercator.project_box(basemap.home)
        self.x, self.y = Range1d(left, right), Range1d(bottom, top)
        self.land = ColumnDataSource(dict(basemap.shore), name="land")
        self.lattice, self.picked = _lattice(basemap), ColumnDataSource({"point": []})
        self.pick(basemap.arrows)

    def pick(self, arrows: Arrows) -> None:
        points = np.flatnonzero(arrows.picked).astype(np.int32)
        self.picked.tags = [arrows.metres_per_speed]
        send_changed(self.picked, {"point": points})

    @property
    def box(self) -> Box:
        return mercator.unproject_box(self.x.start, self.y.start, self.x.end, self.y.end)

    def govern(self, plots: Sequence[figure]) -> None:
        """Give both axes one scale, or angles would be skewed, and keep the zoom in the link."""
        first = plots[0]
        # A zoom belongs to one row of maps and one stretch of sea.
        key = f"{first.name}.{self.home[0] / 1000:.0f}.{self.home[1] / 1000:.0f}"
        shared = {"x": self.x, "y": self.y, "key": key}
        fit = CustomJS(args=shared | {"home": list(self.home)}, code=_KEEP_ASPECT)
        note = CustomJS(args=shared, code=_KEEP_ZOOM)
        for plot in plots:
            plot.js_on_change("inner_width", fit)
            plot.js_on_change("inner_height", fit)
            plot.js_on_event(RangesUpdate, note)


def _lattice(basemap: Basemap) -> ColumnDataSource:
    """Each node's number among the shown points, and where among the nodes each pixel lies."""
    grid = basemap.grid
    point = np.full(grid.sea.shape, _LAND, np.int32)
    point[grid.sea] = np.where(basemap.shown, np.cumsum(basemap.shown) - 1, _NOT_SHOWN)
    left, bottom, right, top = mercator.project_box(grid.box)
    centres = (np.arange(_PIXELS) + 0.5) / _PIXELS
    lon, lat = mercator.unproject(
        left + (right - left) * centres, bottom + (top - bottom) * centres
    )
    across, up = (
        np.interp(pixels, nodes, np.arange(nodes.size)).round(4).tolist()
        for pixels, nodes in ((wrap_near(lon, grid.box.centre[0]), grid.lon), (lat, grid.lat))
    )
    about = {"width": grid.lon.size, "across": across, "up": up, "box": [left, bottom, right, top]}
    return ColumnDataSource({"point": point.ravel()}, tags=[about])


def empty_map(viewport: Viewport, name: str) -> figure:
    plot = figure(
        name=name,
        tags=["map"],
        title=" ",
        x_range=viewport.x,
        y_range=viewport.y,
        tools=[],
        # painter.js paints the sea, which shows through. With no fill at all, Bokeh outlines
        # the whole plot as well.
        background_fill_color="#ffffff01",
        outline_line_color="#9aa3a8",
        min_border=4,
        min_border_top=24,
        min_border_left=24,
        min_border_right=10,
    )
    plot.center = []
    look = {"fill_color": style.LAND, "line_color": style.SHORE, "line_width": 0.6}
    plot.add_glyph(viewport.land, Patches(**look))
    for axis, dimension in ((plot.xaxis, "lon"), (plot.yaxis, "lat")):
        axis.ticker = MercatorTicker(dimension=dimension, desired_num_ticks=4)
        axis.formatter = CustomJSTickFormatter(args={"latitude": dimension == "lat"}, code=_DEGREES)
    plot.yaxis.major_label_orientation = "vertical"
    return restyle(plot)
