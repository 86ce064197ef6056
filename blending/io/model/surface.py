"""Two components brought onto the same points, as eastward and northward currents."""

from dataclasses import dataclass, replace

import numpy as np

from blending.compute.disk_arrays import blocks, large_empty
from blending.core.arrays import Floats, Times
from blending.core.cautions import Caution
from blending.errors import FileError
from blending.io.model import curved
from blending.io.model.component import Component
from blending.io.model.description import Description
from blending.io.model.layouts import Curved, Layout, Regular, Triangulated

_SAME_DEGREES = 1e-4


@dataclass(frozen=True, eq=False)
class Surface:
    """Eastward and northward m/s on (time, 2, point), on the model's own points."""

    sources: tuple[str, ...]
    layout: Layout
    times: Times
    values: Floats
    description: Description
    depth_mean: bool


def same_points(a: Layout, b: Layout) -> bool:
    if type(a) is not type(b) or (a.lon.shape, a.lat.shape) != (b.lon.shape, b.lat.shape):
        return False
    if (
        isinstance(a, Triangulated)
        and isinstance(b, Triangulated)
        and ((a.faces is None) != (b.faces is None) or not np.array_equal(a.triangles, b.triangles))
    ):
        return False
    east, north = (a.lon - b.lon + 180) % 360 - 180, a.lat - b.lat
    return not ((abs(east) > _SAME_DEGREES).any() or (abs(north) > _SAME_DEGREES).any())


def fits(centres: Curved, component: Component) -> bool:
    """Whether these can be the centres of the component's cells."""
    own = component.layout
    return (
        isinstance(own, Curved)
        and bool(abs(np.subtract(own.whole, centres.whole)).max() <= 1)
        and not any(abs(curved.cells_ahead(own, centres, axis)) > 1.1 for axis in (0, 1))
    )


def combine(u: Component, v: Component, notes: list[str]) -> Surface:
    """The currents at the times that both components have."""
    times, in_u, in_v = u.times, np.arange(len(u.times)), np.arange(len(v.times))
    if not np.array_equal(u.times, v.times):
        times, in_u, in_v = np.intersect1d(u.times, v.times, return_indices=True)
    if not times.size:
        raise FileError(u.source, "its eastward and northward currents share no time")
    for rows in blocks(len(times), 2 * u.values[0].size):
        some_u, some_v = (replace(c, values=c.values[i[rows]]) for c, i in ((u, in_u), (v, in_v)))
        layout, *both = _together(some_u, some_v, notes)
        if rows.start == 0:
            values = large_empty((len(times), 2, both[0][0].size), np.result_type(*both))
        values[rows] = np.stack(both, axis=1).reshape(-1, *values.shape[1:])
    keys = f"{u.choice.key} and {v.choice.key}"
    about = Description(u.family, keys, u.level, _rotation(u, layout, notes))
    sources = tuple(dict.fromkeys([u.source, v.source]))
    return Surface(sources, layout, times, values, about, u.choice.depth_mean)


def _rotation(u: Component, layout: Layout, notes: list[str]) -> str:
    if u.choice.along_grid is False or isinstance(layout, Regular):
        return "none: the currents point east and north"
    if isinstance(layout, Triangulated):
        angle, source = layout.angle if u.choice.along_grid else None, "its map projection"
    else:
        angle, source = curved.x_angle(layout), "the direction of its rows"
        if layout.angle is not None:
            source, rows = "its own angle", curved.x_angle(replace(layout, angle=None))
            if np.nanmedian(np.cos(angle - rows)) < np.cos(np.radians(20)):
                notes.append(
                    Caution(
                        "model angle",
                        "the model's angle differs from the direction of its rows by over 20°.",
                        remedy="Check its unit and sign, or the currents may be turned wrongly.",
                    )
                )
    turn = 0.0 if angle is None else np.angle(np.nanmean(np.exp(1j * angle)), deg=True)
    if abs(turn) < 0.05:
        return "none on average: the grid's axes point east and north"
    return f"{turn:.1f}° anticlockwise on average, by {source}"


def _together(u: Component, v: Component, notes: list[str]) -> tuple[Layout, Floats, Floats]:
    layout: Layout
    if isinstance(u.layout, Curved) and isinstance(v.layout, Curved):
        layout, east, north = _on_curved(u, v, (u.layout, v.layout), notes)
    elif same_points(u.layout, v.layout):
        layout, east, north = u.layout, u.values, v.values
        if isinstance(layout, Triangulated) and layout.angle is not None and u.choice.along_grid:
            east, north = curved.turned(east, north, layout.angle)
    elif isinstance(u.layout, Regular) and isinstance(v.layout, Regular):
        layout = Regular(v.layout.lon, u.layout.lat)
        east = _between(u, u.layout.lon, layout.lon, axis=2)
        north = _between(v, v.layout.lat, layout.lat, axis=1)
    else:
        raise _apart(u)
    return layout, east, north


def _on_curved(
    u: Component, v: Component, points: tuple[Curved, Curved], notes: list[str]
) -> tuple[Curved, Floats, Floats]:
    (at_u, at_v), centres = points, u.centres or v.centres
    if not fits(at_u, v):
        raise _apart(u)
    if centres is None:
        ahead = np.nan_to_num(np.round(2 * curved.cells_ahead(at_u, at_v, 1)) / 2)
        centres = curved.centres_between(at_u, ahead) if ahead else at_u

    # Without positions of their own, faces follow their cell, as in ROMS and NEMO.
    staggered = u.dims != v.dims or u.source != v.source
    both, is_staggered = [], False
    for one, own, axis in ((u, at_u, 1), (v, at_v, 0)):
        if np.isnan(ahead := curved.cells_ahead(own, centres, axis)):
            usual = -0.5 if own.whole[axis] > centres.whole[axis] else 0.5
            ahead = one.ahead or (usual if staggered else 0.0)
        is_staggered |= abs(ahead) >= 0.25
        both.append(curved.at_centres(one.values, own, centres, axis, ahead))
    east, north = both
    if is_staggered:
        # In a channel one cell wide, nothing flows across.
        filled = np.all([np.isfinite(one).any(axis=(1, 2), keepdims=True) for one in both], axis=0)
        open_cell = (np.isfinite(east) | np.isfinite(north)) & filled
        east, north = (np.where(open_cell, np.nan_to_num(one), np.nan) for one in both)
    if centres.sea is not None:
        east[:, ~centres.sea] = np.nan

    frames = {u.choice.along_grid, v.choice.along_grid} - {None}
    if len(frames) > 1:
        raise FileError(u.source, "one of its components follows the grid and the other does not")
    if not frames:
        notes.append(
            "The model does not say which way its currents point; along its grid is assumed."
        )
    if frames != {False}:
        east, north = curved.turned(east, north, curved.x_angle(centres))
    return centres, east, north


def _between(component: Component, own: Floats, wanted: Floats, axis: int) -> Floats:
    """A component of a staggered longitude/latitude grid, moved half a cell along one axis."""
    step = np.diff(own).max()
    if abs(own.size - wanted.size) > 1 or abs(own[[0, -1]] - wanted[[0, -1]]).max() > 0.75 * step:
        raise _apart(component)
    position = np.interp(wanted, own, np.arange(own.size))
    a, b = (component.values.take(f(position).astype(int), axis) for f in (np.floor, np.ceil))
    return curved.mean_of_known(a, b)


def _apart(component: Component) -> FileError:
    return FileError(component.source, "its eastward and northward currents are on different grids")
