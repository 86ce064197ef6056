"""The map of the stations, where a click changes one's role."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from bokeh import events, models
from bokeh.plotting import figure

from blending.core.arrays import Floats, Mask
from blending.core.grid import Grid
from blending.drawing import mercator, style
from blending.drawing.maps import Basemap
from blending.ocean.twins import bay
from dashboard.pages.gauges.results import Place
from dashboard.plots.basemap import Viewport
from dashboard.plots.layout import restyle

# How far from a station a click may land, as a share of the map's height.
_REACH = 0.08


class StationMap:
    """Its Bokeh source is named `stations.points`."""

    def __init__(self, place: Place, clicked: Callable[[int], None]) -> None:
        network = place.network
        if network.lon_lat is not None:
            plot, (x, y) = _coast(place), mercator.project(*network.lon_lat.T)
        elif network.km is not None:
            plot, (x, y) = _bay(), network.km.T
        else:
            plot, x, y = _list(len(network.names))
        self.plot = plot
        plot.name, plot.title.text = "stations", "Click: ▲ measured, ○ unmeasured"
        self._source = source = models.ColumnDataSource(
            {"x": x, "y": y, "name": list(network.names)}, name="stations.points"
        )
        self.show(np.ones(len(x), bool), [""] * len(x), 0)
        points = plot.scatter(
            "x",
            "y",
            source=source,
            marker="marker",
            size=15,
            fill_color="fill",
            line_color="edge",
            line_width="width",
        )
        on_right = x > x.min() + 0.6 * np.ptp(x)
        source.data.update(
            offset=np.where(on_right, -11, 11), align=np.where(on_right, "right", "left").tolist()
        )
        plot.text(
            "x",
            "y",
            "name",
            source=source,
            x_offset="offset",
            text_align="align",
            text_baseline="middle",
            text_font={"value": style.FONT},
            text_font_size="12px",
            text_color=style.INK,
        )
        plot.add_tools(models.HoverTool(renderers=[points], tooltips="@name: @role"))

        def tapped(event: events.Tap) -> None:
            distance = np.hypot(x - event.x, y - event.y)
            if distance.min() <= _REACH * abs(plot.y_range.end - plot.y_range.start):
                clicked(int(distance.argmin()))

        plot.on_event(events.Tap, tapped)

    def show(self, measured: Mask, roles: Sequence[str], shown: int) -> None:
        is_shown = np.arange(len(measured)) == shown
        self._source.data.update(
            marker=np.where(measured, "triangle", "circle").tolist(),
            fill=np.where(measured, style.SITE, "white").tolist(),
            edge=np.where(measured & ~is_shown, "white", style.INK).tolist(),
            width=np.where(is_shown, 3.5, 1.2),
            role=list(roles),
        )


def _coast(place: Place) -> figure:
    assert place.home
    west, south, east, north = place.home
    corners = Grid(np.array([west, east]), np.array([south, north]), np.ones((2, 2), bool))
    basemap = Basemap(corners, corners.sea.ravel(), place.land, place.home, {}, 1.0)
    viewport = Viewport(basemap)
    plot = basemap(basemap, viewport)
    plot.add_tools(models.PanTool(), zoom := models.WheelZoomTool(zoom_on_axis=False))
    plot.toolbar.active_scroll = zoom
    plot.name = "stations"
    viewport.govern([plot])
    return plot


def _bay() -> figure:
    width, height = bay.CELL_KM * bay.COLUMNS, bay.CELL_KM * bay.ROWS
    plot = _plain(match_aspect=True)
    plot.x_range.range_padding = plot.y_range.range_padding = 0.2
    beyond = {"fill_color": style.EMPTY_SEA, "fill_alpha": 1, "line_color": None, "level": "image"}
    plot.add_layout(models.BoxAnnotation(bottom=height, **beyond))
    plot.background_fill_color = style.LAND
    plot.xaxis.axis_label, plot.yaxis.axis_label = "East (km); open to the north", "North (km)"
    # The pale half of the colours, on which the names can be read.
    colours = models.LinearColorMapper(style.palette("deep")[:70], low=0, high=bay.DEEPEST_M)
    floor = plot.image([bay.depth()], 0, 0, width, height, color_mapper=colours)
    plot.add_tools(models.HoverTool(renderers=[floor], tooltips="@image{0} m deep"))
    return plot


def _list(count: int) -> tuple[figure, Floats, Floats]:
    """For stations without positions."""
    plot = _plain(x_range=(-0.2, 1), y_range=(-count, 1))
    plot.axis.visible = False
    return plot, np.zeros(count), -np.arange(count, dtype=float)


def _plain(**ranges: Any) -> figure:
    plot = figure(title=" ", tools=[], toolbar_location=None, sizing_mode="stretch_both", **ranges)
    plot.grid.visible = False
    return restyle(plot)
