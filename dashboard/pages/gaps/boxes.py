"""Boxes on a row of maps: drawing one with the mouse, and showing those that are blank."""

from collections.abc import Callable, Sequence

import numpy as np
from bokeh import events, models

from blending.core.geometry import Box
from blending.drawing import mercator, style
from dashboard.plots.maps import MapRow

_SIDES = ("left", "bottom", "right", "top")


class Boxes:
    """Make this before the maps are on the page."""

    def __init__(self, maps: MapRow, drawn: Callable[[Box], None]) -> None:
        self.drawing = False
        self._drawn = drawn
        self._source = models.ColumnDataSource({side: [] for side in _SIDES}, name="gap.boxes")
        self._tools = []
        for plot in (one.plot for one in maps.maps):
            outline = plot.quad(
                **{side: side for side in _SIDES},
                source=self._source,
                fill_color=None,
                line_color=style.SITE,
                line_dash="dashed",
                line_width=2,
            )
            outline.nonselection_glyph = None
            pan = next(tool for tool in plot.tools if isinstance(tool, models.PanTool))
            select = models.BoxSelectTool(renderers=[outline])
            plot.add_tools(select)
            plot.toolbar.active_drag = pan
            plot.on_event(events.SelectionGeometry, self._selected)
            self._tools.append((plot.toolbar, pan, select))

    def draw_next(self, drawing: bool) -> None:
        """Whether a drag draws a box, in place of moving the map."""
        self.drawing = drawing
        for toolbar, pan, select in self._tools:
            toolbar.active_drag = select if drawing else pan

    def show(self, boxes: Sequence[Box]) -> None:
        corners = [mercator.project_box(box) for box in boxes]
        columns = {side: [one[n] for one in corners] for n, side in enumerate(_SIDES)}
        if columns != self._source.data:
            self._source.data = columns

    def _selected(self, event: events.SelectionGeometry) -> None:
        x, y = (np.array([event.geometry[f"{axis}{n}"] for n in "01"]) for axis in "xy")
        if event.final and self.drawing:
            self.draw_next(False)
            self._drawn(Box.around(*(np.round(part, 3) for part in mercator.unproject(x, y))))
