"""Plots side by side."""

from collections.abc import Sequence

import panel as pn
from bokeh.models import Column
from bokeh.plotting import figure

# Heights are CSS, so that a row of maps and one of charts fill the window under the toolbar.
MAP_HEIGHT = "max(280px, min(0.57 * (100vh - 175px), 25vw))"
CHART_HEIGHT = "clamp(220px, 0.43 * (100vh - 175px), 270px)"
_GRID = """:host {{
    display: grid !important; height: auto !important; flex: none !important;
    grid-template-columns: repeat(auto-fit, minmax(170px, 1fr)); grid-auto-rows: {height};
}}
:nth-child({wide} of .bk-Column) {{ grid-column: span 2; }}"""


def plot_row(plots: Sequence[figure], height: str, *, wide: figure | None = None) -> pn.Row:
    """Plots of equal width, or double for the `wide` one. They wrap where they would be slivers."""
    grid = _GRID.format(height=height, wide=plots.index(wide) + 1 if wide else 0)
    panes = map(plot_pane, plots)
    return pn.Row(*panes, sizing_mode="stretch_width", stylesheets=[grid], margin=(0, 6))


def plot_pane(plot: figure) -> pn.pane.Bokeh:
    """A pane that leaves the screen strips its own model of handlers, so that is not the plot."""
    plot.update(sizing_mode="stretch_both", margin=0)
    return pn.pane.Bokeh(Column(children=[plot], sizing_mode="stretch_both", margin=0))
