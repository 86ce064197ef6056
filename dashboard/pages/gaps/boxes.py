"""Boxes on a row of maps: drawing one with the mouse, and showing those that are blank."""

from collections.abc import Callable, Sequence

import numpy as np
from bokeh import events, models

from blending.core.geometry import Box
from blending.drawing import mercator, style
from blending.drawing.marks import Boxes
from dashboard.plots.maps import MapRow


def outlines(boxes: Sequence[Box]) -> Boxes:
    west, south, east, north = edges = np.reshape(boxes, (-1, 4)).T
    values = dict(zip(Box._fields, edges, strict=True))
    return Boxes("boxes", west, south, east, north, None, style.SITE, 2, "dashed", values=values)


class BoxTool:
    """Make this before the maps are on the page."""

    def __init__(self, maps: MapRow, drawn: Callable[[Box], None]) -> None:
        self.drawing, self._drawn = False, drawn
        self._tools = []
        maps.overlay("boxes", [outlines([])])
        for one in maps.maps:
            pan = next(tool for tool in one.plot.tools if isinstance(tool, models.PanTool))
            select = models.BoxSelectTool(renderers=[one.renderers["boxes"]])
            one.plot.add_tools(select)
            one.plot.on_event(events.SelectionGeometry, self._selected)
            self._tools.append((one.plot.toolbar, pan, select))
        self.draw_next(False)

    def draw_next(self, drawing: bool) -> None:
        """Whether a drag draws a box, in place of moving the map."""
        self.drawing = drawing
        for toolbar, pan, select in self._tools:
            toolbar.active_drag = select if drawing else pan

    def _selected(self, event: events.SelectionGeometry) -> None:
        x, y = (np.array([event.geometry[f"{axis}{n}"] for n in "01"]) for axis in "xy")
        if event.final and self.drawing:
            self.draw_next(False)
            self._drawn(Box.around(*(np.round(part, 3) for part in mercator.unproject(x, y))))
