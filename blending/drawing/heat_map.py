"""A grid of scores over two settings."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from blending.drawing import style
from blending.drawing.charts import Axis, Chart
from blending.drawing.marks import Boxes, Labels

Cell = tuple[Any, Any]


def heat_map(
    title: str,
    axes: Mapping[str, Mapping[Any, str]],
    scores: Mapping[Cell, float],
    chosen: Cell,
    *,
    failed: str,
) -> Chart:
    """`axes` has the label of x and of y, each with its values and their words.

    A cell that is not among `scores` is still to come, and one that is NaN has `failed`. Cell
    (i, j) spans from i to i + 1 across, and from j to j + 1 upward.
    """
    (x_label, xs), (y_label, ys) = axes.items()
    cells = [(x, y) for x in xs for y in ys]
    i, j = np.indices((len(xs), len(ys))).reshape(2, -1)
    values = np.array([scores.get(cell, np.nan) for cell in cells])
    texts = [
        "…" if cell not in scores else failed if np.isnan(value) else f"{value:.4f}"
        for cell, value in zip(cells, values, strict=True)
    ]
    columns = {x_label: [xs[x] for x, _ in cells], y_label: [ys[y] for _, y in cells]}
    marked = np.array([cell == chosen for cell in cells])
    x, y = i[marked], j[marked]
    marks = [
        Boxes("cells", i, j, i + 1, j + 1, _colours(values), values=columns | {"RMS": values}),
        Boxes("chosen", x + 0.02, y + 0.03, x + 0.98, y + 0.97, edge=style.INK, edge_width=2.5),
        Labels("texts", i + 0.5, j + 0.5, texts),
    ]
    return Chart(title, _axis(x_label, [*xs.values()]), _axis(y_label, [*ys.values()]), marks=marks)


def _axis(label: str, words: Sequence[str]) -> Axis:
    return Axis(label, limits=(0, len(words)), ticks={n + 0.5: x for n, x in enumerate(words)})


def _colours(values: np.ndarray) -> list[str]:
    # The pale part of the scale, on which the figures can be read.
    colours, known = style.palette("amp")[:90], values[np.isfinite(values)]
    ends = (known.min(), known.max() + 1e-9) if known.size else (0, 1)
    steps = np.interp(values, ends, (0, len(colours) - 1))
    return [colours[round(step)] if np.isfinite(step) else style.EMPTY_SEA for step in steps]
