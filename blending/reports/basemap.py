"""The area, land, sites and axes of a printed map."""

from collections.abc import Sequence

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from blending.core.arrays import Floats
from blending.core.geometry import KM_PER_DEGREE, Box, wrap_near
from blending.core.radials import Radials
from blending.prepare.cells import nearest_spacing_km, polar_steps
from blending.prepare.domain import covered_area
from blending.reports.labels import label_centres
from blending.reports.layout import LEFT, SINGLE_MAP_WIDTH, WIDTH, Sheet, fitted
from blending.runs.case import Case

_GAP, _RIGHT, _ABOVE, _BELOW = 0.08, 0.74, 0.38, 0.24
_LABEL_LENGTH = 14
# Height over width. Stacked, three rows of maps and a row of charts must fit on a page.
_FLATTEST, _TALLEST_STACKED, _TALLEST = 0.62, 0.85, 1.3


class Atlas:
    def __init__(self, case: Case, *, stacked: bool = False, single: bool = False) -> None:
        self.width, count = (SINGLE_MAP_WIDTH, 1) if single else (WIDTH, 3)
        self.map_width = (self.width - LEFT - _RIGHT - (count - 1) * _GAP) / count
        radials = case.problem.radials
        self._centre = case.problem.grid.box.centre[0]
        lon, lat = np.array([site.origin for site in radials]).T
        lon, covered = wrap_near(lon, self._centre), covered_area(radials)
        sides = wrap_near([covered.west, covered.east], self._centre)
        area = Box.around(np.r_[lon, sides], np.r_[lat, covered.south, covered.north])
        tallest = _TALLEST_STACKED if stacked or single else _TALLEST
        self.box = _shaped(area.padded(0.05 * max(*area.size_km, 10)), tallest)
        self.map_height = self.map_width * self.box.size_km[1] / self.box.size_km[0]
        self.row_height = _ABOVE + self.map_height + _BELOW
        radars = [one for one in radials if not one.totals]
        self._sites = np.c_[lon, lat][[not one.totals for one in radials]]
        self._names = [fitted(case.site_name(one.site), _LABEL_LENGTH) for one in radars]
        cells = np.vstack([self._inches(one.lon, one.lat)[one.core_cells] for one in radials])
        size = self.map_width, self.map_height
        self._labels = label_centres(self._names, self._inches(*self._sites.T), cells, size)
        self._land = _outline(case.land, self.box)

    def maps(self, sheet: Sheet, heading: str, titles: Sequence[str]) -> list[Axes]:
        sheet.text(fitted(heading, 78), LEFT, 0.07, weight="bold", size=7.5)
        panels = []
        for column, title in enumerate(titles):
            left = LEFT + column * (self.map_width + _GAP)
            place = left, _ABOVE, self.map_width, self.map_height
            panels.append(sheet.panel(title, *place) if title else sheet.axes(*place))
            self._furnish(panels[-1])
            panels[-1].tick_params(labelleft=column == 0)
        return panels

    def colour_bar(self, sheet: Sheet, colours: ScalarMappable, label: str, extend: str) -> None:
        axes = sheet.axes(self.width - _RIGHT + _GAP, _ABOVE, 0.08, self.map_height)
        ticks = MaxNLocator(5, steps=[1, 2, 5, 10], integer=isinstance(colours.norm, BoundaryNorm))
        sheet.figure.colorbar(colours, axes, label=label, extend=extend, ticks=ticks)

    def cells(self, radials: Radials) -> Floats:
        """Corners on (cell, corner, lon or lat): sectors, or squares if cells lie on no rings."""
        lon, lat = radials.origin
        shrink = np.cos(np.radians(lat))
        centre = (wrap_near(radials.lon, lon) - lon) * shrink + 1j * (radials.lat - lat)
        if not radials.totals and (steps := polar_steps(radials)):
            range_km, range_step, bearing_step = steps
            outward = 1 + range_step / range_km[:, None] * np.array([-0.5, -0.5, 0.5, 0.5])
            around = np.exp(1j * np.radians(bearing_step) * np.array([-0.5, 0.5, 0.5, -0.5]))
            corners = centre[:, None] * outward * around
        else:
            square = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])
            corners = centre[:, None] + nearest_spacing_km(radials) / KM_PER_DEGREE / 2 * square
        east = wrap_near(lon, self._centre) + corners.real / shrink
        return np.stack([east, lat + corners.imag], axis=-1)

    def _furnish(self, axes: Axes) -> None:
        box = self.box
        axes.set(xlim=(box.west, box.east), ylim=(box.south, box.north))
        axes.set_aspect(1 / np.cos(np.radians(box.centre[1])))
        axes.set_xticks(*_ticks(box.west, box.east, "EW", most=3))
        axes.set_yticks(*_ticks(box.south, box.north, "NS", most=5))
        if self._land is not None:
            axes.add_artist(PathPatch(self._land, fc="#d6d6d2", ec="#555a59", lw=0.35, zorder=2.2))
        axes.plot(*self._sites.T, "^", ms=5, mfc="black", mec="white", mew=0.5, zorder=2.4)
        backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 0.6}
        for name, (x, y) in zip(self._names, self._labels, strict=True):
            centre = x / self.map_width, y / self.map_height
            axes.annotate(
                name,
                centre,
                xycoords="axes fraction",
                ha="center",
                va="center",
                size=6,
                bbox=backing,
            )

    def _inches(self, lon: Floats, lat: Floats) -> Floats:
        box = self.box
        across = (wrap_near(lon, self._centre) - box.west) / (box.east - box.west)
        return np.c_[
            self.map_width * across, self.map_height * (lat - box.south) / (box.north - box.south)
        ]


def _ticks(low: float, high: float, letters: str, most: int) -> tuple[list[float], list[str]]:
    # A label at the very edge would run into the next map's.
    low, high = low + 0.1 * (high - low), high - 0.1 * (high - low)
    locator = MaxNLocator(most, steps=[1, 2, 2.5, 4, 5, 10], min_n_ticks=2)
    ticks = [x for x in locator.tick_values(low, high) if low <= x <= high]
    digits = next((n for n in range(4) if np.allclose(ticks, np.round(ticks, n), rtol=0)), 4)
    return ticks, [degrees(letters, digits, x) for x in ticks]


def degrees(letters: str, digits: int, value: float) -> str:
    """Such as 105.5°E. `letters` name the positive side and the negative one."""
    wrapped = round(float(wrap_near(value, 0)), digits)
    return f"{abs(wrapped):.{digits}f}°{letters[wrapped < 0] if wrapped % 180 else ''}"


def _shaped(box: Box, tallest: float) -> Box:
    """The box, widened or heightened to a shape that suits the page."""
    width, height = box.size_km
    wider, taller = max(1, height / width / tallest), max(1, _FLATTEST * width / height)
    dx, dy = wider * (box.east - box.west) / 2, taller * (box.north - box.south) / 2
    lon, lat = box.centre
    return Box(lon - dx, lat - dy, lon + dx, lat + dy)


def _outline(land: shapely.Geometry, box: Box) -> Path | None:
    near = shapely.clip_by_rect(land, *box.padded(0.05 * max(box.size_km)))
    parts = shapely.get_parts(shapely.orient_polygons(near.simplify((box.east - box.west) / 2000)))
    rings = [Path(shapely.get_coordinates(ring), closed=True) for ring in shapely.get_rings(parts)]
    return Path.make_compound_path(*rings) if rings else None
