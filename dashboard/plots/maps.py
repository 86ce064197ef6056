"""A row of maps that share their zoom. A slider repaints them, so only their columns change."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from bokeh import events, models
from bokeh.core.properties import validate

from blending.core.geometry import Box
from blending.drawing import mercator, style
from blending.drawing.elements import VEIL, bokeh_properties
from blending.drawing.maps import Basemap, Layer, Maps
from blending.drawing.marks import Boxes, Labels, Lines, Mark, Points
from dashboard.plots.basemap import Viewport, empty_map
from dashboard.plots.columns import hover_for, repaint, send_changed
from dashboard.plots.frames import columns_of
from dashboard.plots.layout import PlotRow, plot_pane, reset_on_double_click

_GLYPHS: dict[type[Mark], Callable[..., models.Glyph]] = {
    Lines: models.Line,
    Points: models.Scatter,
    Labels: models.Text,
    Boxes: partial(models.Quad, left="x", bottom="y", right="x1", top="y1"),
}
_CLEAR = "#00000000"
_PLACE_REFERENCE = """
if (plot.properties.inner_width.is_unset) return
const perPixel = (x.end - x.start) / plot.inner_width
if (!(perPixel > 0 && perPixel < Infinity)) return
const length = speed * picked.tags[0]
const tail = x.start + 12 * perPixel, tip = tail + length, level = y.start + 10 * perPixel
const back = tip - 0.29 * length, side = 0.135 * length
const heights = [0, 0, side, 0, -side].map((height) => level + height)
source.data = {x: [tail, tip, back, tip, back], y: heights}
"""


class LiveMap:
    """The browser gets a layer's values alone, from which painter.js makes picture and arrows.

    Bokeh models are named `<name>.<part>`, which is how scripts and tests find them.
    """

    def __init__(self, basemap: Basemap, viewport: Viewport, name: str) -> None:
        self.plot = plot = empty_map(viewport, name)
        self.layer, self._basemap = Layer(" "), basemap
        self.renderers: dict[str, models.GlyphRenderer] = {}
        self._marks: dict[str, Mark] = {}
        self._colours = models.LinearColorMapper([_CLEAR], nan_color=_CLEAR, low=0, high=1)
        [self._land] = plot.renderers

        fill = {"field": "value", "transform": self._colours}
        cells = models.Patches(fill_color=fill, line_color=None)
        self._cells = self._add("cells", cells, behind=True, xs=[], ys=[], value=[])
        x, y = (values.astype(np.float32) for values in basemap.positions)
        unseen = models.Circle(radius=0.65 * basemap.cell_size, fill_color=None, line_color=None)
        self._points = self._add("points", unseen, x=x, y=y)
        # flow.js reads this.
        self._points.data_source.tags = [basemap.top_speed]

        self._hover = models.HoverTool(renderers=[self._points, self._cells], limit=1)
        zoom = models.WheelZoomTool(zoom_on_axis=False)
        plot.add_tools(models.PanTool(), zoom, self._hover)
        plot.toolbar.active_scroll = zoom
        reset_on_double_click(plot)
        self._reference = self._reference_arrow(viewport)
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
        self._colour_bar = models.ColorBar(
            color_mapper=self._colours,
            height=7,
            padding=2,
            label_standoff=2,
            major_tick_line_color=None,
            major_label_text_font=style.FONT,
            ticker=models.BasicTicker(desired_num_ticks=5),
            background_fill_color=None,
        )
        plot.add_layout(self._colour_bar, "below")
        self._exact = models.ColumnDataSource({}, name=f"{name}.exact", tags=[{"message": ""}])
        parts = {
            "plot": plot,
            "exact": self._exact,
            "points": self._points.data_source,
            "cells": self._cells.data_source,
            "picked": viewport.picked,
            "lattice": viewport.lattice,
            "message": self._message,
            "colours": self._colours,
            "sea": style.EMPTY_SEA,
            "ink": style.INK,
            "veil": VEIL,
        }
        paint = models.CustomJS(args={"parts": parts}, code="painterOf(parts).received()")
        plot.js_on_change("inner_width", paint)
        viewport.picked.js_on_change("data", paint)
        for changed in ("data", "tags"):
            self._exact.js_on_change(changed, paint)

    def show(self, layer: Layer) -> None:
        before, self.layer, scale = self.layer, layer, layer.scale
        self.plot.title.text = layer.title
        self._exact.tags = [{"message": layer.message, "in_cells": layer.cells is not None}]
        self._colour_bar.visible = scale is not None
        if scale and scale != before.scale:
            self._colours.update(
                palette=style.palette(scale.colours), low=scale.low, high=scale.high
            )
        self._points.visible = layer.values is not None and layer.cells is None
        self._cells.visible = layer.cells is not None
        for part in self._reference:
            part.visible = layer.u is not None
        if layer.values is None or scale is None:
            self._exact.data = {}
            return

        tips = [(layer.quantity, f"@value{{0.000}} {layer.unit}")]
        tips += [(name, f"@{{{name}}}{{0.[0]}}") for name in layer.details]
        if layer.u is not None and layer.v is not None:
            tips += [("Eastward", "@u{0.000} m/s"), ("Northward", "@v{0.000} m/s")]
        self._hover.tooltips = tips
        columns = columns_of(layer)
        if layer.cells and layer.cells is not before.cells:
            corners = {"xs": layer.cells.xs.tolist(), "ys": layer.cells.ys.tolist()}
            self._cells.data_source.data = corners | columns
        if layer.cells is before.cells and columns.keys() == self._exact.data.keys():
            send_changed(self._exact, columns)
        else:
            self._exact.data = columns

    def show_marks(self, marks: Sequence[Mark]) -> None:
        """Each one's renderer is made when it is first shown."""
        for mark in marks:
            before = self._marks.get(mark.key)
            if before is None:
                glyph = _GLYPHS[type(mark)](**bokeh_properties(mark))
                self.renderers[mark.key] = self._add(mark.key, glyph, behind=mark.behind)
                self.plot.add_tools(*hover_for(self.renderers[mark.key], mark))
            if mark is not before:
                repaint(self.renderers[mark.key], _projected(mark), before)
                self._marks[mark.key] = mark
        shown = {mark.key for mark in marks}
        for key, renderer in self.renderers.items():
            renderer.visible = key in shown

    def _add(self, part: str, glyph: models.Glyph, *, behind: bool = False, **columns: Any) -> Any:
        source = models.ColumnDataSource(columns, name=f"{self.plot.name}.{part}")
        renderer = models.GlyphRenderer(data_source=source, glyph=glyph, nonselection_glyph=None)
        renderers = self.plot.renderers
        renderers.insert(renderers.index(self._land) if behind else len(renderers), renderer)
        return renderer

    def _reference_arrow(self, viewport: Viewport) -> list[models.Renderer]:
        """An arrow that stays in the corner, and grows with the others when the map is zoomed."""
        speed = self._basemap.reference_speed
        label = models.Label(
            x=7,
            y=3,
            x_units="screen",
            y_units="screen",
            text=f"{speed:g} m/s",
            text_font=style.FONT,
            text_font_size="11px",
            text_color=style.INK,
            background_fill_color="#ffffffcc",
            padding={"left": 4, "right": 4, "top": 2, "bottom": 14},
            level="glyph",
        )
        self.plot.renderers.append(label)
        arrow = self._add(
            "reference", models.Line(line_color=style.INK, line_width=1.5), x=[], y=[]
        )
        arguments = {"plot": self.plot, "x": viewport.x, "y": viewport.y}
        arguments |= {"source": arrow.data_source, "picked": viewport.picked, "speed": speed}
        place = models.CustomJS(args=arguments, code=_PLACE_REFERENCE)
        viewport.x.js_on_change("end", place)
        viewport.y.js_on_change("start", place)
        self.plot.js_on_change("inner_width", place)
        viewport.picked.js_on_change("data", place)
        return [label, arrow]


