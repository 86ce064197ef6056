"""ADCIRC: currents on the nodes. `fort.64` holds depth means, and `fort.45` levels from the bed."""

import xarray as xr

from blending.io.model.families import ugrid
from blending.io.model.families.standard import EAST_NORTH, name_currents

TITLE = "ADCIRC"


def recognises(dataset: xr.Dataset) -> bool:
    return any(key in dataset.variables for key in ("adcirc_mesh", "u-vel", "u-vel3D"))


def convert(dataset: xr.Dataset) -> xr.Dataset:
    name_currents(dataset, "u-vel v-vel", EAST_NORTH, depth_mean=True)
    name_currents(dataset, "u-vel3D v-vel3D", EAST_NORTH)
    if "sigma" in dataset.variables:
        # It runs from -1 at the bed to 1 at the surface.
        dataset.variables["sigma"].attrs["positive"] = "up"
    return ugrid.with_mesh(dataset, "x", "y", "element").assign_attrs(seablend_top="last")
