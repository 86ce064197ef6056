"""ROMS and CROCO: a C-grid with one face fewer than centres, whose levels count from the bottom."""

import xarray as xr

from blending.io.model.families import cf
from blending.io.model.families.standard import ALONG_GRID, name_currents, name_masks, set_centres

TITLE = "ROMS or CROCO"


def recognises(dataset: xr.Dataset) -> bool:
    return "lon_rho" in dataset.variables or bool({"xi_rho", "xi_u", "eta_v"} & set(dataset.dims))


def convert(dataset: xr.Dataset) -> xr.Dataset:
    name_currents(dataset, "u v", ALONG_GRID)
    name_currents(dataset, "ubar vbar", ALONG_GRID, depth_mean=True)
    # CROCO calls its mask a land_binary_mask, though it is 1 on water as in ROMS.
    for points in ("rho", "u", "v"):
        name_masks(dataset, f"mask_{points} wetdry_mask_{points}")
    set_centres(dataset, "lon_rho", "lat_rho")
    return cf.convert(dataset).assign_attrs(seablend_top="last", seablend_grid_file=True)
