"""Groups of bars, one group for each station."""

from collections.abc import Mapping, Sequence

import numpy as np
from bokeh import models
from bokeh.plotting import figure

from blending.drawing import style
from dashboard.plots.layout import restyle

_GROUP_WIDTH = 0.8


class Bars:
    """Its Bokeh source is named `<name>.bars`."""

    def __init__(self, name: str, quantity: str, unit: str) -> None:
        self.plot = plot = figure(
            name=name,
            title=" ",
            x_range=models.Range1d(0, 1),
            y_range=models.Range1d(0, 1),
            y_axis_label=f"{quantity} ({unit})",
            tools=[],
            toolbar_location=None,
            sizing_mode="stretch_both",
            outline_line_color=None,
        )
        plot.xgrid.visible = False
        columns = ("x", "top", "width", "colour", "label")
        self._source = models.ColumnDataSource({key: [] for key in columns}, name=f"{name}.bars")
        plot.vbar("x", "width", "top", source=self._source, fill_color="colour", line_color="white")
        plot.add_tools(models.HoverTool(tooltips=f"@label: @top{{0.0000}} {unit}"))
        restyle(plot)

    def show(
        self, title: str, groups: Sequence[str], bars: Mapping[tuple[str, str], Sequence[float]]
    ) -> None:
        """`bars` has a value in each group for each label and kind of stroke."""
        width, centres = _GROUP_WIDTH / max(len(bars), 1), np.arange(len(groups)) + 0.5
        tops = np.ravel(list(bars.values()))
        self._source.data = {
            "x": np.ravel(
                [centres + (n + 0.5) * width - _GROUP_WIDTH / 2 for n in range(len(bars))]
            ),
            "top": tops,
            "width": np.full(tops.size, width),
            "colour": [style.STROKES[kind].colour for _, kind in bars for _ in groups],
            "label": [f"{label} at {group}" for label, _ in bars for group in groups],
        }
        plot = self.plot
        plot.title.text = title
        plot.x_range.end, plot.y_range.end = (
            max(len(groups), 1),
            style.round_up(np.nanmax([0, *tops])),
        )
        plot.xaxis[0].update(
            major_label_overrides=dict(zip(centres.tolist(), map(_plain, groups), strict=True)),
            major_label_orientation=0.6 if sum(map(len, groups)) > 36 else 0.0,
        )
        plot.xaxis.ticker = centres.tolist()


def _plain(name: str) -> models.PlainText:
    """Bokeh would take a name between dollar signs for a formula."""
    return models.PlainText(text=name[:14])
