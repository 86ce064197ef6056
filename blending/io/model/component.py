"""Reading one component of the current: only its surface, area and period."""

import math
from dataclasses import dataclass

import numpy as np
import xarray as xr

from blending.compute.disk_arrays import blocks, large_empty
from blending.core.arrays import Floats, Times
from blending.core.geometry import Box
from blending.errors import FileError
from blending.io.files.netcdf import UNDECLARED_FILL
from blending.io.model import layouts
from blending.io.model.axes import Period, read_times, steps_within, surface_level
from blending.io.model.layouts import Curved, Layout, Window
from blending.io.model.limits import check_points, check_values
from blending.io.model.positions import Dims, Locator
from blending.io.model.variables import Choice, metres_per_second

# A compressed file is unpacked in chunks that may span many times, so few reads are quicker.
_BLOCKS_AT_ONCE = 5
# No current has an RMS or a peak above these, and hardly any stays under the last.
_MAX_RMS_M_S, _MAX_PEAK_M_S, FAINT_M_S = 4.0, 20.0, 0.005


@dataclass(frozen=True, eq=False)
class Component:
    """Values in m/s on time and the layout's points, NaN on land."""

    source: str
    along_grid: bool | None
    layout: Layout
    dims: Dims
    times: Times
    values: Floats


def cell_centres(locator: Locator, area: Box | None) -> Curved | None:
    """The centres of a staggered grid, as ROMS and NEMO name them."""
    dataset = locator.dataset
    for keys in (("lon_rho", "lat_rho"), ("glamt", "gphit")):
        if all(key in dataset.variables for key in keys):
            lon, lat = (dataset[key].squeeze() for key in keys)
            if lon.ndim == 2 and (at := locator.of(lon, lat)):
                return layouts.curved(locator, at, layouts.around(locator.name, at, area))
    return None


def read_component(
    locator: Locator,
    choice: Choice,
    centres: Curved | None,
    area: Box | None,
    period: Period | None,
    held: int,
    notes: list[str],
) -> Component:
    """`held` counts the values that earlier files gave, toward the limit."""
    name, dataset = locator.name, locator.dataset
    field = dataset[choice.key]
    factor = metres_per_second(name, field)
    time_dim, times = read_times(name, dataset, field)
    steps = steps_within(name, times, period)
    layout, window = _place(
        locator, field, tuple(d for d in field.dims if d != time_dim), centres, area
    )
    check_values(name, held + steps.size * math.prod(map(len, window.values())))

    levels = [dim for dim in field.dims if dim != time_dim and dim not in window]
    top = field.variable.isel({d: surface_level(name, dataset, field, d, notes) for d in levels})
    values = large_empty((steps.size, *map(len, window.values())), np.float32)
    sea = layouts.sea_mask(dataset, window)
    # Bounds what is read at once, since the points of a mesh lie scattered in the file.
    spanned = math.prod(int(np.ptp(index)) + 1 for index in window.values())
    for rows in blocks(steps.size, spanned // _BLOCKS_AT_ONCE):
        block = _take(top, ({} if time_dim is None else {time_dim: steps[rows]}) | window)
        block[~(abs(block) < UNDECLARED_FILL)] = np.nan
        if sea is not None:
            block[..., ~sea] = np.nan
        values[rows] = block * (factor or 1.0)
    _check_speeds(name, field, values)

    if factor is None:
        notes.append(f"The model gives no unit for {field.name}; m/s is assumed.")
    if np.isnat(times).any():
        notes.append("Model times that are no real dates, such as 30 February, were left out.")
    if steps.size < np.count_nonzero(~np.isnat(times)):
        notes.append("Model times far from the radials' period were not read.")
    return Component(name, choice.along_grid, layout, tuple(window), times[steps], values)


def _place(
    locator: Locator, field: xr.DataArray, dims: Dims, centres: Curved | None, area: Box | None
) -> tuple[Layout, Window]:
    name = locator.name
    at = locator.on(dims, str(field.encoding.get("coordinates", ""))) or locator.projected(field)
    if at and len(at.dims) == 1:
        if found := layouts.mesh(locator, at.dims[0], area):
            return found
        raise FileError(name, f"{field.name} lies on scattered points, without triangles")
    if at and at.lon.ndim == 1:
        return layouts.regular(name, at, area)
    if at:
        cut = layouts.around(name, at, area)
        return layouts.curved(locator, at, cut), layouts.window_of(at.dims, at.lon.shape, cut)
    if dims and (found := layouts.mesh(locator, dims[-1], area)):
        return found
    if len(dims) < 2:
        raise FileError(name, f"{field.name} has no longitudes and latitudes")

    # The centres will place these points: this file's, or those of a grid file.
    dims = locator.horizontal(dims)
    whole = field.sizes[dims[0]], field.sizes[dims[1]]
    check_points(name, whole[0] * whole[1])
    start, size = (centres.start, centres.lon.shape) if centres else ((0, 0), whole)
    parts = tuple(slice(first, first + n + 1) for first, n in zip(start, size, strict=True))
    window = layouts.window_of(dims, whole, parts)
    unknown = np.broadcast_to(np.nan, [len(index) for index in window.values()])
    return Curved(unknown, unknown, start, whole), window


def _take(variable: xr.Variable, window: Window) -> Floats:
    """These indices, in this order. Files are read in slices, as single indices are slow."""
    for axis, (dim, index) in enumerate(window.items()):
        ordered = np.sort(index)
        gaps = np.diff(ordered)
        if gaps.size and gaps.max() > max(index.size, np.ptp(index) / 2):
            # An area across the seam of a global grid lies at both of its ends.
            low = index <= ordered[gaps.argmax()]
            halves = [_take(variable, window | {dim: index[half]}) for half in (low, ~low)]
            order = np.argsort(np.concatenate([np.flatnonzero(low), np.flatnonzero(~low)]))
            return np.concatenate(halves, axis).take(order, axis)
    block = variable.isel({dim: slice(i.min(), i.max() + 1) for dim, i in window.items()}).load()
    picked = block.transpose(*window).values[np.ix_(*(i - i.min() for i in window.values()))]
    return picked.astype(np.float32, copy=False)


def _check_speeds(name: str, field: xr.DataArray, values: Floats) -> None:
    peak = excess = 0.0
    for rows in blocks(len(values), values[0].size):
        known = abs(values[rows][np.isfinite(values[rows])])
        peak = max(peak, known.max(initial=0))
        excess += np.sum(known**2, dtype=float) - known.size * _MAX_RMS_M_S**2
    if peak > _MAX_PEAK_M_S or excess > 0:
        raise FileError(
            name,
            f"its speeds are implausible ({field.name} reaches {peak:.3g} m/s): "
            "check its units, scale factor and fill value",
        )
