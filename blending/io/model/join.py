"""The files of one run as one record on a longitude/latitude grid."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from blending.compute.disk_arrays import blocks, large_empty
from blending.core.arrays import Floats, Mask
from blending.core.cautions import Caution
from blending.core.currents import Currents
from blending.core.geometry import Box
from blending.core.grid import Grid
from blending.errors import FileError
from blending.io.model.component import FAINT_M_S
from blending.io.model.layouts import Curved, Layout, Regular, inside, misses
from blending.io.model.regrid import own_points, regridder
from blending.io.model.surface import Surface


def join(
    parts: Sequence[Surface], area: Box | None, notes: list[str]
) -> tuple[Currents, dict[str, float]]:
    """The currents, and their figures over the model's own sea points in the area."""
    name, layout = parts[0].sources[0], parts[0].layout
    times = np.concatenate([part.times for part in parts])
    wanted = np.ones(parts[0].values.shape[2], bool)
    if not isinstance(layout, Regular):
        lon, lat = own_points(layout)
        if not (wanted := inside(lon, lat, area)).any():
            raise misses(name, lon, lat)
    ever, moving = np.zeros((2, wanted.size), bool)
    holds_current = np.zeros(len(times), bool)
    for rows, fields in _in_blocks(parts):
        valid = np.isfinite(fields).all(axis=1)
        holds_current[rows] = (valid & wanted).any(axis=1)
        ever |= valid.any(axis=0)
        moving |= (abs(fields) > 0).any(axis=(0, 1))
    filled = np.flatnonzero(holds_current)
    if not filled.size:
        raise FileError(name, "the model has no sea point in the radars' area")
    steps = filled[np.unique(times[filled], return_index=True)[1]]
    place = np.full(len(times), -1)
    place[steps] = np.arange(steps.size)
    sea = ever.copy()
    for rows, fields in _in_blocks(parts):
        sea &= np.isfinite(fields[place[rows] >= 0]).all(axis=(0, 1))
    if not (sea & wanted).any():
        raise FileError(name, "no point of the model has a current at every time")

    left_out = {
        "model times hold no current and were left out": len(times) - filled.size,
        "model times come twice; the first of each is used": filled.size - steps.size,
        "model points are dry at times and count as land": (ever & ~sea).sum(),
    }
    # Many models write zeros on land.
    if (wanted & sea & moving).any():
        left_out["model points are always exactly zero and count as land"] = (sea & ~moving).sum()
        sea &= moving
    notes += [f"{count} {what}." for what, count in left_out.items() if count]

    grid, matrix = _on_grid(name, layout, sea, area)
    state = large_empty((steps.size, 2 * grid.size), parts[0].values.dtype)
    peak, sums = 0.0, np.zeros((2, sea.sum()))
    for rows, fields in _in_blocks(parts):
        used = place[rows] >= 0
        fields = fields[used].compress(sea, axis=2)
        peak = max(peak, abs(fields).max(initial=0))
        sums += fields.sum(axis=0, dtype=float)
        if matrix is not None:
            fields = (matrix @ fields.reshape(-1, fields.shape[2]).T).T
        state[place[rows][used]] = fields.reshape(-1, state.shape[1])

    if peak == 0:
        notes.append(
            Caution(
                "still model",
                "all of the model's currents are zero.",
                remedy="Check the variables and times.",
            )
        )
    if 0 < peak < FAINT_M_S:
        notes.append(
            f"The model's speeds are implausibly small, {peak:.2g} m/s at most: "
            "check its units and scale factor."
        )
    if matrix is not None and not _same_points(grid, layout):
        notes.append(
            f"The model was put on a longitude/latitude grid of {grid.spacing_km[1]:.2g} km."
        )
    mean_u, mean_v = sums[:, wanted[sea]].mean(axis=1) / steps.size
    figures = {"times": steps.size, "mean_u_m_s": float(mean_u), "mean_v_m_s": float(mean_v)}
    return Currents(grid, times[steps], state), figures


def _in_blocks(parts: Sequence[Surface]) -> Iterator[tuple[slice, Floats]]:
    """The values of all parts in turn, each block with its place among all their times."""
    before = 0
    for part in parts:
        for rows in blocks(len(part.times), part.values[0].size):
            yield slice(before + rows.start, before + rows.stop), part.values[rows]
        before += len(part.times)


def _on_grid(
    name: str, layout: Layout, sea: Mask, area: Box | None
) -> tuple[Grid, sparse.csr_array | None]:
    """The grid, and the matrix that leads to it unless it is the model's own."""
    if isinstance(layout, Regular):
        return Grid(layout.lon, layout.lat, sea.reshape(layout.lat.size, layout.lon.size)), None
    if min(layout.lon.shape) < 2:
        raise FileError(name, "its grid is only one point wide")
    grid, matrix = regridder(layout, sea, area)
    if not grid.size or min(grid.sea.shape) < 2:
        raise FileError(name, "the model has too few sea points in the radars' area")
    return grid, matrix


def _same_points(grid: Grid, layout: Layout) -> bool:
    """A grid that only looks curved is kept as it is."""
    return isinstance(layout, Curved) and np.isin(grid.lat, layout.lat).all().item()
