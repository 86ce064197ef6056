"""FVCOM: currents on the triangles, with layers from the surface down."""

import xarray as xr

from blending.io.model.families import ugrid
from blending.io.model.families.standard import EAST_NORTH, name_currents, name_masks

TITLE = "FVCOM"


def recognises(dataset: xr.Dataset) -> bool:
    return "nele" in dataset.dims and ("nv" in dataset.variables or "siglay" in dataset.dims)


def convert(dataset: xr.Dataset) -> xr.Dataset:
    name_currents(dataset, "u v", EAST_NORTH)
    name_currents(dataset, "ua va", EAST_NORTH, depth_mean=True)
    name_masks(dataset, "wet_cells wet_nodes")
    if "Itime" in dataset.variables and "Itime2" in dataset.variables:
        # Its `time` is single precision, and minutes off. These days and milliseconds are exact.
        days = dataset["Itime"].values + dataset["Itime2"].values / 86_400_000
        dataset["time"] = dataset["Itime"].dims, days, dataset["Itime"].attrs
    # A run in metres writes zeros as its longitudes.
    in_degrees = "lon" in dataset.variables and dataset["lon"].values.any()
    x, y = ("lon", "lat") if in_degrees else ("x", "y")
    if text := dataset.attrs.get("CoordinateProjection"):
        words = (word if word.startswith("+") else f"+{word}" for word in str(text).split())
        dataset["crs"] = (), 0, {"grid_mapping_name": "", "proj4": " ".join(words)}
    return ugrid.with_mesh(dataset, x, y, "nv", "nele").assign_attrs(seablend_top="first")
