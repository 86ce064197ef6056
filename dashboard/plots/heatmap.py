"""A grid of scores over two settings, where a click picks a cell."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from bokeh import events, models
from bokeh.plotting import figure

from blending.drawing import style
from blending.experiments.compare.candidates import worded
from dashboard.plots.layout import restyle

Cell = tuple[Any, Any]


class HeatMap:
    """Its Bokeh sources are named `<name>.cells` and `<name>.chosen`."""

    def __init__(
        self,
        name: str,
        axes: Mapping[str, Sequence[Any]],
        chosen: Callable[[Any, Any], None],
        *,
        failed: str = "blew up",
    ) -> None:
        self._failed = failed
        (x_label, self._xs), (y_label, self._ys) = axes.items()
        self.plot = plot = figure(
            name=name,
            title=" ",
            x_axis_label=x_label,
            y_axis_label=y_label,
            x_range=(0, len(self._xs)),
            y_range=(0, len(self._ys)),
            tools=[],
            toolbar_location=None,
            sizing_mode="stretch_both",
            min_border_right=14,
        )
        for axis, values in ((plot.xaxis, self._xs), (plot.yaxis, self._ys)):
            labels = {index + 0.5: worded(value) for index, value in enumerate(values)}
            axis.ticker, axis.major_label_overrides = list(labels), labels
        plot.grid.visible = False
        self._colours = models.LinearColorMapper(
            style.palette("amp")[:90], nan_color=style.EMPTY_SEA, low=0, high=1
        )
        self._cells = models.ColumnDataSource(
            {"x": [], "y": [], "value": [], "text": []}, name=f"{name}.cells"
        )
        self._chosen = models.ColumnDataSource({"x": [], "y": []}, name=f"{name}.chosen")
        plot.rect(
            "x",
            "y",
            1,
            1,
            source=self._cells,
            fill_color={"field": "value", "transform": self._colours},
            line_color="white",
        )
        plot.rect(
            "x",
            "y",
            0.96,
            0.94,
            source=self._chosen,
            fill_color=None,
            line_color=style.INK,
            line_width=2.5,
        )
        plot.text(
            "x",
            "y",
            "text",
            source=self._cells,
            anchor="center",
            text_font={"value": style.FONT},
            text_font_size="13px",
            text_color=style.INK,
        )

        def tapped(event: events.Tap) -> None:
            if 0 <= event.x < len(self._xs) and 0 <= event.y < len(self._ys):
                chosen(self._xs[int(event.x)], self._ys[int(event.y)])

        plot.on_event(events.Tap, tapped)
        restyle(plot)

    def show(self, title: str, scores: Mapping[Cell, float], chosen: Cell) -> None:
        """A cell that is not among `scores` is still to come, and one that is NaN has failed."""
        self.plot.title.text = title
        places = {
            (x, y): (i + 0.5, j + 0.5)
            for i, x in enumerate(self._xs)
            for j, y in enumerate(self._ys)
        }
        values = np.array([scores.get(cell, np.nan) for cell in places])
        texts = [
            "…" if cell not in scores else self._failed if np.isnan(value) else f"{value:.4f}"
            for cell, value in zip(places, values, strict=True)
        ]
        if np.isfinite(values).any():
            self._colours.update(low=np.nanmin(values), high=np.nanmax(values) + 1e-9)
        x, y = zip(*places.values(), strict=True)
        self._cells.data = {"x": list(x), "y": list(y), "value": values, "text": texts}
        marked = [places[chosen]] if chosen in places else []
        self._chosen.data = {"x": [x for x, _ in marked], "y": [y for _, y in marked]}
