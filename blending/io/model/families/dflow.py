"""D-Flow FM: a UGRID mesh whose layers count from the bottom."""

import xarray as xr

from blending.io.model.families import ugrid
from blending.io.model.families.standard import ALONG_GRID, name_currents, name_masks

TITLE = "D-Flow FM"
# A dry cell keeps a film of water, by default a tenth as deep as this.
_WET_M = 0.001


def recognises(dataset: xr.Dataset) -> bool:
    return any(str(key).endswith(("_ucx", "_ucxa")) for key in dataset.variables)


def convert(dataset: xr.Dataset) -> xr.Dataset:
    mesh = next(str(key).partition("_ucx")[0] for key in dataset.variables if "_ucx" in str(key))
    # In spherical coordinates the axes point east and north, so this holds for both kinds.
    name_currents(dataset, f"{mesh}_ucx {mesh}_ucy", ALONG_GRID)
    name_currents(dataset, f"{mesh}_ucxa {mesh}_ucya", ALONG_GRID, depth_mean=True)
    name_masks(dataset, f"{mesh}_waterdepth", above=_WET_M)
    # These are derived from the discharge, and may bear the currents' standard names.
    dataset = dataset.drop_vars([f"{mesh}_ucxq", f"{mesh}_ucyq"], errors="ignore")
    # Fixed layers above the water are empty.
    fixed = any(f"{mesh}_layer_{kind}" in dataset.variables for kind in ("z", "sigma_z"))
    return ugrid.convert(dataset).assign_attrs(seablend_top="last", seablend_top_varies=fixed)
