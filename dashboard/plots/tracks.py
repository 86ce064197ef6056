"""The paths of drifters on a map."""

import numpy as np
from bokeh import models
from bokeh.plotting import figure

from blending.core.arrays import Floats
from blending.drawing import mercator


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
