"""Co-tidal charts: amplitude in colour, under labelled lines of equal phase."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from contourpy import contour_generator

from blending.core.arrays import Complexes, Floats
from blending.drawing import mercator
from blending.drawing.labels import label_boxes
from blending.drawing.maps import Basemap, Layer
from blending.drawing.marks import Labels, Lines
from blending.drawing.style import Scale
from blending.scores.metrics import phase_lag

# Lines of fewer points are eddies of a channel or two, and lines of fewer still get no label.
_SHORTEST_LINE, _SHORTEST_LABELLED = 0.12, 0.3
_CLEARANCE_INCHES = 0.03


def cotidal(
    basemap: Basemap, title: str, tide: Complexes, scale: Scale, unit: str, step: int
) -> Layer:
    """`tide` is a·exp(-ig) at each sea point, and `step` the degrees between lines."""
    layer = basemap.scalar(title, "Amplitude", abs(tide), scale, unit)
    grid = basemap.grid
    x, y = mercator.project(grid.lon, grid.lat[:1])[0], mercator.project(grid.lon[:1], grid.lat)[1]
    laid_out, across = grid.to_map(tide.astype(complex)), max(grid.sea.shape)
    places, centres = basemap.site_labels
    taken = [*map(label_boxes, basemap.sites, centres), *shapely.points(places)]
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
        if labelled and (clear := _clear_place(basemap, longest, text, taken)):
            labels.append((*longest[clear[0]], text))
            taken.append(clear[1])
    at_x, at_y, words = ([label[part] for label in labels] for part in range(3))
    marks = [
        Lines("phases", *mercator.unproject(*np.concatenate(lines).T), width=1),
        Labels(
            "lags", *mercator.unproject(np.array(at_x), np.array(at_y)), words, size=10, backed=True
        ),
    ]
    return replace(layer, details={"Phase lag (°)": phase_lag(tide)}, marks=marks)


def _clear_place(
    basemap: Basemap, path: Floats, text: str, taken: list[Any]
) -> tuple[int, shapely.Polygon] | None:
    """The point nearest the middle of a line where the text covers no other, and what it covers."""
    boxes = label_boxes(text, basemap.on_small_map(*path.T))
    clear = shapely.distance(boxes, shapely.union_all(taken)) > _CLEARANCE_INCHES
    clear &= shapely.within(boxes, shapely.box(0, 0, *basemap.small_inches))
    nearest = min(np.flatnonzero(clear), key=lambda n: abs(n - len(path) / 2), default=None)
    return None if nearest is None else (int(nearest), boxes[nearest])
