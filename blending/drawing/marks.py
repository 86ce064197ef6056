"""What is drawn on a chart, in its own units, or on a map, in degrees east and north."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, ClassVar

import numpy as np

from blending.drawing import style

Colours = str | Sequence[str]
"""One for all, or one for each."""


@dataclass(frozen=True, eq=False)
class Mark:
    """`key` names the mark across updates, and `label` in a legend. Sizes are in pixels.

    `values` are the named columns that the mark stands for. They are exported, and those of
    `Points` and `Boxes`, which have a row for each, are shown on hover. A mark that is `behind`
    lies under a map's land. One that is `in_front` moves on a page without its chart being painted
    again, and one that is `on_right` belongs to a chart's right axis.
    """

    key: str
    x: Any
    y: Any
    _: KW_ONLY
    label: str = ""
    values: Mapping[str, Any] = field(default_factory=dict)
    alpha: float = 1.0
    behind: bool = False
    in_front: bool = False
    on_right: bool = False

    positions: ClassVar[tuple[tuple[str, str], ...]] = (("x", "y"),)
    """The fields that hold coordinates, in pairs."""


@dataclass(frozen=True, eq=False)
class Lines(Mark):
    """NaN ends one line and begins the next."""

    colour: str = style.INK
    width: float = 1.3
    dash: str = "solid"


@dataclass(frozen=True, eq=False)
class Band(Mark):
    """The area from `y` up to `y1`."""

    y1: Any
    colour: str = style.INK

    positions = (("x", "y"), ("x", "y1"))


@dataclass(frozen=True, eq=False)
class Points(Mark):
    colour: Colours = style.INK
    edge: Colours = "white"
    marker: str | Sequence[str] = "circle"
    size: float | Sequence[float] = 8
    edge_width: float | Sequence[float] = 1


@dataclass(frozen=True, eq=False)
class Boxes(Mark):
    """Rectangles from the corner (`x`, `y`) to (`x1`, `y1`). Without a colour they are hollow."""

    x1: Any
    y1: Any
    colour: Colours | None = None
    edge: str = "white"
    edge_width: float = 1
    dash: str = "solid"

    positions = (("x", "y"), ("x1", "y1"))


@dataclass(frozen=True, eq=False)
class Labels(Mark):
    """`side` is where the text stands from its place: -1, 0 or 1 across, and the same upward.

    Text that is `backed` lies on a pale patch.
    """

    text: Sequence[str]
    side: tuple[int, int] = (0, 0)
    size: float = 12
    backed: bool = False


@dataclass(frozen=True, eq=False)
class Rule(Mark):
    """A vertical line across a chart, at the one value `x`. Its `label` stands at its top."""

    y: Any = None
    dash: str = "solid"

    positions = ()


def joined(paths: Sequence[Any]) -> np.ndarray:
    """Several paths as one coordinate of `Lines`."""
    return np.concatenate([[], *(np.append(path, np.nan) for path in paths)])
