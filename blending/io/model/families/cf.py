"""Any other file, which must describe itself as the CF conventions ask."""

import numpy as np
import xarray as xr

TITLE = "CF"


def recognises(dataset: xr.Dataset) -> bool:
    return True


def convert(dataset: xr.Dataset) -> xr.Dataset:
    for key, one in list(dataset.variables.items()):
        # CF's angle to y is another one, though ROMS gives that name to its `angle` to x.
        to_x = str(one.attrs.get("standard_name")).endswith("from_east_to_x")
        if (key == "angle" or to_x) and one.ndim == 2:
            in_degrees = "deg" in str(one.attrs.get("units")).lower()
            dataset["centre_angle"] = one.dims, np.radians(one.values) if in_degrees else one.data
    return dataset