class MapRow(PlotRow):
    """The panes of charts may stand `beside` the maps, and one of them be twice as `wide`."""

    def __init__(
        self,
        basemap: Basemap,
        count: int,
        *,
        height: str,
        name: str = "map",
        beside: Sequence[Any] = (),
        wide: Any = None,
    ) -> None:
        viewport = Viewport(basemap)
        maps = [LiveMap(basemap, viewport, f"{name}{number}") for number in range(count)]
        super().__init__([*(plot_pane(one.plot) for one in maps), *beside], height, wide=wide)
        self.maps, self.viewport, self._basemap, self._heading = maps, viewport, basemap, ""
        self._overlaid: list[dict[str, Sequence[Mark]]] = [{} for _ in maps]
        viewport.govern([one.plot for one in maps])
        for one in maps:
            one.plot.on_event(events.RangesUpdate, self._zoomed)
        self.overlay("instruments", basemap.instrument_marks)

    @property
    def shown(self) -> Maps:
        """The layers that were last drawn, with their overlays, at the visitor's zoom."""
        layers = [
            replace(one.layer, marks=self._marks_on(number))
            for number, one in enumerate(self.maps)
            # large_map.js tags those that an enlarged map has pushed aside.
            if "hidden" not in one.plot.tags
        ]
        return Maps(self._basemap, layers, self._heading, self.viewport.box)

    def draw(self, layers: Sequence[Layer], heading: str = "") -> None:
        """`heading` tells an exported figure's reader when the maps are, or of what."""
        self._heading = heading
        # Checking each colour of the palettes again would take longer than all else here.
        with validate(False):
            for one, layer in zip(self.maps, layers, strict=True):
                one.show(layer)
        self._draw_marks()

    def overlay(self, group: str, marks: Sequence[Mark], *, on: int | None = None) -> None:
        """Marks that stay while the layers change, `on` one map or on all. They replace `group`."""
        for overlaid in self._overlaid if on is None else [self._overlaid[on]]:
            overlaid[group] = marks
        self._draw_marks()

    def zoom_to(self, box: Box) -> None:
        """The maps keep their shape."""
        x, y = self.viewport.x, self.viewport.y
        left, bottom, right, top = mercator.project_box(box)
        width, height = x.end - x.start, y.end - y.start
        zoom = max((right - left) / width, (top - bottom) / height)
        for axis, middle, span in ((x, left + right, width), (y, bottom + top, height)):
            axis.update(start=(middle - zoom * span) / 2, end=(middle + zoom * span) / 2)
        self.viewport.pick(self._basemap.arrows_within(self.viewport.box))

    def pin(self, lon: float, lat: float) -> None:
        """Mark one place on every map."""
        self.overlay(
            "pin", [Points("pin", [lon], [lat], "white", style.INK, size=10, edge_width=2)]
        )

    def on_click(self, clicked: Callable[[float, float], None]) -> None:
        """`clicked` gets the longitude and latitude. Call this before the maps are on the page."""
        for one in self.maps:
            one.plot.on_event(events.Tap, partial(_tapped, clicked))

    def _marks_on(self, number: int) -> list[Mark]:
        overlaid = (mark for marks in self._overlaid[number].values() for mark in marks)
        return [*self.maps[number].layer.marks, *overlaid]

    def _draw_marks(self) -> None:
        for number, one in enumerate(self.maps):
            one.show_marks([*self._basemap.site_marks, *self._marks_on(number)])

    def _zoomed(self, view: events.RangesUpdate) -> None:
        box = mercator.unproject_box(view.x0, view.y0, view.x1, view.y1)
        self.viewport.pick(self._basemap.arrows_within(box))


def _tapped(clicked: Callable[[float, float], None], event: events.Tap) -> None:
    lon, lat = mercator.unproject(np.array([event.x]), np.array([event.y]))
    clicked(float(lon[0]), float(lat[0]))


def _projected(mark: Mark) -> Mark:
    positions: dict[str, Any] = {}
    for pair in mark.positions:
        metres = mercator.project(*(np.asarray(getattr(mark, name), float) for name in pair))
        positions |= dict(zip(pair, metres, strict=True))
    return replace(mark, **positions)
