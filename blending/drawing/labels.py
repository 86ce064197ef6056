"""Where on a map each site's name goes. Positions are in inches from its bottom left corner."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from blending.core.arrays import Floats

_CHARACTER, _HEIGHT, _MARKER = 0.058, 0.1, 0.045
_DIRECTIONS = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)])


def fitted(words: str, room: int) -> str:
    """At most `room` characters, without those that no font has and SVG forbids."""
    printable = "".join(one if one.isprintable() else " " for one in words)
    return printable if len(printable) <= room else printable[: room - 1] + "…"


def label_boxes(text: str, centres: Floats) -> NDArray[np.object_]:
    """The rectangle that the text covers at each of these, on (place, 2)."""
    half = _half_size(text)
    return shapely.box(*(centres - half).T, *(centres + half).T)


def label_centres(
    names: Sequence[str], sites: Floats, cells: Floats, size: tuple[float, float]
) -> list[Floats]:
    """Beside each site: on the map, clear of other sites and names, and over the fewest cells."""
    frame = shapely.box(0, 0, *size)
    taken = shapely.union_all([shapely.box(*(at - _MARKER), *(at + _MARKER)) for at in sites])
    chosen = []
    for name, site in zip(names, sites, strict=True):
        half = _half_size(name)
        centres = site + _DIRECTIONS * (half + _MARKER)
        boxes = label_boxes(name, centres)
        clash = shapely.area(shapely.intersection(boxes, taken))
        clash += shapely.area(shapely.difference(boxes, frame))
        hidden = (abs(cells - centres[:, None]) < half).all(axis=2).sum(axis=1)
        best = np.lexsort([hidden, clash.round(5)])[0]
        chosen.append(centres[best])
        taken = taken.union(boxes[best])
    return chosen


def _half_size(text: str) -> Floats:
    return np.array([_CHARACTER * len(text), _HEIGHT]) / 2
