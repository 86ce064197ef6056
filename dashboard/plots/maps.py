"""A row of maps that share their zoom, and whose layers are swapped without rebuilding them."""

from collections.abc import Callable, Sequence

import numpy as np
from bokeh import events, models
from panel.viewable import Viewable, Viewer

from dashboard.plots import mercator, style
from dashboard.plots.basemap import Viewport, basemap
from dashboard.plots.chart import Cells, Chart, Layer
from dashboard.plots.columns import send_changed
from dashboard.plots.layout import plot_row
from dashboard.plots.overlays import Overlays
from dashboard.plots.zoomed import Lattice

_PLACE_REFERENCE = """
if (plot.properties.inner_width.is_unset) return
const perPixel = (x.end - x.start) / plot.inner_width
if (!(perPixel > 0 && perPixel < Infinity)) return
const length = scale.data.length[0]
const tail = x.start + 12 * perPixel, tip = tail + length, level = y.start + 10 * perPixel
const back = tip - 0.29 * length, side = 0.135 * length
const heights = [0, 0, side, 0, -side].map((height) => level + height)
source.data = {x: [tail, tip, back, tip, back], y: heights}
"""


class LiveMap:
    """Bokeh models are named `map<number>.<part>`, which is how the browser tests find them."""

    def __init__(self, chart: Chart, viewport: Viewport, name: str) -> None:
        self.plot = plot = basemap(chart, viewport)
        plot.name = name
        self._cells_drawn: Cells | None = None
        self._layer: Layer | None = None
        self._lattice = Lattice(chart, chart.metres_per_speed)
        self._colours = models.LinearColorMapper(
            style.palette("speed"), nan_color="#00000000", low=0, high=1
        )
        fixed = list(plot.renderers)

        def source(part: str, **columns: object) -> models.ColumnDataSource:
            return models.ColumnDataSource(columns, name=f"{name}.{part}")

        left, bottom, right, top = chart.extent
        x, y = (values[chart.shown].astype(np.float32) for values in chart.positions)
        blank = np.full(x.size, np.nan, dtype=np.float32)
        self._image = plot.image(
            "image",
            left,
            bottom,
            right - left,
            top - bottom,
            color_mapper=self._colours,
            source=source("image", image=[np.full((1, 1), np.nan, dtype=np.float32)]),
        )
        fill = {"field": "value", "transform": self._colours}
        self._cells = plot.patches(
            "xs",
            "ys",
            fill_color=fill,
            line_color=None,
            source=source("cells", xs=[], ys=[], value=[]),
        )
        self._arrows = plot.line(
            "x", "y", color=style.INK, line_width=1, source=source("arrows", x=[], y=[])
        )
        self._points = plot.circle(
            "x",
            "y",
            radius=0.65 * chart.cell_size,
            fill_color=None,
            line_color=None,
            source=source("points", x=x, y=y, value=blank, u=blank, v=blank),
        )
        # flow.js reads this.
        self._points.data_source.tags = [chart.top_speed]
        self._overlays = Overlays(plot, self._image)
        plot.renderers = [self._image, self._cells, *fixed, self._arrows, self._points]

        self._hover = models.HoverTool(renderers=[self._points, self._cells], limit=1)
        zoom = models.WheelZoomTool(zoom_on_axis=False)
        plot.add_tools(models.PanTool(), zoom, self._hover)
        plot.toolbar.active_scroll = zoom
        plot.js_on_event(
            events.DoubleTap, models.CustomJS(args={"plot": plot}, code="plot.reset.emit()")
        )
        self._reference = self._reference_arrow(chart, viewport)
        self._message = models.Label(
            x=models.Node(target="frame", symbol="left", offset=8),
            y=models.Node(target="frame", symbol="top", offset=8),
            text_baseline="top",
            text_font=style.FONT,
            text_font_size="12px",
            text_color=style.INK,
            background_fill_color="#ffffffdd",
            padding=5,
            visible=False,
            name=f"{name}.message",
        )
        plot.add_layout(self._message)
        plot.add_layout(
            models.ColorBar(
                color_mapper=self._colours,
                height=7,
                padding=2,
                label_standoff=2,
                major_tick_line_color=None,
                major_label_text_font=style.FONT,
                ticker=models.BasicTicker(desired_num_ticks=5),
                background_fill_color=None,
            ),
            "below",
        )

    def thin(self, lattice: Lattice) -> None:
        self._lattice = lattice
        length = lattice.chart.reference_speed * lattice.metres_per_speed
        send_changed(self._scale, {"length": [length]})
        if self._layer and self._layer.image is not None:
            send_changed(self._arrows.data_source, lattice.arrows(self._layer))

    def show(self, layer: Layer) -> None:
        self._layer = layer
        self.plot.title.text = layer.title
        self._colours.update(
            palette=style.palette(layer.scale.colours), low=layer.scale.low, high=layer.scale.high
        )
        self._message.update(text=layer.message, visible=bool(layer.message))
        self._image.visible = self._points.visible = layer.image is not None
        self._cells.visible = layer.cells is not None
        self._arrows.visible = bool(layer.arrows)
        for part in self._reference:
            part.visible = "u" in layer.points
        tips = [(layer.quantity, f"@value{{0.000}} {layer.unit}")]
        if "u" in layer.points:
            tips += [("Eastward", "@u{0.000} m/s"), ("Northward", "@v{0.000} m/s")]
        self._hover.tooltips = tips
        self._overlays.show(layer)

        if layer.image is not None:
            send_changed(self._image.data_source, {"image": [layer.image]})
            send_changed(self._points.data_source, layer.points)
            send_changed(self._arrows.data_source, self._lattice.arrows(layer))
        if layer.cells is not None:
            values = np.asarray(layer.values, dtype=np.float32)
            if layer.cells is self._cells_drawn:
                send_changed(self._cells.data_source, {"value": values})
            else:
                self._cells.data_source.data = {
                    "xs": layer.cells.xs,
                    "ys": layer.cells.ys,
                    "value": values,
                }
            self._cells_drawn = layer.cells

    def _reference_arrow(self, chart: Chart, viewport: Viewport) -> list[models.Renderer]:
        """An arrow that stays in the corner, and grows with the others when the map is zoomed."""
        source = models.ColumnDataSource({"x": [], "y": []}, name=f"{self.plot.name}.reference")
        length = chart.reference_speed * chart.metres_per_speed
        self._scale = models.ColumnDataSource({"length": [length]})
        arguments = {
            "plot": self.plot,
            "x": viewport.x,
            "y": viewport.y,
            "source": source,
            "scale": self._scale,
        }
        place = models.CustomJS(args=arguments, code=_PLACE_REFERENCE)
        viewport.x.js_on_change("end", place)
        viewport.y.js_on_change("start", place)
        self.plot.js_on_change("inner_width", place)
        self._scale.js_on_change("data", place)
        label = models.Label(
            x=7,
            y=3,
            x_units="screen",
            y_units="screen",
            text=f"{chart.reference_speed:g} m/s",
            text_font=style.FONT,
            text_font_size="11px",
            text_color=style.INK,
            background_fill_color="#ffffffcc",
            padding={"left": 4, "right": 4, "top": 2, "bottom": 14},
            level="glyph",
        )
        self.plot.renderers.append(label)
        return [label, self.plot.line("x", "y", color=style.INK, line_width=1.5, source=source)]


