"""The currents in a GRIB file as a CF dataset, through cfgrib."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import xarray as xr

from blending.errors import FileError
from blending.io.files.sources import Source

# A bulletin's heading may come first. The eighth byte is the edition.
_SIGNATURE = re.compile(rb"[\x01\x03\s -~]*GRIB...[\x01\x02]", re.DOTALL)
# WMO's codes for u, v, the direction and the speed of the current, in editions 2 and 1.
_CODES = {"u": (2, 49), "v": (3, 50), "direction": (0, 47), "speed": (1, 48)}
_NAMES = {"u": ("eastward", "x"), "v": ("northward", "y")}


def is_grib(source: Source) -> bool:
    return not source.is_zarr and _SIGNATURE.match(source.read(100)) is not None


@contextmanager
def opened_grib(source: Source) -> Iterator[xr.Dataset]:
    try:
        import cfgrib
        from gribapi.errors import GribInternalError
    except (ImportError, RuntimeError):
        raise FileError(
            source.name, "it is GRIB, which needs the extra `grib`: run `pip install cfgrib`"
        ) from None
    with ExitStack() as stack:
        path = source.content
        if not isinstance(path, Path):
            path = Path(stack.enter_context(TemporaryDirectory(prefix="seablend-")), "member")
            path.write_bytes(source.read())
        try:
            yield _currents(source.name, path)
        except (GribInternalError, EOFError, cfgrib.DatasetBuildError) as error:
            cause = str(error.args[0] if error.args else error).partition("\n")[0].partition(":")[0]
            raise FileError(source.name, f"it is GRIB, but cannot be read ({cause})") from error


def _currents(name: str, path: Path) -> xr.Dataset:
    fields = {axis: _field(path, axis) for axis in "uv"}
    if not any(field is not None for field in fields.values()):
        speed, direction = _field(path, "speed"), _field(path, "direction")
        if speed is None or direction is None:
            raise FileError(name, "it is GRIB, but holds no ocean currents under WMO's codes")
        fields = {
            "u": speed * np.sin(np.radians(direction)),
            "v": speed * np.cos(np.radians(direction)),
        }
    dataset = xr.Dataset(attrs={"seablend_family": "GRIB"})
    for axis, field in fields.items():
        if field is not None:
            compass, along = _NAMES[axis]
            on_grid = field.attrs.get("GRIB_uvRelativeToGrid")
            meaning = f"sea_water_{along}_velocity" if on_grid else f"{compass}_sea_water_velocity"
            mean = (
                {"cell_methods": "time: mean"} if field.attrs.get("GRIB_stepType") == "avg" else {}
            )
            field.attrs = {"standard_name": meaning, "units": "m s-1"} | mean
            dataset[axis] = field
    return dataset


def _field(path: Path, quantity: str) -> xr.DataArray | None:
    """ecCodes has no name for some centres' currents, so they are found by their numbers."""
    second, first = _CODES[quantity]
    for keys in (
        {"edition": 2, "discipline": 10, "parameterCategory": 1, "parameterNumber": second},
        *(
            {"edition": 1, "table2Version": table, "indicatorOfParameter": first}
            for table in (1, 2, 3)
        ),
    ):
        for field in _dataset(path, keys).data_vars.values():
            return field
    return None


def _dataset(path: Path, keys: dict[str, Any]) -> xr.Dataset:
    from cfgrib import DatasetBuildError

    options: dict[str, Any] = {"indexpath": "", "errors": "raise", "time_dims": ("valid_time",)}
    try:
        return xr.open_dataset(
            path, engine="cfgrib", decode_times=False, filter_by_keys=keys, **options
        )
    except DatasetBuildError as error:
        if len(error.args) < 3 or error.args[1] != "typeOfLevel":
            raise
        # A field at the surface or at some depth goes before one over the whole water column.
        order = ("surface", "depthBelowSea", "oceanModelLayer")
        return _dataset(
            path,
            min(error.args[2], key=lambda x: [*order, x["typeOfLevel"]].index(x["typeOfLevel"])),
        )
