"""SCHISM: currents on the nodes, with levels from the bottom. The mesh is in the `out2d` files."""

import xarray as xr

from blending.io.model.families import ugrid
from blending.io.model.families.standard import ALONG_GRID, name_currents, name_masks

TITLE = "SCHISM"


def recognises(dataset: xr.Dataset) -> bool:
    return "nSCHISM_hgrid_node" in dataset.dims


def convert(dataset: xr.Dataset) -> xr.Dataset:
    # The older, combined output has both components in one variable.
    for key in {"hvel", "dahv"} & dataset.variables.keys():
        both = dataset.variables[key]
        dataset = dataset.assign({f"{key}_x": both[..., 0], f"{key}_y": both[..., 1]}).drop_vars(
            key
        )
    for keys in ("horizontalVelX horizontalVelY", "hvel_x hvel_y"):
        name_currents(dataset, keys, ALONG_GRID)
    for keys in ("depthAverageVelX depthAverageVelY", "dahv_x dahv_y"):
        name_currents(dataset, keys, ALONG_GRID, depth_mean=True)
    name_masks(dataset, "dryFlagNode wetdry_node", "land")
    clock = dataset.variables["time"].attrs if "time" in dataset.variables else {}
    if " since " not in str(clock.get("units")) and len(str(clock.get("base_date")).split()) == 5:
        # The last number is the hours by which the model's clock is behind UTC.
        year, month, day, hour, behind = map(float, clock["base_date"].split())
        start = f"{year:04.0f}-{month:02.0f}-{day:02.0f}"
        seconds = dataset["time"].values + 3600 * (hour + behind)
        dataset["time"] = "time", seconds, {"units": f"seconds since {start}"}
    x, y, faces = (f"SCHISM_hgrid_{part}" for part in ("node_x", "node_y", "face_nodes"))
    return ugrid.with_mesh(dataset, x, y, faces).assign_attrs(seablend_top="last")
