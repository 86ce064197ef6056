"""The positions, angles and masks that one of a run's files holds for the others."""

import numpy as np
import xarray as xr

from blending.io.model.clock import Period
from blending.io.model.limits import check_points
from blending.io.model.masks import is_mask, sea_mask
from blending.io.model.window import Window

_GEOMETRY = ["centre_lon", "centre_lat", "centre_angle"]
_GEOMETRY += ["node_lon", "node_lat", "node_angle", "face_nodes"]


def has_grid(dataset: xr.Dataset) -> bool:
    return "centre_lon" in dataset.variables or "face_nodes" in dataset.variables


class GridFile:
    """`names` are the files that hold this same grid. A point that is dry in any is dry."""

    def __init__(self, name: str, dataset: xr.Dataset) -> None:
        self.names: list[str] = []
        parts = {key: dataset.variables[key] for key in _GEOMETRY if key in dataset.variables}
        check_points(name, max(one.size for one in parts.values()) // 4)
        self._parts = {key: one.to_base_variable().compute() for key, one in parts.items()}
        self._points = parts["centre_lon" if "centre_lon" in parts else "node_lon"]
        self._sizes = {dim: size for one in parts.values() for dim, size in one.sizes.items()}

    def is_in(self, dataset: xr.Dataset) -> bool:
        keys = self._parts.keys() & {"centre_lon", "centre_lat", "node_lon", "node_lat"}
        return all(
            key in dataset.variables and self._parts[key].equals(dataset.variables[key])
            for key in keys
        )

    def add_masks(self, name: str, dataset: xr.Dataset, period: Period | None) -> None:
        self.names.append(name)
        places = [self._points.dims]
        if "face_nodes" in self._parts:
            places.append(self._parts["face_nodes"].dims[:1])
        for dims in places if any(map(is_mask, dataset.variables.values())) else ():
            window: Window = {dim: np.arange(self._sizes[dim]) for dim in dims}
            if (sea := sea_mask(name, dataset, window, period)) is not None:
                key = f"sea_on_{dims[0]}"
                sea &= self._parts[key].values if key in self._parts else True
                self._parts[key] = xr.Variable(dims, sea, {"standard_name": "sea_binary_mask"})

    def fits(self, dataset: xr.Dataset, field: xr.DataArray) -> bool:
        """Whether the field can lie on this grid, by the lengths of their dimensions."""
        if any(dataset.sizes.get(dim, size) != size for dim, size in self._sizes.items()):
            return False
        if "face_nodes" in self._parts:
            return bool(self._sizes.keys() & set(field.dims))
        pairs = (field.shape[-2:], field.shape[:-3:-1], field.shape[:2], field.shape[1::-1])
        return field.ndim > 1 and any(
            abs(np.subtract(x, self._points.shape)).max() <= 1 for x in pairs
        )

    def joined(self, dataset: xr.Dataset) -> xr.Dataset:
        return dataset.assign(self._parts)
