"""Harmonic constants in NetCDF: amplitudes and Greenwich phase lags, read and written."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from blending.core.arrays import Complexes, Floats, Mask
from blending.errors import FileError
from blending.io.files.sources import PathLike
from blending.io.model.limits import check_values
from blending.io.model.positions import Dims, Locator
from blending.io.tides.bathymetry import Bathymetry, bathymetry_in
from blending.io.tides.fields import in_si, one_dataset, only_on, positions

# In the order of a tide's axis of fields, with their units and meanings.
FIELDS = {
    "elevation": ("m", "elevation"),
    "u": ("m s-1", "eastward depth-mean current"),
    "v": ("m s-1", "northward depth-mean current"),
}
PERTURBATION = "_perturbation"


@dataclass(frozen=True, eq=False)
class Atlas:
    """Each field that a file has, as a·exp(-ig) on (constituent, point)."""

    lon: Floats
    lat: Floats
    fields: dict[str, Complexes]


@dataclass(frozen=True, eq=False)
class Perturbations:
    """`members` is on (member, constituent, ζ and u and v, sea point). `boundary` is on (y, x)."""

    grid: Bathymetry
    boundary: Mask
    names: tuple[str, ...]
    members: Complexes

    def dataset(self, tides: Mapping[str, Complexes], **attributes: str) -> xr.Dataset:
        """The grid, and tides on (..., constituent, sea point) under names such as u_correction."""
        yx, sea = ("y", "x"), self.grid.depth > 0
        floor = {"standard_name": "sea_floor_depth_below_mean_sea_level", "units": "m"}
        flags = {"flag_values": np.array([0, 1], np.int8), "flag_meanings": "elsewhere open"}
        dataset = xr.Dataset(
            {
                "depth": (yx, np.where(sea, self.grid.depth, np.nan), floor),
                "open_boundary": (yx, self.boundary.astype(np.int8), flags),
            },
            {
                "lon": (yx, self.grid.lon, {"standard_name": "longitude", "units": "degrees_east"}),
                "lat": (yx, self.grid.lat, {"standard_name": "latitude", "units": "degrees_north"}),
                "constituent_name": ("constituent", list(self.names), {"long_name": "constituent"}),
            },
            {"Conventions": "CF-1.8", **attributes},
        )
        dataset["open_boundary"].attrs["long_name"] = "cells on the open boundary"
        for key, tide in tides.items():
            field, _, kind = key.partition("_")
            unit, meaning = FIELDS[field]
            for part, values, units, words in (
                ("amplitude", abs(tide), unit, "amplitude"),
                ("phase", -np.angle(tide, deg=True) % 360, "degree", "Greenwich phase lag"),
            ):
                laid_out = np.full((*tide.shape[:-1], *sea.shape), np.nan, np.float32)
                laid_out[..., sea] = values
                described = {
                    "units": units,
                    "long_name": f"{words} of the {meaning} {kind}".strip(),
                }
                dims = ("member", "constituent", *yx)[-laid_out.ndim :]
                dataset[f"{key}_{part}"] = (dims, laid_out, described)
        if "member" in dataset.dims:
            numbers = np.arange(1, len(self.members) + 1, dtype=np.int32)
            dataset.coords["member"] = ("member", numbers, {"standard_name": "realization"})
        return dataset


def read_perturbations(path: PathLike) -> Perturbations:
    with one_dataset(path) as locator:
        name, dataset = locator.name, locator.dataset
        keys = [f"{field}{PERTURBATION}_" for field in FIELDS]
        if not all(f"{key}amplitude" in dataset for key in keys) or "member" not in dataset.coords:
            raise FileError(name, "it was not written by `seablend tides perturb`")
        grid, dims = bathymetry_in(locator, "depth"), ("member", "constituent", "y", "x")
        members = np.stack([_complex(locator, k, dims)[..., grid.depth > 0] for k in keys], axis=2)
        in_order = np.array_equal(dataset["member"], np.arange(1, len(members) + 1))
        if not (in_order and abs(members.mean(axis=0)).max() < 1e-4 * abs(members).max()):
            raise FileError(name, "its members have been changed, or some are missing")
        return Perturbations(grid, dataset["open_boundary"].values > 0, _names(dataset), members)


def read_atlas(path: PathLike, names: Sequence[str]) -> Atlas:
    """These constituents, on a grid or at points. A file that names none is taken to hold M2."""
    with one_dataset(path) as locator:
        name, dataset = locator.name, locator.dataset
        keys = {field: f"{field}_" for field in FIELDS if f"{field}_amplitude" in dataset}
        if "elevation" not in keys:
            keys["elevation"] = ""
        if (key := f"{keys['elevation']}amplitude") not in dataset:
            raise FileError(
                name, "it has neither amplitude and phase nor elevation_amplitude and _phase"
            )
        dims, lon, lat = positions(locator, dataset[key])
        held = _names(dataset)
        if missing := [one for one in names if one not in held]:
            raise FileError(name, f"it has no {' or '.join(missing)}, but {', '.join(held)}")
        if "constituent" in dataset.dims:
            dims = ("constituent", *dims)
        rows = [held.index(one) for one in names]
        fields = {
            field: _complex(locator, key, dims).reshape(len(held), -1)[rows]
            for field, key in keys.items()
        }
        return Atlas(lon.ravel(), lat.ravel(), fields)


def _names(dataset: xr.Dataset) -> tuple[str, ...]:
    for key in ("constituent_name", "constituent"):
        if key in dataset.variables or key in dataset.dims:
            words = np.atleast_1d(dataset[key].values).astype(str)
            return tuple(word.strip().upper() for word in words)
    return ("M2",)


def _complex(locator: Locator, prefix: str, dims: Dims) -> Complexes:
    name, dataset = locator.name, locator.dataset
    if f"{prefix}phase" not in dataset:
        raise FileError(name, f"it has {prefix}amplitude, but no {prefix}phase")
    size, lag = (only_on(name, dataset[prefix + part], dims) for part in ("amplitude", "phase"))
    check_values(name, size.size)
    in_radians = str(lag.attrs.get("units")).lower().startswith("rad")
    radians = lag.values if in_radians else np.radians(lag.values)
    return np.asarray(in_si(name, size) * np.exp(-1j * radians), complex)
