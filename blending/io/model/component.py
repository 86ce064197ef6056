"""Reading one component of the current: only its surface, area and period."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from blending.compute.disk_arrays import blocks, large_empty
from blending.core.arrays import Floats, Times
from blending.core.geometry import Box
from blending.errors import FileError
from blending.io.files.netcdf import UNDECLARED_FILL
from blending.io.model import layouts
from blending.io.model.clock import Period, read_times, steps_within
from blending.io.model.curved import aligned
from blending.io.model.layouts import Curved, Layout
from blending.io.model.levels import Level, surface_level
from blending.io.model.limits import check_points, check_values
from blending.io.model.masks import agreeing_with, sea_mask
from blending.io.model.positions import Dims, Locator
from blending.io.model.variables import Choice, metres_per_second
from blending.io.model.window import Window, spanned, take, window_of

# No current has an RMS or a peak above these, and hardly any stays under the last.
_MAX_RMS_M_S, _MAX_PEAK_M_S, FAINT_M_S = 4.0, 20.0, 0.005


@dataclass(frozen=True, eq=False)
class Component:
    """Values in m/s on time and the layout's points, NaN on land.

    On a staggered grid they lie `ahead` cells beyond the `centres`, as far as the file says.
    """

    source: str
    choice: Choice
    family: str
    level: str
    layout: Layout
    dims: Dims
    times: Times
    values: Floats
    centres: Curved | None = None
    ahead: float | None = None


def cell_centres(locator: Locator, area: Box | None, period: Period | None) -> Curved | None:
    dataset = locator.dataset
    if "centre_lon" in dataset.variables and (
        at := locator.of(dataset["centre_lon"], dataset["centre_lat"])
    ):
        return layouts.curved(locator, at, layouts.around(locator.name, at, area), period)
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
    time_dim, times = read_times(name, dataset, field, notes)
    steps = steps_within(name, times, period)
    layout, window = _place(
        locator, field, tuple(d for d in field.dims if d != time_dim), centres, area, period
    )
    check_values(name, held + steps.size * math.prod(map(len, window.values())))

    vertical = [dim for dim in field.dims if dim != time_dim and dim not in window]
    levels = {dim: surface_level(name, dataset, field, dim, notes) for dim in vertical}
    values = large_empty((steps.size, *map(len, window.values())), np.float32)
    varying = np.zeros(values.shape[1:], bool)
    for rows in blocks(steps.size, spanned(window)):
        wanted = ({} if time_dim is None else {time_dim: steps[rows]}) | window
        values[rows] = _top(dataset, field, levels, wanted) * (factor or 1.0)
        varying |= (abs(values[rows]) > 0).any(axis=0)
    if (sea := sea_mask(name, dataset, window, period)) is not None:
        # Under a mask, packed files can hold any value.
        values[:, ~agreeing_with(sea, varying, notes)] = np.nan
    if centres and centres.sea is not None and isinstance(layout, Curved):
        moving = aligned(varying.astype(float), layout, centres) > 0
        centres = replace(centres, sea=agreeing_with(centres.sea, moving, notes))
    _check_speeds(name, field, values)

    if factor is None:
        notes.append(f"The model gives no unit for {field.name}; m/s is assumed.")
    if np.isnat(times).any():
        notes.append("Model times that are no real dates, such as 30 February, were left out.")
    if steps.size < np.count_nonzero(~np.isnat(times)):
        notes.append("Model times far from the radials' period were not read.")
    level = "; ".join(one.words for one in levels.values() if one.words)
    return Component(
        name,
        choice,
        dataset.attrs["seablend_family"],
        "the mean over depth" if choice.depth_mean else level or "the only one",
        layout,
        tuple(window),
        times[steps],
        values,
        centres,
        field.attrs.get("seablend_ahead"),
    )


def _top(
    dataset: xr.Dataset, field: xr.DataArray, levels: dict[Hashable, Level], window: Window
) -> Floats:
    """The surface level, or where layers above the water are empty, the highest that is not."""

    def read(numbers: dict[Hashable, int]) -> Floats:
        block = take(field.variable.isel(numbers), window)
        return np.where(abs(block) < UNDECLARED_FILL, block, np.nan)

    block = read({dim: level.number for dim, level in levels.items()})
    if dataset.attrs.get("seablend_top_varies") and len(levels) == 1:
        ((dim, top),) = levels.items()
        for number in sorted(range(field.sizes[dim]), key=lambda n: abs(n - top.number))[1:]:
            if not (empty := np.isnan(block)).any():
                break
            block[empty] = read({dim: number})[empty]
    return block


def _place(
    locator: Locator,
    field: xr.DataArray,
    dims: Dims,
    centres: Curved | None,
    area: Box | None,
    period: Period | None,
) -> tuple[Layout, Window]:
    name, dataset = locator.name, locator.dataset
    if "face_nodes" in dataset.variables:
        return layouts.mesh(name, dataset, field, area)
    if dataset.attrs.get("seablend_mesh"):
        raise FileError(
            name, f"{field.name} lies on a mesh that it lacks: add the file that has it"
        )
    at = locator.on(dims, str(field.encoding.get("coordinates", ""))) or locator.projected(field)
    if at and len(at.dims) == 1:
        raise FileError(name, f"{field.name} lies on scattered points, without triangles")
    if at and at.lon.ndim == 1:
        return layouts.regular(name, at, area)
    if at:
        cut = layouts.around(name, at, area)
        return layouts.curved(locator, at, cut, period), window_of(at.dims, at.lon.shape, cut)
    if len(dims) < 2 or centres is None:
        raise FileError(
            name, f"{field.name} has no longitudes and latitudes: add the model's grid file"
        )

    dims = locator.horizontal(dims)
    whole = field.sizes[dims[0]], field.sizes[dims[1]]
    check_points(name, whole[0] * whole[1])
    start, size = centres.start, centres.lon.shape
    parts = tuple(slice(first, first + n + 1) for first, n in zip(start, size, strict=True))
    window = window_of(dims, whole, parts)
    unknown = np.broadcast_to(np.nan, [len(index) for index in window.values()])
    return Curved(unknown, unknown, start, whole), window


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
