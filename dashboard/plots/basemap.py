"""The part of a map that never changes: land, sites and axes in degrees."""

import threading
from collections.abc import Sequence
from pathlib import Path

import geoviews as gv
import geoviews.plotting.bokeh
import holoviews as hv
import numpy as np
from bokeh.events import RangesUpdate
from bokeh.models import ColumnDataSource, CustomJS, CustomJSTickFormatter, MercatorTicker, Range1d
from bokeh.plotting import figure

from dashboard.plots import mercator, style
from dashboard.plots.chart import Chart
from dashboard.plots.instruments import add_instruments, instrument_source

_KEEP_ASPECT, _KEEP_ZOOM = (
    Path(__file__).with_name(f"keep_{what}.js").read_text("utf-8") for what in ("aspect", "zoom")
)
# HoloViews is not thread-safe, and Bokeh 3.10 builds each visitor's page in a thread.
_HOLOVIEWS = threading.Lock()
_DEGREES = """
const radius = 6378137
let angle = (latitude ? Math.atan(Math.sinh(tick / radius)) : tick / radius) * 180 / Math.PI
angle -= 360 * Math.round(angle / 360)
const size = Number(Math.abs(angle).toFixed(3))
return size + "°" + (size % 180 ? (latitude ? "SN" : "WE")[Number(angle > 0)] : "")
"""


class Viewport:
    """The zoom and the land that a row of maps shares."""

    def __init__(self, chart: Chart) -> None:
        self.home = left, bottom, right, top = mercator.project_box(chart.home)
        self.x, self.y = Range1d(left, right), Range1d(bottom, top)
        self.land = ColumnDataSource(dict(chart.shore), name="land")
        self.instruments = instrument_source(chart.instruments) if chart.instruments else None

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


def basemap(chart: Chart, viewport: Viewport) -> figure:
    x, y = mercator.project(*np.reshape(list(chart.sites.values()), (-1, 2)).T)
    with _HOLOVIEWS:
        sites = gv.Points((x, y), crs=mercator.CRS).opts(
            marker="triangle",
            size=12,
            fill_color=style.SITE,
            line_color="white",
            responsive=True,
            default_tools=[],
            xlabel="",
            ylabel="",
            backend="bokeh",
        )
        plot = hv.render(sites, backend="bokeh")
    plot.update(
        x_range=viewport.x, y_range=viewport.y, match_aspect=False, aspect_ratio=None, tools=[]
    )
    # As an element, the land would be projected and measured again for every map: 0.3 s each.
    plot.patches(
        "xs",
        "ys",
        source=viewport.land,
        fill_color=style.LAND,
        line_color=style.SHORE,
        line_width=0.6,
    )
    plot.renderers = plot.renderers[::-1]
    if viewport.instruments:
        add_instruments(plot, viewport.instruments)
    places, centres = chart.site_labels
    east, north = np.sign(centres - places).astype(int).T
    plot.text(
        x,
        y,
        list(chart.sites),
        x_offset=7 * east,
        y_offset=-np.where(east, 10, 14) * north,
        text_align=[("right", "center", "left")[side + 1] for side in east],
        text_baseline="middle",
        text_font={"value": style.FONT},
        text_font_size="12px",
        text_color=style.INK,
        background_fill_color="#ffffffb0",
        padding=1,
        level="annotation",
    )
    for axis, dimension in ((plot.xaxis, "lon"), (plot.yaxis, "lat")):
        axis.ticker = MercatorTicker(dimension=dimension, desired_num_ticks=4)
        axis.formatter = CustomJSTickFormatter(args={"latitude": dimension == "lat"}, code=_DEGREES)
    plot.update(output_backend="canvas", tags=["map"])
    plot.title.text = " "
    # A transparent border would keep traces of earlier titles.
    plot.update(border_fill_color="white", border_fill_alpha=1)
    plot.yaxis.major_label_orientation = "vertical"
    plot.update(
        background_fill_color=style.EMPTY_SEA, outline_line_color="#9aa3a8", toolbar_location=None
    )
    plot.update(
        min_border=4,
        min_border_top=24,
        min_border_left=24,
        min_border_right=10,
        sizing_mode="stretch_both",
    )
    return style.restyle(plot)
