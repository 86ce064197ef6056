"""The geometry that all maps of one case share, and the layers drawn from it.

Everything here is plain arrays, so it is computed in workers and shared between visitors.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from contourpy import contour_generator
from scipy import sparse

from blending.compute.cache import cached
from blending.core.arrays import Complexes, Floats, Mask
from blending.core.geometry import Box
from blending.core.grid import Grid, components
from blending.core.instrument import Instrument
from blending.core.operator import interpolation
from blending.core.radials import Radials
from blending.prepare.cells import nearest_spacing_km, polar_steps
from blending.reports.labels import label_centres
from dashboard.plots import mercator
from dashboard.plots.style import Scale, round_up

_PIXELS = 170
_ARROWS_ACROSS = 24
_BARB = 0.32 * np.exp(1j * np.radians(155))

Columns = dict[str, Floats]


@dataclass(frozen=True, eq=False)
class Cells:
    """The outlines of one site's cells."""

    xs: list[list[float]]
    ys: list[list[float]]


@dataclass(frozen=True, eq=False)
class Layer:
    """What one map shows: a field with its arrows, or a value in each radar cell."""

    title: str
    quantity: str
    scale: Scale
    image: Floats | None = None
    points: Columns = field(default_factory=dict)
    arrows: Columns = field(default_factory=dict)
    cells: Cells | None = None
    values: Floats | None = None
    message: str = ""
    unit: str = "m/s"
    overlays: dict[str, dict[str, Any]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Chart:
    """`shown` picks the sea points to draw; `home` is the first view; `sites` are named places."""

    grid: Grid
    shown: Mask
    land: shapely.Geometry
    home: Box
    sites: dict[str, tuple[float, float]]
    top_speed: float
    instruments: tuple[Instrument, ...] = ()
    small_inches: tuple[float, float] = (2.2, 1.9)
    """The size of a printed map on which names take as much room as on the smallest of these."""

    @cached_property
    def positions(self) -> tuple[Floats, Floats]:
        return mercator.project(*self.grid.points)

    @cached_property
    def extent(self) -> tuple[float, float, float, float]:
        return mercator.project_box(self.grid.box)

    @cached_property
    def shore(self) -> dict[str, list[list[float]]]:
        """The outline of each land mass, with no more detail than a closer look needs."""
        left, _, right, _ = mercator.project_box(self.home)
        parts = shapely.get_parts(mercator.project_shape(self.land).simplify((right - left) / 1200))
        visible = parts[shapely.area(parts) > ((right - left) / 500) ** 2]
        rings = [shapely.get_coordinates(part.exterior).round().T for part in visible]
        return {"xs": [x.tolist() for x, _ in rings], "ys": [y.tolist() for _, y in rings]}

    def on_small_map(self, x: Floats, y: Floats) -> Floats:
        """From metres to (place, 2), in inches from the corner of a map of `small_inches`."""
        low, high = np.reshape(mercator.project_box(self.home), (2, 2))
        size = np.array(self.small_inches)
        return (np.column_stack([x, y]) - (low + high) / 2) * min(size / (high - low)) + size / 2

    @cached_property
    def site_labels(self) -> tuple[Floats, Floats]:
        """On the small map: each site, and the centre of its name, clear of others and the sea."""
        sites = mercator.project(*np.reshape(list(self.sites.values()), (-1, 2)).T)
        places, sea = self.on_small_map(*sites), self.on_small_map(*self.positions)[self.shown]
        centres = label_centres(list(self.sites), places, sea, self.small_inches)
        return places, np.reshape(centres, (-1, 2))

    @property
    def cell_size(self) -> float:
        return float(np.diff(self.grid.lon).mean() * mercator.METRES_PER_DEGREE)

    @property
    def reference_speed(self) -> float:
        return round_up(self.top_speed / 2)

    @cached_property
    def metres_per_speed(self) -> float:
        """The length of an arrow of 1 m/s. It is the same in every frame."""
        return 2.3 * self.stride * self.cell_size / self.top_speed

    def currents(self, title: str, state: Floats, scale: Scale, message: str = "") -> Layer:
        u, v = components(state)
        speed = np.hypot(u, v)
        points = _compact({"value": speed, "u": u, "v": v}, self.shown)
        picked = self._arrow_points
        x, y = self.positions
        arrows = arrow_lines(x[picked], y[picked], self.metres_per_speed * (u + 1j * v)[picked])
        return Layer(title, "Speed", scale, self._image(speed), points, arrows, message=message)

    def scalar(
        self, title: str, quantity: str, values: Floats, scale: Scale, unit: str = "m/s"
    ) -> Layer:
        return Layer(
            title,
            quantity,
            scale,
            self._image(values),
            _compact({"value": values}, self.shown),
            unit=unit,
        )

    def vectors(self, lon: Floats, lat: Floats, velocity: Complexes) -> Columns:
        """Arrows at other places than the grid's, on the same scale and about as far apart."""
        known = np.isfinite(velocity)
        x, y = mercator.project(lon[known], lat[known])
        apart = self.stride * self.cell_size
        first = np.unique(x // apart + 1j * (y // apart), return_index=True)[1]
        return arrow_lines(x[first], y[first], self.metres_per_speed * velocity[known][first])

    def outline(self, inside: Mask) -> dict[str, Any]:
        """Around these of the sea points that are shown, as one multi-polygon."""
        x, y = mercator.project(*np.meshgrid(self.grid.lon, self.grid.lat))
        level = np.nan_to_num(self.grid.to_map(1.0 * (inside & self.shown)))
        contours: Any = contour_generator(x, y, level, fill_type="OuterOffset")
        rings, cuts = contours.filled(0.5, 2)
        polygons = [np.split(np.round(x), at[1:-1]) for x, at in zip(rings, cuts, strict=True)]
        return {
            key: [[[ring[:, n].tolist() for ring in one] for one in polygons]]
            for n, key in enumerate(("xs", "ys"))
        }

    def ellipses(self, title: str, u: Complexes, v: Complexes, scale: Scale) -> Layer:
        """The paths that a tidal current's arrow sweeps, from its complex amplitudes."""
        major = (abs(u + 1j * v) + abs(u - 1j * v)) / 2
        picked = self._arrow_points & np.isfinite(major)
        phase = np.append(np.exp(2j * np.pi * np.arange(17) / 16), np.nan)
        reach = self.stride * self.cell_size / 2 / scale.high
        x, y = (
            (centre[picked, None] + reach * np.outer(part[picked], phase).real)
            .ravel()
            .astype(np.float32)
            for centre, part in zip(self.positions, (u, v), strict=True)
        )
        return replace(self.scalar(title, "Semi-major axis", major, scale), arrows={"x": x, "y": y})

    @cached_property
    def stride(self) -> int:
        left, bottom, right, top = mercator.project_box(self.home)
        return max(1, round(max(right - left, top - bottom) / self.cell_size / _ARROWS_ACROSS))

    @cached_property
    def _arrow_points(self) -> Mask:
        rows, columns = np.nonzero(self.grid.sea)
        return self.shown & (rows % self.stride == 0) & (columns % self.stride == 0)

    @cached_property
    def _resampling(self) -> tuple[sparse.csr_array, Mask]:
        left, bottom, right, top = self.extent
        centres = (np.arange(_PIXELS) + 0.5) / _PIXELS
        x, y = np.meshgrid(left + (right - left) * centres, bottom + (top - bottom) * centres)
        weights = interpolation(self.grid, *mercator.unproject(x.ravel(), y.ravel()))
        return weights, weights @ self.shown.astype(float) > 0.5

    def _image(self, values: Floats) -> Floats:
        weights, drawn = self._resampling
        return np.where(drawn, weights @ values, np.nan).reshape(_PIXELS, -1).astype(np.float32)


def arrow_lines(x: Floats, y: Floats, vector: np.ndarray) -> Columns:
    """Arrows centred on their points, as one line: tail, tip, barb, tip, barb, gap."""
    tip = x + 1j * y + vector / 2
    gap = np.full(tip.shape, complex(np.nan, np.nan))
    barbs = [tip + vector * _BARB, tip, tip + vector * _BARB.conjugate()]
    path = np.stack([tip - vector, tip, *barbs, gap], axis=1).ravel()
    return {"x": path.real.astype(np.float32), "y": path.imag.astype(np.float32)}


@cached(32)
def cell_outlines(radials: Radials) -> Cells:
    """Sectors of range and bearing, or squares where the cells lie on no such pattern."""
    x, y = mercator.project(radials.lon, radials.lat)
    x0, y0 = mercator.project(*np.array([radials.origin]).T)
    centre, origin = x + 1j * y, x0 + 1j * y0
    steps = None if radials.totals else polar_steps(radials)
    if steps is None:
        side = 1000 * nearest_spacing_km(radials) / np.cos(np.radians(radials.origin[1]))
        corners = centre[:, None] + side / 2 * np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])
        if radials.totals:
            # u takes the lower right half of its square, and v the upper left.
            corners = np.where(
                radials.heading[:, None] == 90, corners[:, :3], corners[:, [0, 2, 3]]
            )
    else:
        range_km, range_step, bearing_step = steps
        outward = 1 + range_step / range_km[:, None] * np.array([-0.5, -0.5, 0.5, 0.5])
        around = np.exp(1j * np.radians(bearing_step) * np.array([-0.5, 0.5, 0.5, -0.5]))
        corners = origin + (centre - origin)[:, None] * outward * around
    return Cells(corners.real.round().tolist(), corners.imag.round().tolist())


def _compact(columns: Columns, kept: Mask) -> Columns:
    return {name: values[kept].astype(np.float32) for name, values in columns.items()}
