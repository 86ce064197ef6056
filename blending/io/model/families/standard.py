"""The standard dataset that every converter returns, and the steps that they share.

| Part | Meaning |
|---|---|
| Currents | Have a CF standard name and a unit. A depth mean has `cell_methods` "depth: mean". |
| `seablend_ahead` of a current | How many cells its faces lie beyond the centres of equal index |
| `centre_lon`, `centre_lat` | The centres of a staggered grid's cells |
| `nominal_lon`, `nominal_lat` | What stands in for those if no grid file gives them |
| `centre_angle` | Of the grid's x axis, in radians anticlockwise from east |
| `node_lon`, `node_lat` | A mesh's nodes; `node_angle` is that of a projected mesh's x axis |
| `face_nodes` | On (face, corner), counted from its `start_index`, with NaN or less as padding |
| Masks | Have the standard name `sea_binary_mask` or `land_binary_mask`, or CF flags |
| `seablend_above` of a mask | The value above which it counts as set; by default a half |
| `seablend_top` of the dataset | "first" or "last": the top level, where no coordinate says |
| `seablend_grid_file` | Set if the positions may be in another file |
"""

import re
from collections.abc import Hashable

import numpy as np
import xarray as xr

from blending.io.model.limits import MAX_POINTS

EAST_NORTH = "eastward_sea_water_velocity", "northward_sea_water_velocity"
ALONG_GRID = "sea_water_x_velocity", "sea_water_y_velocity"
DEGREES = {"lon": {"standard_name": "longitude"}, "lat": {"standard_name": "latitude"}}
_GEOMETRY = re.compile(
    r"(nav_|geo)?(lon|lat)(gitude|itude|c|_\w+)?|g(lam|phi)t|angle\w*|(sin|cos)_rot|[xy]c?|cs|sn"
    r"|nv|element(_index)?|siglay|.*_(node|face)_([xy]|nodes)",
    re.IGNORECASE,
)


def name_currents(
    dataset: xr.Dataset, keys: str, names: tuple[str, str], *, depth_mean: bool = False
) -> None:
    """Describe the two variables in `keys`, whatever they say of themselves."""
    for key, standard_name in zip(keys.split(), names, strict=True):
        if key in dataset.variables:
            attrs = dataset.variables[key].attrs
            attrs.update(standard_name=standard_name, units=attrs.get("units") or "m s-1")
            if depth_mean:
                attrs["cell_methods"] = f"{attrs.get('cell_methods', '')} depth: mean"


def name_masks(dataset: xr.Dataset, keys: str, kind: str = "sea", above: float = 0.5) -> None:
    for key in set(keys.split()) & dataset.variables.keys():
        attrs = dataset.variables[key].attrs
        attrs.update(standard_name=f"{kind}_binary_mask", seablend_above=above)


def set_centres(dataset: xr.Dataset, lon: str, lat: str, dims: tuple[str, ...] = ()) -> None:
    """If the file has these positions on rows and columns. `dims` renames those."""
    found = [dataset.variables[key].squeeze() for key in (lon, lat) if key in dataset.variables]
    if [one.ndim for one in found] == [2, 2]:
        pairs = zip(DEGREES.items(), found, strict=True)
        dataset.update(
            {f"centre_{x}": (dims or one.dims, one.data, said) for (x, said), one in pairs}
        )


def set_angle(dataset: xr.Dataset, cosine: str, sine: str, sense: int = 1) -> None:
    if cosine in dataset.variables and sine in dataset.variables:
        cos, sin = (dataset.variables[key].squeeze() for key in (cosine, sine))
        dataset["centre_angle"] = cos.dims, sense * np.arctan2(sin.values, cos.values)


def set_faces(dataset: xr.Dataset, centre_of: dict[str, str], usual: float) -> None:
    """`centre_of` names the centres' dimension for each one of faces. A cut file's axes decide."""
    for faces, centres in centre_of.items():
        ahead = usual
        if faces in dataset.variables and centres in dataset.variables:
            ahead = 0.5 if dataset[faces].values[0] > dataset[centres].values[0] else -0.5
        elif dataset.sizes.get(faces, 0) > dataset.sizes.get(centres, np.inf):
            ahead = -0.5
        for variable in dataset.variables.values():
            if faces in variable.dims and variable.ndim > 1:
                variable.attrs["seablend_ahead"] = ahead


def with_nominal_axes(dataset: xr.Dataset, x: str, y: str, *others: str) -> xr.Dataset:
    """Without the axes, which in a curved grid are no true positions."""
    axes = [dataset.variables[key] for key in (x, y) if key in dataset.variables]
    in_degrees = all("degree" in str(axis.attrs.get("units")) for axis in axes)
    if len(axes) == 2 and in_degrees and axes[0].size * axes[1].size <= MAX_POINTS:
        lon, lat = np.meshgrid(*(axis.values for axis in axes), copy=False)
        dataset = dataset.assign(nominal_lon=((y, x), lon), nominal_lat=((y, x), lat))
    return dataset.drop_vars([x, y, *others], errors="ignore")


def without_joined_time(dataset: xr.Dataset) -> xr.Dataset:
    """Joining files with xarray gives a time axis even to positions and connectivity."""
    clocks: set[Hashable] = {
        one.dims[0]
        for one in dataset.variables.values()
        if one.ndim == 1 and " since " in str(one.attrs.get("units")).lower()
    }
    for key, one in list(dataset.variables.items()):
        said = f"{one.attrs.get('standard_name')} {one.attrs.get('cf_role')}"
        fixed = _GEOMETRY.fullmatch(str(key)) or re.search(
            "(long|lat)itude |_coordinate |connectivity", said
        )
        if fixed and one.ndim > 1 and one.dims[0] in clocks and one.shape[0]:
            dataset[key] = one[0]
    return dataset
