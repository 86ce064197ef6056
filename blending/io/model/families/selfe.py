"""SELFE: currents on the nodes of the triangles in `ele`, and levels from the bed."""

import xarray as xr

from blending.io.model.families import ugrid
from blending.io.model.families.standard import EAST_NORTH, name_currents

TITLE = "SELFE"


def recognises(dataset: xr.Dataset) -> bool:
    table = dataset.variables.get("ele")
    return table is not None and table.ndim == 2 and not ugrid.topology(dataset)


def convert(dataset: xr.Dataset) -> xr.Dataset:
    name_currents(dataset, "u v", EAST_NORTH)
    if "nv" in dataset.dims and "nv" not in dataset.variables["ele"].dims:
        dataset = dataset.rename(nv="level")
    x, y = ("lon", "lat") if "lon" in dataset.variables else ("x", "y")
    return ugrid.with_mesh(dataset, x, y, "ele", "nele").assign_attrs(seablend_top="last")