class MapRow(Viewer):
    def __init__(self, chart: Chart, count: int, *, height: str, name: str = "map") -> None:
        super().__init__()
        viewport = Viewport(chart)
        self.maps = [LiveMap(chart, viewport, f"{name}{number}") for number in range(count)]
        self._pin: models.ColumnDataSource | None = None
        viewport.govern([one.plot for one in self.maps])

        def zoomed(view: events.RangesUpdate) -> None:
            lattice = Lattice.within(chart, view.x0, view.y0, view.x1, view.y1)
            for one in self.maps:
                one.thin(lattice)

        for one in self.maps:
            one.plot.on_event(events.RangesUpdate, zoomed)
        self._row = plot_row([one.plot for one in self.maps], height)

    def __panel__(self) -> Viewable:
        return self._row

    def draw(self, layers: Sequence[Layer]) -> None:
        for one, layer in zip(self.maps, layers, strict=True):
            one.show(layer)

    def show_instruments(self, shown: bool) -> None:
        for renderer in (x for one in self.maps for x in one.plot.select({"name": "instrument"})):
            renderer.visible = shown

    def pin(self, lon: float, lat: float) -> None:
        """Mark one place on every map."""
        x, y = mercator.project(np.array([lon]), np.array([lat]))
        if self._pin is None:
            self._pin = models.ColumnDataSource({"x": x, "y": y})
            for one in self.maps:
                one.plot.scatter(
                    "x",
                    "y",
                    source=self._pin,
                    size=10,
                    fill_color="white",
                    line_color=style.INK,
                    line_width=2,
                )
        send_changed(self._pin, {"x": x, "y": y})

    def on_click(self, clicked: Callable[[float, float], None]) -> None:
        """`clicked` gets the longitude and latitude. Call this before the maps are on the page."""

        def tapped(event: events.Tap) -> None:
            lon, lat = mercator.unproject(np.array([event.x]), np.array([event.y]))
            clicked(float(lon[0]), float(lat[0]))

        for one in self.maps:
            one.plot.on_event(events.Tap, tapped)
