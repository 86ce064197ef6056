"""A map as labelled data, and the geometry that the page and a saved figure share."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import shapely
from contourpy import contour_generator

from blending.compute.cache import cached
from blending.core.arrays import Complexes, Floats, Mask
from blending.core.geometry import Box, wrap_near
from blending.core.grid import Grid, components
from blending.core.instrument import Instrument
from blending.core.radials import Radials
from blending.drawing import mercator, style
from blending.drawing.charts import Chart
from blending.drawing.labels import fitted, label_centres
from blending.drawing.marks import Labels, Lines, Mark, Points, joined
from blending.drawing.style import Scale, round_up
from blending.prepare.cells import nearest_spacing_km, polar_steps

_ARROWS_ACROSS, _HATCHES_ACROSS = 24, 50
_BARB = 0.32 * np.exp(1j * np.radians(155))
_MOST_FIXES, _LONGEST_NAME = 300, 16


@dataclass(frozen=True, eq=False)
class Cells:
    """One site's cells, with their corners in Mercator's metres on (cell, corner)."""

    radials: Radials
    xs: Floats
    ys: Floats


@dataclass(frozen=True, eq=False)
class Layer:
    """What one map shows: `values` at the basemap's shown points, or in radar `cells`.

    `u` and `v` are drawn as arrows. `details` are further columns by name, for hover and export.
    `fading` pales the map at each point, from 0 to 1. A layer without a `scale` has no colour bar.
    """

    title: str
    quantity: str = ""
    scale: Scale | None = None
    values: Floats | None = None
    cells: Cells | None = None
    u: Floats | None = None
    v: Floats | None = None
    details: Mapping[str, Floats] = field(default_factory=dict)
    fading: Floats | None = None
    marks: Sequence[Mark] = ()
    message: str = ""
    unit: str = "m/s"


@dataclass(frozen=True, eq=False)
class Basemap:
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

    def scalar(
        self, title: str, quantity: str, values: Floats, scale: Scale, unit: str = "m/s"
    ) -> Layer:
        """Of values at every sea point."""
        return Layer(title, quantity, scale, values[self.shown], unit=unit)

    def currents(self, title: str, state: Floats, scale: Scale, message: str = "") -> Layer:
        u, v = (part[self.shown] for part in components(state))
        return Layer(title, "Speed", scale, np.hypot(u, v), u=u, v=v, message=message)

    def ellipses(self, title: str, u: Complexes, v: Complexes, scale: Scale) -> Layer:
        """The paths that a tidal current's arrow sweeps, from its complex amplitudes."""
        u, v = u[self.shown], v[self.shown]
        major = (abs(u + 1j * v) + abs(u - 1j * v)) / 2
        picked = self.arrows.picked & np.isfinite(major)
        phase = np.append(np.exp(2j * np.pi * np.arange(17) / 16), np.nan)
        reach = self.stride * self.cell_size / 2 / scale.high
        x, y = (
            (centre[picked, None] + reach * np.outer(part[picked], phase).real).ravel()
            for centre, part in zip(self.positions, (u, v), strict=True)
        )
        paths = Lines("ellipses", *mercator.unproject(x, y), width=1)
        return Layer(title, "Semi-major axis", scale, major, marks=[paths])

    def vectors(
        self, key: str, lon: Floats, lat: Floats, velocity: Complexes, colour: str
    ) -> Lines:
        """Arrows at other places than the grid's, on the same scale and about as far apart."""
        known = np.isfinite(velocity)
        lon, lat, velocity = lon[known], lat[known], velocity[known]
        x, y = mercator.project(lon, lat)
        apart = self.stride * self.cell_size
        first = np.unique(x // apart + 1j * (y // apart), return_index=True)[1]
        paths = arrow_lines(x[first], y[first], self.arrows.metres_per_speed * velocity[first])
        values = {"lon": lon, "lat": lat, "u (m/s)": velocity.real, "v (m/s)": velocity.imag}
        return Lines(key, *mercator.unproject(*paths), colour, values=values)

    def hatching(self, key: str, inside: Mask) -> Lines:
        """Over these of the sea points."""
        level = np.nan_to_num(self.grid.to_map(1.0 * (inside & self.shown)))
        contours: Any = contour_generator(
            self.grid.lon, self.grid.lat, level, fill_type="OuterOffset"
        )
        rings = (np.split(x, at[1:-1]) for x, at in zip(*contours.filled(0.5, 2), strict=True))
        area = shapely.MultiPolygon([(outer, holes) for outer, *holes in rings]).buffer(0)
        west, south, east, north = self.grid.box
        lean = (north - south) / np.cos(np.radians(self.home.centre[1]))
        starts = np.arange(west - lean, east, (self.home.east - self.home.west) / _HATCHES_ACROSS)
        slopes = shapely.MultiLineString([[(x, south), (x + lean, north)] for x in starts])
        parts = shapely.get_parts([slopes.intersection(area), area.boundary])
        lon, lat = (joined([shapely.get_coordinates(x)[:, n] for x in parts]) for n in range(2))
        return Lines(key, lon, lat, width=0.7, alpha=0.45, behind=True)

    def tables(self, layer: Layer) -> Iterator[tuple[str, pd.DataFrame]]:
        """The layer's numbers where it has any, and those of its marks, each with a title."""
        if layer.values is not None:
            record = layer.cells.radials if layer.cells else None
            lon, lat = (
                (record.lon, record.lat) if record else (x[self.shown] for x in self.grid.points)
            )
            name = f"{layer.quantity} ({layer.unit})" if layer.unit else layer.quantity
            columns: dict[str, Any] = {"lon": lon, "lat": lat, name: layer.values, **layer.details}
            if record:
                columns["heading (°)"] = record.heading
            if layer.u is not None:
                columns |= {"u (m/s)": layer.u, "v (m/s)": layer.v}
            known = np.isfinite(layer.values if layer.u is None else layer.u)
            yield layer.title, pd.DataFrame(columns)[known]
        for mark in layer.marks:
            if mark.values:
                yield f"{mark.label or mark.key} on {layer.title}", pd.DataFrame(mark.values)

    def laid_out(self, values: Floats) -> Floats:
        """Values at the shown points, on (lat, lon)."""
        everywhere = np.full(self.grid.size, np.nan)
        everywhere[self.shown] = values
        return self.grid.to_map(everywhere)

    @cached_property
    def positions(self) -> tuple[Floats, Floats]:
        """Of the shown points, in Mercator's metres."""
        return mercator.project(*(part[self.shown] for part in self.grid.points))

    @cached_property
    def shore(self) -> dict[str, list[Floats]]:
        """The outline of each land mass, with no more detail than a closer look needs."""
        left, _, right, _ = mercator.project_box(self.home)
        parts = shapely.get_parts(mercator.project_shape(self.land).simplify((right - left) / 1200))
        visible = parts[shapely.area(parts) > ((right - left) / 500) ** 2]
        rings = [shapely.get_coordinates(part.exterior).T.astype(np.float32) for part in visible]
        return {"xs": [x.copy() for x, _ in rings], "ys": [y.copy() for _, y in rings]}

    def on_small_map(self, x: Floats, y: Floats) -> Floats:
        """From metres to (place, 2), in inches from the corner of a map of `small_inches`."""
        low, high = np.reshape(mercator.project_box(self.home), (2, 2))
        size = np.array(self.small_inches)
        return (np.column_stack([x, y]) - (low + high) / 2) * min(size / (high - low)) + size / 2

    @cached_property
    def site_labels(self) -> tuple[Floats, Floats]:
        """On the small map: each site, and the centre of its name, clear of others and the sea."""
        sites = mercator.project(*np.reshape(list(self.sites.values()), (-1, 2)).T)
        places, sea = self.on_small_map(*sites), self.on_small_map(*self.positions)
        names = [fitted(name, _LONGEST_NAME) for name in self.sites]
        return places, np.reshape(label_centres(names, places, sea, self.small_inches), (-1, 2))

    @cached_property
    def site_marks(self) -> list[Mark]:
        if not self.sites:
            return []
        lon, lat = np.transpose(list(self.sites.values()))
        places, centres = self.site_labels
        names = np.array([fitted(name, _LONGEST_NAME) for name in self.sites])
        sides = np.sign(centres - places).astype(int)
        marks: list[Mark] = [Points("radars", lon, lat, style.SITE, marker="triangle", size=12)]
        for number, (east, north) in enumerate(np.unique(sides, axis=0).tolist()):
            here = (sides == (east, north)).all(axis=1)
            text, side = names[here].tolist(), (east, north)
            marks.append(Labels(f"names{number}", lon[here], lat[here], text, side, backed=True))
        return marks

    @cached_property
    def instrument_marks(self) -> list[Mark]:
        """Each one's track, and where it begins."""
        if not self.instruments:
            return []
        lon, lat = zip(*map(track_of, self.instruments), strict=True)
        drifts = [one.kind == "drifter" for one in self.instruments]
        marker, size = np.where(drifts, "circle", "diamond").tolist(), np.where(drifts, 7, 15)
        starts = [x[0] for x in lon], [y[0] for y in lat]
        return [
            Lines("tracks", joined(lon), joined(lat), style.INSTRUMENT, 1.6),
            Points("instruments", *starts, style.INSTRUMENT, marker=marker, size=size.tolist()),
        ]

    @property
    def cell_size(self) -> float:
        return float(np.diff(self.grid.lon).mean() * mercator.METRES_PER_DEGREE)

    @property
    def reference_speed(self) -> float:
        return round_up(self.top_speed / 2)

    @cached_property
    def stride(self) -> int:
        """In the first view, arrows are this many grid points apart."""
        left, bottom, right, top = mercator.project_box(self.home)
        return max(1, round(max(right - left, top - bottom) / self.cell_size / _ARROWS_ACROSS))

    @cached_property
    def arrows(self) -> "Arrows":
        return self._arrows(self.stride, np.True_)

    def arrows_within(self, view: Box) -> "Arrows":
        """About as many, and as long on the screen, as in the first view."""
        (left, bottom, right, top), (x0, y0, x1, y1) = map(mercator.project_box, (self.home, view))
        # The first view is widened along one axis to fill its plot.
        zoom = min((x1 - x0) / (right - left), (y1 - y0) / (top - bottom))
        widest = max(self.stride, min(self.grid.sea.shape) // 4)
        stride = int(np.clip(round(self.stride * zoom), 1, widest))
        if stride == self.stride:
            return self.arrows
        x, y = self.positions
        # A margin of one view on every side fills in a drag before it ends.
        across, up = abs(x - (x0 + x1) / 2) / (x1 - x0), abs(y - (y0 + y1) / 2) / (y1 - y0)
        return self._arrows(stride, (across < 1.5) & (up < 1.5))

    def _arrows(self, stride: int, near: Any) -> "Arrows":
        rows, columns = (part[self.shown] for part in np.nonzero(self.grid.sea))
        picked = near & (rows % stride == 0) & (columns % stride == 0)
        x, y = self.positions
        return Arrows(picked, x[picked], y[picked], 2.3 * stride * self.cell_size / self.top_speed)


@dataclass(frozen=True, eq=False)
class Arrows:
    """Which of the shown points carry an arrow, where they are, and the length of one of 1 m/s."""

    picked: Mask
    x: Floats
    y: Floats
    metres_per_speed: float

    def lines(self, layer: Layer) -> tuple[Floats, Floats]:
        """In Mercator's metres, which keep angles."""
        if layer.u is None or layer.v is None:
            return np.empty(0), np.empty(0)
        velocity: Any = layer.u[self.picked] + 1j * layer.v[self.picked]
        return arrow_lines(self.x, self.y, self.metres_per_speed * velocity)


@dataclass(frozen=True, eq=False)
class Maps:
    """Layers side by side. `heading` says when, or of what. Without a `view`, it is the first."""

    basemap: Basemap
    layers: Sequence[Layer]
    heading: str = ""
    view: Box | None = None


Row = Maps | Sequence[Chart] | str
"""A row of a figure: maps or charts side by side, or a paragraph."""


def arrow_lines(x: Floats, y: Floats, vector: Complexes) -> tuple[Floats, Floats]:
    """Arrows centred on their points, as one line: tail, tip, barb, tip, barb, gap."""
    tip = x + 1j * y + vector / 2
    gap = np.full(tip.shape, complex(np.nan, np.nan))
    barbs = [tip + vector * _BARB, tip, tip + vector * _BARB.conjugate()]
    path = np.stack([tip - vector, tip, *barbs, gap], axis=1).ravel()
    return path.real, path.imag


@cached(32)
def cell_outlines(radials: Radials) -> Cells:
    """Sectors of range and bearing, or squares where the cells lie on no such pattern."""
    x, y = mercator.project(radials.lon, radials.lat)
    lon, lat = np.array([radials.origin]).T
    x0, y0 = mercator.project(wrap_near(lon, radials.lon.mean()), lat)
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
    return Cells(radials, corners.real.round(), corners.imag.round())


def track_of(one: Instrument) -> tuple[Floats, Floats]:
    """A drifter's fixes, thinned, or a meter's one position."""
    step = -(-one.lon.size // (_MOST_FIXES if one.kind == "drifter" else 1))
    return one.lon[::step], one.lat[::step]


def paths(
    key: str, tracks: Floats, colour: str, *, alpha: float = 1.0, size: float = 5
) -> list[Mark]:
    """Tracks on (time, drifter, lon and lat), with NaN after their end. Each ends in a dot."""
    each = [track[np.isfinite(track[:, 0])] for track in tracks.swapaxes(0, 1)]
    lon, lat = (joined([track[:, n] for track in each]) for n in range(2))
    ends = np.reshape([track[-1] for track in each if len(track)], (-1, 2)).T
    drifter = np.repeat(1 + np.arange(len(each)), [len(track) + 1 for track in each])
    known = np.isfinite(lon)
    values = {"drifter": drifter[known], "lon": lon[known], "lat": lat[known]}
    return [
        Lines(f"{key}.paths", lon, lat, colour, 1.6, alpha=alpha, label=key, values=values),
        Points(key, ends[0], ends[1], colour, size=size, edge_width=0.5),
    ]
