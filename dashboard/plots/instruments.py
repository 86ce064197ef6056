"""Current meters and drifters on a map."""

from collections.abc import Sequence

import numpy as np
from bokeh import models
from bokeh.plotting import figure

from blending.core.instrument import Instrument
from dashboard.plots import mercator, style

_MOST_FIXES = 300
# A click counts within this share of the map's width.
_REACH = 0.05


def instrument_source(instruments: Sequence[Instrument]) -> models.ColumnDataSource:
    """Each one's track, and where it begins."""
    xs, ys = zip(*map(_track, instruments), strict=True)
    columns = {
        "xs": list(xs),
        "ys": list(ys),
        "x": [x[0] for x in xs],
        "y": [y[0] for y in ys],
        "marker": ["circle" if one.kind == "drifter" else "diamond" for one in instruments],
        "size": [7 if one.kind == "drifter" else 15 for one in instruments],
    }
    return models.ColumnDataSource(columns, name="instruments")


def add_instruments(plot: figure, source: models.ColumnDataSource) -> None:
    colour = {"source": source, "color": style.INSTRUMENT, "name": "instrument"}
    plot.multi_line("xs", "ys", line_width=1.6, **colour)
    plot.scatter("x", "y", size="size", marker="marker", line_color="white", **colour)


def instrument_at(plot: figure, instruments: Sequence[Instrument], lon: float, lat: float) -> str:
    """The name of the one that a click hits, or nothing. A meter goes before a track across it."""
    x, y = mercator.project(np.array([lon]), np.array([lat]))
    reach = _REACH * (plot.x_range.end - plot.x_range.start)
    hits = [
        (distance + reach / 2 * (one.kind == "drifter"), one.name)
        for one, (xs, ys) in zip(instruments, map(_track, instruments), strict=True)
        if (distance := np.hypot(xs - x, ys - y).min()) < reach
    ]
    return min(hits)[1] if hits else ""


def _track(one: Instrument) -> tuple[np.ndarray, np.ndarray]:
    step = -(-one.lon.size // (_MOST_FIXES if one.kind == "drifter" else 1))
    return mercator.project(one.lon[::step], one.lat[::step])
