"""The part of a map that never changes: land, and axes in degrees."""

from collections.abc import Sequence
from pathlib import Path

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

from blending.core.geometry import Box
from blending.drawing import mercator, style
from blending.drawing.maps import Basemap
from dashboard.plots.layout import restyle

_KEEP_ASPECT, _KEEP_ZOOM = (
    Path(__file__).with_name(f"keep_{what}.js").read_text("utf-8") for what in ("aspect", "zoom")
)
_DEGREES = """
const radius = 6378137
let angle = (latitude ? Math.atan(Math.sinh(tick / radius)) : tick / radius) * 180 / Math.PI
angle -= 360 * Math.round(angle / 360)
const size = Number(Math.abs(angle).toFixed(3))
return size + "°" + (size % 180 ? (latitude ? "SN" : "WE")[Number(angle > 0)] : "")
"""


class Viewport:
    """The zoom and the land that a row of maps shares."""

    def __init__(self, basemap: Basemap) -> None:
        self.home = left, bottom, right, top = mercator.project_box(basemap.home)
        self.x, self.y = Range1d(left, right), Range1d(bottom, top)
        self.land = ColumnDataSource(dict(basemap.shore), name="land")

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


def empty_map(viewport: Viewport, name: str) -> figure:
    plot = figure(
        name=name,
        tags=["map"],
        title=" ",
        x_range=viewport.x,
        y_range=viewport.y,
        tools=[],
        background_fill_color=style.EMPTY_SEA,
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
