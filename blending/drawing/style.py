"""Colours and line styles. A series has the same ones on every page and in every file."""

from dataclasses import dataclass
from functools import cache
from importlib.metadata import distribution

import numpy as np

BRAND, BRAND_ON_DARK = "#0b5d7a", "#6cc4e4"
INK = "#1c2830"
LAND, SHORE, EMPTY_SEA = "#cfd0cd", "#767b7a", "#f3f6f8"
SITE, INSTRUMENT = "#c2185b", "#6a3fb5"
FONT = "Roboto, Helvetica, Arial, sans-serif"


@dataclass(frozen=True)
class Stroke:
    colour: str
    dash: str


# From the Okabe-Ito set, which holds up under colour blindness.
STROKES = {
    "model": Stroke("#6b7378", "dashed"),
    "own guess": Stroke("#e69f00", "dashed"),
    "withheld": Stroke("#009e73", "solid"),
    "dependent": Stroke("#d55e00", "dotted"),
    "independent": Stroke("#0072b2", "solid"),
    "nudged": Stroke("#009e73", "solid"),
    "nudged v": Stroke("#56b4e9", "dashdot"),
    "persistence": Stroke("#cc79a7", "dotted"),
    "tide": Stroke("#e69f00", "solid"),
    "wind": Stroke("#8a5fbf", "dashed"),
    "instrument": Stroke(INSTRUMENT, "solid"),
    "observed": Stroke("#000000", "dotdash"),
}
SITE_STROKES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
STROKES |= {f"site {n}": Stroke(colour, "solid") for n, colour in enumerate(SITE_STROKES)}
MARKERS = ("circle", "square", "triangle", "diamond", "inverted_triangle", "hex", "square_pin")


@dataclass(frozen=True)
class Scale:
    """A cmocean colour map between two values, which may be `whole` numbers."""

    colours: str
    low: float
    high: float
    whole: bool = False


GDOP = Scale("matter", 0, 4)


@cache
def palette(name: str) -> tuple[str, ...]:
    # The darkest end is left out where black arrows are drawn on top.
    top = 1.0 if name == "balance" else 0.78
    # Read from cmocean's own tables: importing it would load all of pyplot at every start.
    table = np.loadtxt(str(distribution("cmocean").locate_file(f"cmocean/rgb/{name}-rgb.txt")))
    rows = table[np.linspace(0, top * (len(table) - 1), 128).round().astype(int)]
    return tuple("#" + bytes(row).hex() for row in np.rint(255 * rows).astype(np.uint8))


def round_up(value: float) -> float:
    """The next number that looks good on a colour bar."""
    power = 10.0 ** np.floor(np.log10(value := max(value, 1e-3)))
    return float(
        f"{power * min(s for s in (1, 1.5, 2, 3, 4, 5, 6, 8, 10) if s * power >= value):.3g}"
    )
