"""A Taylor diagram: the radius is the standard deviation, and the angle the correlation."""

import numpy as np

from blending.drawing import style
from blending.drawing.charts import Axis, Chart
from blending.drawing.marks import Labels, Lines, Mark, Points, joined
from blending.experiments.compare.comparison import Comparison
from dashboard.pages.compare.styles import run_points

_CORRELATIONS = (0.0, 0.2, 0.4, 0.6, 0.8, 0.9, 0.95, 0.99)
_NEGATIVE = (-0.99, -0.9, -0.7, -0.4)
_GRID, _RINGS = "#d5dadd", "#9dbfcb"


def taylor_diagram(comparison: Comparison) -> Chart:
    """It is a quarter circle, and opens to a half when some run is anticorrelated."""
    ranked = comparison.standings
    r, deviation, error = np.array([list(vars(one.taylor).values()) for one in ranked.values()]).T
    at = deviation * np.exp(1j * np.arccos(r.clip(-1, 1)))
    values = {
        "Correlation": r,
        "Standard deviation over the radar’s": deviation,
        "Centred RMS error over the radar’s deviation": error,
    }
    reach, half = np.ceil(4 * np.nanmax([1.1, *deviation])) / 4, bool((r < 0).any())
    marks = [
        *_frame(reach, half=half),
        Points("radar", [1], [0], edge=style.INK, marker="star", size=14),
        run_points(comparison, list(ranked), at.real, at.imag, values),
    ]
    title = "Correlation and spread of each run; the star is the radar"
    across = Axis(limits=((-1.2 if half else -0.2) * reach, 1.2 * reach))
    return Chart(title, across, Axis(), marks=marks, equal_scales=True)


def _frame(reach: float, *, half: bool) -> list[Mark]:
    def lines(key: str, paths: list[np.ndarray], colour: str) -> Lines:
        return Lines(key, joined(paths).real, joined(paths).imag, colour, width=1)

    step = 0.5 if reach <= 3 else reach / 4
    radii = np.arange(step, reach + 1e-9, step)
    turn = np.exp(1j * np.linspace(0, np.pi, 181))
    arc, correlations = (turn, _CORRELATIONS + _NEGATIVE) if half else (turn[:91], _CORRELATIONS)
    rays = {r: np.exp(1j * np.arccos(r)) for r in correlations}
    grid = [*np.outer(radii, arc), *np.outer(list(rays.values()), [0, reach])]
    rings = 1 + np.outer(radii, turn)
    inside = (abs(rings) <= reach) & (half | (rings.real >= 0))

    below = -0.07j * reach
    words = {1.08 * reach * ray: f"{r:g}".replace("-", "−") for r, ray in rays.items()}
    words |= {x + below: "Radar" if x == 1 else f"{x:g}" for x in {0, 1, *radii}}
    words[1.27 * reach * np.exp(0.8j)] = "Correlation"
    words[(0 if half else reach / 2) + 2.2 * below] = "Standard deviation over the radar’s"
    places = np.array(list(words))
    return [
        lines("grid", grid, _GRID),
        lines("rings", list(np.where(inside, rings, np.nan)), _RINGS),
        lines("edge", [np.r_[0, reach * arc, 0]], style.SHORE),
        Labels("words", places.real, places.imag, list(words.values()), size=11),
    ]
