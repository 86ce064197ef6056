"""The paths of drifters on a map."""

from collections.abc import Sequence

import numpy as np
from bokeh import models
from bokeh.plotting import figure

from blending.core.arrays import Floats
from blending.drawing import mercator, style
from dashboard.plots.marks import Mark, add_marks, mark_columns


class Tracks:
    """Each path runs from a dot to its run's mark. The currents fade into the background."""

    def __init__(self, plot: figure) -> None:
        drawn = {x.data_source.name: x.glyph for x in plot.renderers if hasattr(x, "glyph")}
        drawn[f"{plot.name}.image"].global_alpha = drawn[f"{plot.name}.arrows"].line_alpha = 0.3
        plot.select_one(models.ColorBar).scale_alpha = 0.3
        self._paths = models.ColumnDataSource({"xs": [], "ys": [], "colour": []})
        self._starts = models.ColumnDataSource({"x": [], "y": []}, name=f"{plot.name}.starts")
        plot.multi_line("xs", "ys", source=self._paths, color="white", line_width=4, alpha=0.8)
        plot.multi_line("xs", "ys", source=self._paths, color="colour", line_width=2)
        plot.scatter("x", "y", source=self._starts, size=8, color="white", line_color=style.INK)
        self._ends = add_marks(plot, [], size=8)

    def show(self, marks: Sequence[Mark], tracks: Sequence[Floats]) -> None:
        """Each run's tracks are on (time, drifter, lon and lat)."""
        lon, lat = np.hstack(tracks).T
        x, y = mercator.project(lon, lat)
        drifters = tracks[0].shape[1]
        columns = mark_columns([mark for mark in marks for _ in range(drifters)])
        self._paths.data = {"xs": list(x), "ys": list(y), "colour": columns["colour"]}
        self._starts.data = {"x": x[:drifters, 0].copy(), "y": y[:drifters, 0].copy()}
        self._ends.data = {"x": x[:, -1].copy(), "y": y[:, -1].copy(), **columns}


class Paths:
    """Thin paths of one colour, each ending in a dot. Their source is named `<plot>.<name>`."""

    def __init__(
        self, plot: figure, name: str, colour: str, *, alpha: float = 1.0, size: int = 5
    ) -> None:
        columns: dict[str, list[float]] = {"xs": [], "ys": [], "x": [], "y": []}
        self._source = models.ColumnDataSource(columns, name=f"{plot.name}.{name}")
        plot.multi_line("xs", "ys", source=self._source, color=colour, alpha=alpha, line_width=1.6)
        plot.scatter(
            "x",
            "y",
            source=self._source,
            color=colour,
            size=size,
            line_color="white",
            line_width=0.5,
        )

    def show(self, tracks: Floats | None) -> None:
        """On (time, drifter, lon and lat), with NaN after a track's end."""
        paths = [] if tracks is None else [x[np.isfinite(x[:, 0])] for x in tracks.swapaxes(0, 1)]
        points = np.concatenate([np.empty((0, 2)), *paths])
        cuts = np.cumsum([len(path) for path in paths], dtype=int)
        x, y = (part.astype(np.float32) for part in mercator.project(*points.T))
        xs, ys = (np.split(part, cuts)[:-1] for part in (x, y))
        self._source.data = {"xs": xs, "ys": ys, "x": x[cuts - 1], "y": y[cuts - 1]}
