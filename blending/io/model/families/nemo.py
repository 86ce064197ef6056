"""NEMO: a C-grid whose faces follow their cell, with each component in a file of its own."""

import xarray as xr

from blending.io.model.families import cf
from blending.io.model.families.standard import set_centres

TITLE = "NEMO"


def recognises(dataset: xr.Dataset) -> bool:
    return any(key in dataset.variables for key in ("glamt", "nav_lon", "nav_lon_grid_U"))


def convert(dataset: xr.Dataset) -> xr.Dataset:
    # The centres and both kinds of face share the dimensions y and x.
    set_centres(dataset, "glamt", "gphit", ("y_centre", "x_centre"))
    return cf.convert(dataset).assign_attrs(seablend_top="first", seablend_grid_file=True)
