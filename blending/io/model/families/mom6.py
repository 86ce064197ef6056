"""MOM6: a C-grid with nominal axes, whose true positions are in its static file."""

import xarray as xr

from blending.io.model.families import standard

TITLE = "MOM6"


def recognises(dataset: xr.Dataset) -> bool:
    return bool({"xh", "yh"} & set(dataset.dims)) or {"ih", "jh"} <= set(dataset.dims)


def convert(dataset: xr.Dataset) -> xr.Dataset:
    x, y = "ij" if "ih" in dataset.dims else "xy"
    for keys in ("uo vo", "u v"):
        standard.name_currents(dataset, keys, standard.ALONG_GRID)
    for keys in ("SSU SSV", "ssu ssv"):
        names = "surface_sea_water_x_velocity", "surface_sea_water_y_velocity"
        standard.name_currents(dataset, keys, names)
    standard.name_masks(dataset, "wet wet_u wet_v")
    # A symmetric grid has a face before its first cell as well.
    standard.set_faces(dataset, {f"{x}q": f"{x}h", f"{y}q": f"{y}h"}, 0.5)
    standard.set_centres(dataset, "geolon", "geolat")
    # MOM6's angle runs clockwise.
    standard.set_angle(dataset, "cos_rot", "sin_rot", -1)
    dataset = standard.with_nominal_axes(dataset, f"{x}h", f"{y}h", f"{x}q", f"{y}q")
    return dataset.assign_attrs(seablend_top="first", seablend_grid_file=True)
