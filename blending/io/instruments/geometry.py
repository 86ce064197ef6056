"""CF's discrete sampling geometries (chapter 9) as flat rows, whichever way they are stored."""

import re
from collections.abc import Hashable

import numpy as np
import xarray as xr

from blending.errors import FileError
from blending.io.files.cf import attribute

MAX_VALUES = 30_000_000
INSTANCE = re.compile("traj|station|drifter|buoy|platform|mooring|timeseries", re.IGNORECASE)


class Geometry:
    """Spreads any variable over the samples, which lie on the dimensions of `largest`."""

    def __init__(
        self, name: str, dataset: xr.Dataset, largest: xr.DataArray, time: xr.DataArray
    ) -> None:
        self._name, self._time, self._sizes = name, time, dict(largest.sizes)
        self._owners = _ragged_links(dataset, time)
        if not self.fits(time):
            self._sizes = {**time.sizes, **self._sizes}
        self.count = int(np.prod(list(self._sizes.values())))
        if self.count > MAX_VALUES:
            raise FileError(
                name, f"it has over {MAX_VALUES:,} values: save only your area and period"
            )

    def fits(self, variable: xr.DataArray) -> bool:
        stand_in = xr.Variable(variable.dims, np.broadcast_to(False, variable.shape))
        return self._on_samples(stand_in) is not None

    def spread(self, variable: xr.DataArray) -> np.ndarray:
        if (values := self._on_samples(variable.variable.to_base_variable())) is None:
            raise FileError(self._name, f"its {variable.name} does not match its times")
        return values.set_dims(self._sizes).values.ravel()

    def instances(self, lon: xr.DataArray) -> Hashable | None:
        """The dimension that counts the moorings or drifters, in a file that names none."""
        outermost = [dim for dim in self._owners if not self._is_owned(dim)]
        called = [dim for dim in self._sizes if INSTANCE.match(str(dim))]
        beside_time = [dim for dim in lon.dims if dim in self._sizes and dim not in self._time.dims]
        of_tracks = list(lon.dims[:1]) if lon.ndim == 2 else []
        counted = [dim for dim in outermost if not str(dim).lower().startswith("profile")]
        return next(iter(counted + called + beside_time + of_tracks), None)

    def _is_owned(self, dim: Hashable) -> bool:
        return any(dim in owners.dims for owners in self._owners.values())

    def _on_samples(self, values: xr.Variable) -> xr.Variable | None:
        # A station's variable passes through the profiles to the samples.
        for _ in range(len(self._owners) + values.ndim):
            dim = next((dim for dim in values.dims if dim not in self._sizes), None)
            if dim in self._owners:
                values = values.isel({dim: self._owners[dim]})
            elif dim is not None and values.sizes[dim] == 1:
                values = values.isel({dim: 0})
            elif dim is not None and values.shape == self._time.shape:
                # Copernicus gives each position a dimension of its own, as long as the time's.
                values = xr.Variable(self._time.dims, values.values)
        return values if set(values.dims) <= self._sizes.keys() else None


def _ragged_links(dataset: xr.Dataset, time: xr.DataArray) -> dict[Hashable, xr.Variable]:
    """For each dimension of features, the feature that each of their elements belongs to.

    Elements that were never written go to any feature, since they have no time.
    """
    owners: dict[Hashable, xr.Variable] = {}
    for key, one in dataset.variables.items():
        counted: Hashable = attribute(one, "sample_dimension")
        # The Global Drifter Program's own files leave that attribute out.
        if not counted and str(key).lower() == "rowsize" and time.ndim == 1:
            counted = time.dims[0]
        if one.ndim != 1:
            continue
        if (indexed := attribute(one, "instance_dimension")) in dataset.sizes:
            index = np.nan_to_num(one.values).clip(0, dataset.sizes[indexed] - 1)
            owners[indexed] = xr.Variable(one.dims, index.astype(int))
        elif counted in dataset.sizes:
            ends = np.cumsum(np.nan_to_num(one.values).clip(0))
            index = np.searchsorted(ends, np.arange(dataset.sizes[counted]), side="right")
            owners[one.dims[0]] = xr.Variable([counted], index.clip(max=one.size - 1))
    return owners
