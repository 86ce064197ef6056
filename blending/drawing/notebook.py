"""Maps and charts as HoloViews and GeoViews objects, for a notebook."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, lru_cache, partial
from typing import Any

import cartopy.crs as ccrs
import geoviews as gv
import holoviews as hv
import numpy as np

from blending.core.arrays import Times
from blending.drawing.charts import Chart
from blending.drawing.elements import HOLOVIEWS, chart_overlay, map_overlay, notes_on
from blending.drawing.maps import Maps, Row

_MAP_PIXELS, _SMALL_MAP_PIXELS, _PIXELS_PER_INCH = 480, 280, 150
_CHART = {"frame_width": 400, "frame_height": 240, "legend_position": "top", "shared_axes": False}


def interactive(
    rows_at: Callable[[int], Sequence[Row]], times: Times | None, hour: int, *, simulated: bool
) -> Any:
    """The one panel of the rows, or a layout of them. With `times`, maps follow a slider."""
    _load_bokeh()
    hv.Store.set_current_backend("bokeh")
    rows_at = lru_cache(2)(rows_at)
    label = " (simulated)" if simulated else ""

    def map_at(row: int, column: int, time: np.datetime64 | None = None) -> Any:
        step = hour if times is None else int(abs(times - np.datetime64(time)).argmin())
        maps = rows_at(step)[row]
        assert isinstance(maps, Maps)
        return _map(maps, column, label)

    panels = []
    for number, row in enumerate(rows_at(hour)):
        if isinstance(row, Maps) and times is None:
            panels += [map_at(number, column) for column in range(len(row.layers))]
        elif isinstance(row, Maps) and times is not None:
            slider = hv.Dimension("time", label="Time (UTC)", values=times, default=times[hour])
            frames = (partial(map_at, number, column) for column in range(len(row.layers)))
            panels += [hv.DynamicMap(frame, kdims=[slider], cache_size=2) for frame in frames]
        elif not isinstance(row, str | Maps):
            panels += [_chart(chart, label) for chart in row]
    return panels[0] if len(panels) == 1 else hv.Layout(panels).cols(3)


@cache
def _load_bokeh() -> None:
    gv.extension("bokeh", logo=False)


def _map(maps: Maps, column: int, label: str) -> Any:
    basemap, layer = maps.basemap, maps.layers[column]
    view, pixels = basemap.home, _MAP_PIXELS if len(maps.layers) == 1 else _SMALL_MAP_PIXELS
    # A frame that gains a mark would be drawn anew, so any message goes into the title.
    title, layer = f"{layer.title}{label}\n{layer.message}".strip(), replace(layer, message="")
    notes = notes_on(basemap, layer, view, pixels / _PIXELS_PER_INCH)
    layer = replace(layer, title=title, marks=[*layer.marks, *notes])
    options: dict[str, Any] = {"frame_width": pixels, "xlabel": "°E", "ylabel": "°N"}
    # GeoViews would cut a map at the date line.
    library = gv if view.west > -180 and view.east < 180 else hv
    if library is gv:
        # Unprojected, so that any element in degrees lies in its place, also one of HoloViews.
        options["projection"] = ccrs.PlateCarree()
    with HOLOVIEWS:
        return _overlayable(map_overlay(basemap, layer, view, "bokeh", library).opts(**options))


def _chart(chart: Chart, label: str) -> Any:
    with HOLOVIEWS:
        overlay = chart_overlay(replace(chart, title=chart.title + label), "bokeh")
        return _overlayable(overlay.opts(**_CHART).opts(hv.opts.Curve(tools=["hover"])))


def _overlayable(overlay: Any) -> Any:
    """`*` makes a new overlay, which takes the options of its first element but not of this one."""
    first, options = overlay.get(0), overlay.opts.get("plot", defaults=False).kwargs
    known = hv.Store.registry["bokeh"][type(first)].param
    first.opts(**{key: value for key, value in options.items() if key in known})
    return overlay
