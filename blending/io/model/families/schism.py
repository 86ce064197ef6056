"""SCHISM: currents on the nodes, with levels from the bottom. The mesh is in the `out2d` files."""

import re
from collections.abc import Mapping
from typing import Any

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
    if start_and_hours := _own_start(clock):
        start, hour, behind = start_and_hours
        seconds = dataset["time"].values + 3600 * (hour + behind)
        dataset["time"] = "time", seconds, {"units": f"seconds since {start}"}
    x, y, faces = (f"SCHISM_hgrid_{part}" for part in ("node_x", "node_y", "face_nodes"))
    return ugrid.with_mesh(dataset, x, y, faces).assign_attrs(seablend_top="last")


def _own_start(clock: Mapping[Any, Any]) -> tuple[str, float, float] | None:
    """The date and hour of `base_date`, and `utc_start`, the hours that its clock is behind UTC.

    SCHISM also writes those hours into the units, where CF takes +08 for ahead. Units that differ
    from `base_date` were rewritten since, and count.
    """
    parts = str(clock.get("base_date")).split()
    if len(parts) != 5:
        return None
    year, month, day, hour, behind = map(float, parts)
    start, units = f"{year:04.0f}-{month:02.0f}-{day:02.0f}", str(clock.get("units"))
    as_written = f"seconds since {start}[T ]{int(hour):02}:00:00 ?{re.escape(f'{int(behind):+03}')}"
    if " since " in units and not re.fullmatch(f"{as_written}(:?00)?", units.strip()):
        return None
    return start, hour, behind
