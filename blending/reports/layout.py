"""A figure as wide as a journal's page, filled row by row."""

import io
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from importlib.metadata import distribution
from string import ascii_lowercase
from textwrap import wrap
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

# Lengths are in inches. The width is 180 mm, two columns in most journals.
WIDTH, LEFT = 180 / 25.4, 0.58
SINGLE_MAP_WIDTH = 120 / 25.4
_LINE, _SCREEN_DPI = 0.135, 140
_CHARACTERS_PER_INCH = 16
_STYLE: dict[Any, Any] = {
    "font.size": 7,
    "axes.titlesize": 7.5,
    "axes.titlelocation": "left",
    "axes.titlepad": 3,
    "axes.linewidth": 0.6,
    "lines.linewidth": 1.0,
    "lines.markersize": 3,
    "legend.frameon": False,
    **{f"{axis}tick.major.{key}": x for axis in "xy" for key, x in [("width", 0.6), ("size", 2.5)]},
    "text.parse_math": False,
    # Text stays editable. Journals refuse the default, Type 3 fonts.
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "seablend",
}
# Matplotlib's style and fonts are shared by all threads.
_LOCK = threading.Lock()


class _NotebookFigure(Figure):
    """Jupyter shows it whether or not pyplot is in use."""

    def _repr_png_(self) -> bytes:
        self.savefig(content := io.BytesIO(), format="png")
        return content.getvalue()


class Sheet:
    """Places axes by inches from the top left of the current row, and letters the panels."""

    def __init__(self, width: float, height: float) -> None:
        self.figure, self.width = _NotebookFigure((width, height), _SCREEN_DPI), width
        self.top = 0.0
        self._height = height
        self._letters = iter(ascii_lowercase)

    def axes(self, left: float, top: float, width: float, height: float) -> Axes:
        bottom = 1 - (self.top + top + height) / self._height
        return self.figure.add_axes(
            (left / self.width, bottom, width / self.width, height / self._height)
        )

    def panel(self, title: str, left: float, top: float, width: float, height: float) -> Axes:
        axes = self.axes(left, top, width, height)
        room = int(width * _CHARACTERS_PER_INCH)
        axes.set_title(fitted(f"({next(self._letters)}) {title}", room))
        return axes

    def text(self, words: str, left: float, top: float, **looks: Any) -> None:
        height = 1 - (self.top + top) / self._height
        self.figure.text(left / self.width, height, words, va="top", **looks)


@dataclass(frozen=True)
class Row:
    """Panels whose numbers are already computed, so that drawing holds the lock only briefly."""

    height: float
    draw: Callable[[Sheet], None]


def footnote(words: str, width: float = WIDTH) -> Row:
    lines = wrap(fitted(words, 400), int((width - LEFT) * _CHARACTERS_PER_INCH))
    return Row(_LINE * len(lines) + 0.05, lambda sheet: sheet.text("\n".join(lines), LEFT, 0.02))


def rendered(
    rows: Sequence[Row], kind: str, metadata: dict[str, Any], dpi: float, width: float = WIDTH
) -> bytes:
    content = io.BytesIO()
    with _drawing(rows, width) as figure:
        figure.savefig(content, format=kind, dpi=dpi, metadata=metadata)
    return content.getvalue()


def as_figure(rows: Sequence[Row], width: float = WIDTH) -> Figure:
    with _drawing(rows, width) as figure:
        # Ticks take their style when they are first drawn.
        figure.draw_without_rendering()
    return figure


@contextmanager
def _drawing(rows: Sequence[Row], width: float) -> Iterator[Figure]:
    with _LOCK, matplotlib.style.context(["default", _STYLE]):
        sheet = Sheet(width, sum(row.height for row in rows))
        for row in rows:
            row.draw(sheet)
            sheet.top += row.height
        yield sheet.figure


def say(axes: Axes, message: str) -> None:
    """Explain, in a panel, why it is empty."""
    words = "\n".join(wrap(fitted(message, 160), 28))
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 2}
    axes.text(0.5, 0.5, words, transform=axes.transAxes, ha="center", va="center", bbox=box)


def fitted(words: str, room: int) -> str:
    """At most `room` characters, without those that no font has and SVG forbids."""
    printable = "".join(one if one.isprintable() else " " for one in words)
    return printable if len(printable) <= room else printable[: room - 1] + "…"


@cache
def colour_map(name: str, top: float = 1.0) -> ListedColormap:
    # Read from cmocean's own tables, because importing it loads pyplot.
    table = np.loadtxt(str(distribution("cmocean").locate_file(f"cmocean/rgb/{name}-rgb.txt")))
    return ListedColormap(table[: round(top * len(table))], name)
