"""Co-tidal charts: amplitude in colour, under labelled lines of equal phase."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import shapely
from bokeh import models
from contourpy import contour_generator

from blending.core.arrays import Complexes, Floats
from blending.reports.labels import label_boxes
from blending.scores.metrics import phase_lag
from dashboard.plots import mercator, style
from dashboard.plots.chart import Chart, Layer
from dashboard.plots.maps import MapRow
from dashboard.plots.style import Scale

# Lines of fewer points are eddies of a channel or two, and lines of fewer still get no label.
_SHORTEST_LINE, _SHORTEST_LABELLED = 0.12, 0.3
_CLEARANCE_INCHES = 0.03
_LETTERING = {
    "text_font": {"value": style.FONT},
    "text_color": style.INK,
    "background_fill_color": "#ffffffcc",
    "padding": 1,
}


@dataclass(frozen=True, eq=False)
class PhasedLayer(Layer):
    labels: dict[str, list] = field(default_factory=dict)


def cotidal(
    chart: Chart, title: str, tide: Complexes, scale: Scale, unit: str, step: int
) -> PhasedLayer:
    """`tide` is a·exp(-ig) at each sea point, and `step` the degrees between lines."""
    layer = chart.scalar(title, "Amplitude", abs(tide), scale, unit)
    grid = chart.grid
    x, y = mercator.project(grid.lon, grid.lat[:1])[0], mercator.project(grid.lon[:1], grid.lat)[1]
    laid_out, across = grid.to_map(tide.astype(complex)), max(grid.sea.shape)
    places, centres = chart.site_labels
    taken = [*map(label_boxes, chart.sites, centres), *shapely.points(places)]
    lines, labels = [np.empty((0, 2))], []
    for phase in np.unique(np.rint(phase_lag(tide[tide != 0]) / step).astype(int) * step % 360):
        # A phase line is where the tide, turned by that phase, is real and positive.
        turned = laid_out * np.exp(1j * np.radians(phase))
        height = np.ma.masked_where(~(turned.real > 0), turned.imag)
        found = contour_generator(x, y, height, line_type="Separate").lines(0)
        paths = [np.asarray(line) for line in found if len(line) >= _SHORTEST_LINE * across]
        lines += [part for path in paths for part in (path, np.full((1, 2), np.nan))]
        longest, text = max(paths, key=len, default=lines[0]), f"{phase}°"
        labelled = len(longest) >= _SHORTEST_LABELLED * across
        if labelled and (clear := _clear_place(chart, longest, text, taken)):
            labels.append((*longest[clear[0]], text))
            taken.append(clear[1])
    drawn = np.concatenate(lines).astype(np.float32)
    layer = replace(
        layer,
        points=layer.points | {"phase": phase_lag(tide).astype(np.float32)},
        arrows={"x": drawn[:, 0].copy(), "y": drawn[:, 1].copy()},
    )
    columns = {key: [one[i] for one in labels] for i, key in enumerate(("x", "y", "text"))}
    return PhasedLayer(**vars(layer), labels=columns)


def _clear_place(
    chart: Chart, path: Floats, text: str, taken: list[Any]
) -> tuple[int, shapely.Polygon] | None:
    """The point nearest the middle of a line where the text covers no other, and what it covers."""
    boxes = label_boxes(text, chart.on_small_map(*path.T))
    clear = shapely.distance(boxes, shapely.union_all(taken)) > _CLEARANCE_INCHES
    clear &= shapely.within(boxes, shapely.box(0, 0, *chart.small_inches))
    nearest = min(np.flatnonzero(clear), key=lambda n: abs(n - len(path) / 2), default=None)
    return None if nearest is None else (int(nearest), boxes[nearest])


class TideMaps(MapRow):
    """Maps that mark gauges, and can label phase lines and tell the phase on hover."""

    def __init__(
        self, chart: Chart, count: int, gauges: dict[str, tuple[float, float]], height: str
    ) -> None:
        super().__init__(chart, count, height=height, name="tide")
        x, y = mercator.project(*np.transpose(list(gauges.values())))
        names = [name if name not in chart.sites else "" for name in gauges]
        self._labels = []
        for plot in (one.plot for one in self.maps):
            points = plot.select_one({"name": f"{plot.name}.points"})
            points.data["phase"] = points.data["value"]
            labels = models.ColumnDataSource({"x": [], "y": [], "text": []})
            plot.text(source=labels, anchor="center", text_font_size="10px", **_LETTERING)
            plot.scatter(x, y, size=6, fill_color="white", line_color=style.INK)
            plot.text(
                x, y, names, anchor="top_right", y_offset=6, text_font_size="12px", **_LETTERING
            )
            self._labels.append(labels)

    def draw(self, layers: Sequence[Layer]) -> None:
        super().draw(layers)
        for one, source, layer in zip(self.maps, self._labels, layers, strict=True):
            labels: dict[str, list] = {"x": [], "y": [], "text": []}
            if isinstance(layer, PhasedLayer):
                labels = layer.labels
                hover = next(t for t in one.plot.tools if isinstance(t, models.HoverTool))
                hover.tooltips = [*hover.tooltips, ("Phase lag", "@phase{0}°")]
            if labels != source.data:
                source.data = dict(labels)
