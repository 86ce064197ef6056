"""SHYFEM: currents on the nodes of the triangles in `element_index`, with levels from the top."""

import xarray as xr

from blending.io.model.families import ugrid
from blending.io.model.families.standard import EAST_NORTH, name_currents

TITLE = "SHYFEM"


def recognises(dataset: xr.Dataset) -> bool:
    return "element_index" in dataset.variables


def convert(dataset: xr.Dataset) -> xr.Dataset:
    name_currents(dataset, "u_velocity v_velocity", EAST_NORTH)
    dataset = ugrid.with_mesh(dataset, "longitude", "latitude", "element_index", "element")
    return dataset.assign_attrs(seablend_top="first")
