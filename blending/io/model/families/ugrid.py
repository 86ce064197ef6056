"""UGRID: a topology variable names the mesh's nodes and the corners of its faces."""

from typing import Any

import numpy as np
import pyproj
import xarray as xr

from blending.io.files.units import length_factor
from blending.io.model.limits import MAX_POINTS
from blending.io.model.positions import crs_of

TITLE = "UGRID"


def recognises(dataset: xr.Dataset) -> bool:
    on_mesh = (one.attrs.keys() >= {"mesh", "location"} for one in dataset.variables.values())
    return bool(topology(dataset)) or any(on_mesh)


def convert(dataset: xr.Dataset) -> xr.Dataset:
    about = topology(dataset)
    x, y, *_ = [*str(about.get("node_coordinates", "")).split(), "", ""]
    return with_mesh(
        dataset, x, y, about.get("face_node_connectivity"), about.get("face_dimension")
    )


def topology(dataset: xr.Dataset) -> dict[Any, Any]:
    """The attributes of the two-dimensional mesh."""
    described = (one.attrs for one in dataset.variables.values())
    return next((attrs for attrs in described if "face_node_connectivity" in attrs), {})


def with_mesh(
    dataset: xr.Dataset, x: str, y: str, faces: str | None, face_dimension: str | None = None
) -> xr.Dataset:
    """With the standard mesh, if these variables are in the file."""
    dataset = dataset.assign_attrs(seablend_grid_file=True, seablend_mesh=True)
    if not all(key in dataset.variables for key in (x, y, faces)):
        return dataset
    table = dataset.variables[faces]
    if table.ndim != 2 or dataset[x].ndim != 1 or dataset[x].dims != dataset[y].dims:
        raise ValueError(f"{faces}, {x} and {y} make no mesh")
    if max(*table.shape, dataset[x].size) > MAX_POINTS:
        raise ValueError(f"its mesh is over the limit of {MAX_POINTS:,} points")
    # Unless the file says which is which, a mesh has more faces than a face has corners.
    transposed = table.shape[0] < table.shape[1] and table.shape[0] in (3, 4)
    if table.dims[1] == face_dimension or (face_dimension not in table.dims and transposed):
        table = table.T
    if "lat" in f"{dataset[x].attrs.get('standard_name')}".lower():
        x, y = y, x
    parts = {key: (dataset[x].dims, values) for key, values in _in_degrees(dataset, x, y).items()}
    return dataset.assign({**parts, "face_nodes": table})


def _in_degrees(dataset: xr.Dataset, x: str, y: str) -> dict[str, np.ndarray]:
    east, north = (dataset[key].values.astype(float) for key in (x, y))
    metres = length_factor(dataset[x].attrs.get("units"))
    if not metres and np.nanmax(abs(north)) <= 90 and np.nanmax(abs(east)) <= 360:
        return {"node_lon": east, "node_lat": north}
    crs = _projection(dataset, metres or 1.0)
    if crs is None:
        raise ValueError(f"{x} and {y} are no degrees, and it names no map projection")
    if not crs.is_projected:
        return {"node_lon": east, "node_lat": north}
    scale = (metres or 1.0) / crs.axis_info[0].unit_conversion_factor
    to_degrees = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform
    lon, lat = to_degrees(scale * east, scale * north)
    bearing = pyproj.Geod(ellps="WGS84").inv(
        lon, lat, *to_degrees(scale * east + 10, scale * north)
    )
    return {"node_lon": lon, "node_lat": lat, "node_angle": np.radians(90 - bearing[0])}


def _projection(dataset: xr.Dataset, metres_per_unit: float) -> pyproj.CRS | None:
    for one in dataset.variables.values():
        try:
            if code := int(one.attrs.get("epsg", 0)):
                return pyproj.CRS(code)
            if one.attrs.keys() & {"grid_mapping_name", "crs_wkt"}:
                return crs_of(one.attrs, metres_per_unit)
        except (pyproj.exceptions.CRSError, KeyError, ValueError):
            continue
    return None
