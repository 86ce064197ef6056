"""Updates that put as little as possible on the wire."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, GlyphRenderer, HoverTool

from blending.drawing.charts import as_numbers
from blending.drawing.elements import bokeh_properties, columns_of
from blending.drawing.marks import Boxes, Mark, Points


def send_changed(source: ColumnDataSource, columns: Mapping[str, Any]) -> None:
    """Send the columns that differ. A plot none of whose columns differ is not repainted."""
    changed = {name: x for name, x in columns.items() if not _same(source.data.get(name), x)}
    if changed:
        source.data.update(changed)


def repaint(renderer: GlyphRenderer, mark: Mark, before: Mark | None = None) -> None:
    """Give a mark's renderer its present columns and colours."""
    columns = columns_of(mark)
    for name in {name for pair in mark.positions for name in pair}:
        # Only a long column is worth halving, and times need all their digits.
        exact = columns[name].size < 100 or columns[name].dtype.kind == "M"
        columns[name] = as_numbers(columns[name]).astype(float if exact else np.float32)
    columns |= {name: np.asarray(x).tolist() for name, x in _hovered(mark).items()}
    if columns.keys() == renderer.data_source.data.keys() and before:
        send_changed(renderer.data_source, columns)
    else:
        renderer.data_source.data = columns
    if before and bokeh_properties(before) != (properties := bokeh_properties(mark)):
        renderer.glyph.update(**properties)


def hover_for(renderer: GlyphRenderer, mark: Mark) -> list[HoverTool]:
    """One, if the mark has values to show."""
    tips = [
        (name, f"@{{{name}}}" + ("{0.[0000]}" if np.asarray(x).dtype.kind == "f" else ""))
        for name, x in _hovered(mark).items()
    ]
    return [HoverTool(renderers=[renderer], tooltips=tips)] if tips else []


def _hovered(mark: Mark) -> Mapping[str, Any]:
    return mark.values if isinstance(mark, Points | Boxes) else {}


def _same(old: Any, new: Any) -> bool:
    old, new = np.asarray(old), np.asarray(new)
    return np.array_equal(old, new, equal_nan=old.dtype.kind == new.dtype.kind == "f")
