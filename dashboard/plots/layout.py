"""Plots side by side, and what they all look like."""

from collections.abc import Sequence
from typing import Any

import panel as pn
from bokeh import events
from bokeh.models import Column, CustomJS
from bokeh.plotting import figure

from blending.drawing.style import FONT, INK

# Heights are CSS, so that a row of maps and one of charts fill the window under the toolbar.
MAP_HEIGHT = "max(280px, min(0.57 * (100vh - 175px), 25vw))"
CHART_HEIGHT = "clamp(220px, 0.43 * (100vh - 175px), 270px)"
# Fewer and wider charts need less height, and leave it to the maps.
TALL_MAP_HEIGHT = "max(280px, min(0.61 * (100vh - 175px), 30vw))"
LOW_CHART_HEIGHT = "clamp(220px, 0.39 * (100vh - 175px), 270px)"
_GRID = """:host {{
    display: grid !important; height: auto !important; flex: none !important;
    grid-template-columns: repeat(auto-fit, minmax(170px, 1fr)); grid-auto-rows: {height};
}}
:nth-child({wide} of .bk-Column) {{ grid-column: span 2; }}"""


class PlotRow(pn.Row):
    """Panes of equal width, or double for the `wide` one. They wrap where they would be slivers."""

    def __init__(self, panes: Sequence[Any], height: str, *, wide: Any = None) -> None:
        grid = _GRID.format(height=height, wide=panes.index(wide) + 1 if wide else 0)
        panes = [plot_pane(one) if isinstance(one, figure) else one for one in panes]
        super().__init__(*panes, sizing_mode="stretch_width", stylesheets=[grid], margin=(0, 6))


def plot_pane(plot: figure) -> pn.pane.Bokeh:
    """A pane that leaves the screen strips its own model of handlers, so that is not the plot."""
    plot.update(sizing_mode="stretch_both", margin=0)
    return pn.pane.Bokeh(Column(children=[plot], sizing_mode="stretch_both", margin=0))


def reset_on_double_click(plot: figure) -> None:
    plot.js_on_event(events.DoubleTap, CustomJS(code="cb_obj.origin.reset.emit()"))


def restyle(plot: figure) -> figure:
    plot.title.update(text_font=FONT, text_font_size="14px", text_font_style="bold", text_color=INK)
    for axis in plot.axis:
        axis.update(
            axis_label_text_font=FONT,
            axis_label_text_font_style="normal",
            axis_label_text_font_size="12px",
            major_label_text_font=FONT,
            major_label_text_font_size="8.5pt",
            axis_label_standoff=2,
            major_label_standoff=3,
            minor_tick_line_color=None,
            major_tick_in=0,
            major_tick_out=3,
            axis_line_color="#9aa3a8",
            major_tick_line_color="#9aa3a8",
        )
    plot.toolbar_location = None
    # The dark theme inverts a plot's lightness, colour bar and all, and keeps its hues.
    plot.stylesheets = [":host { filter: var(--chart-filter); }"]
    return plot
