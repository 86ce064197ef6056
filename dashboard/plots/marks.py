"""Points that each stand for one run, told apart by colour and shape."""

from collections.abc import Sequence
from dataclasses import dataclass

from bokeh import models
from bokeh.plotting import figure

from blending.drawing import style


@dataclass(frozen=True)
class Mark:
    """`kind` is one of `style.STROKES`. A hollow mark is a variant of the filled one."""

    label: str
    kind: str
    marker: str
    hollow: bool = False


def mark_columns(marks: Sequence[Mark]) -> dict[str, list[str]]:
    colours = [style.STROKES[mark.kind].colour for mark in marks]
    return {
        "label": [mark.label for mark in marks],
        "marker": [mark.marker for mark in marks],
        "colour": colours,
        "fill": ["white" if x.hollow else own for x, own in zip(marks, colours, strict=True)],
    }


def add_marks(
    plot: figure, tips: Sequence[tuple[str, str]], *columns: str, size: int = 11
) -> models.ColumnDataSource:
    """The source, named `<plot>.marks`, has x, y, those of `mark_columns`, and `columns`."""
    names = ("x", "y", *mark_columns([]), *columns)
    source = models.ColumnDataSource({name: [] for name in names}, name=f"{plot.name}.marks")
    options = {"marker": "marker", "line_color": "colour", "fill_color": "fill", "line_width": 1.5}
    points = plot.scatter("x", "y", source=source, size=size, **options)
    plot.add_tools(models.HoverTool(renderers=[points], tooltips=[("Run", "@label"), *tips]))
    return source
