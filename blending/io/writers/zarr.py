"""A Zarr store that is filled in order of time, and remembers how far it got."""

import shutil
import uuid
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import xarray as xr

from blending.core.arrays import Times
from blending.errors import FileError
from blending.io.files.sources import PathLike
from blending.io.writers.atomic import check_writable
from blending.io.writers.netcdf import axes_encoding, axes_of

CHUNK_STEPS = 24
# They are the time axis's attributes, as the store's own can run to megabytes.
_FINGERPRINT, _WRITTEN = "seablend_fingerprint", "seablend_times_written"
_WAY_OUT = "Remove it, or name another"


def is_zarr_name(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".zarr"


def check_store(path: PathLike) -> Path:
    """Refuse an impossible destination, and anything there that is no store of this program."""
    target = Path(path).expanduser()
    with _explained(path):
        if not target.is_dir():
            if check_writable(path).exists():
                raise FileError(path, f"it is a file, and a Zarr store is a folder. {_WAY_OUT}")
        elif any(target.iterdir()) and _FINGERPRINT not in _account(target):
            raise FileError(path, f"it is a folder that Seablend did not write. {_WAY_OUT}")
        return target.resolve()


class Store:
    """For datasets on (time, lat, lon). `fingerprint` stands for all that decides their values.

    `written` counts the times that are there. The others read as NaN.
    """

    def __init__(self, path: PathLike, times: Times, fingerprint: str) -> None:
        self._name, self._path = path, check_store(path)
        self._times, self._fingerprint = times, fingerprint
        with _explained(path):
            account = _account(self._path)
        if account.get(_FINGERPRINT, fingerprint) != fingerprint:
            raise FileError(
                path, f"it was made with other settings, inputs or code of Seablend. {_WAY_OUT}"
            )
        self.written = int(str(account.get(_WRITTEN, 0)))

    def append(self, part: xr.Dataset) -> None:
        import zarr

        with _explained(self._name):
            if not (self._path / "time").exists():
                self._create(part)
            end = self.written + part.sizes["time"]
            for name, values in _in_time(part).items():
                zarr.open_array(self._path / str(name), mode="r+")[self.written : end] = values.data
            zarr.open_array(self._path / "time", mode="r+").attrs[_WRITTEN] = self.written = end

    def finish(self) -> None:
        import zarr

        with _explained(self._name):
            zarr.consolidate_metadata(self._path)

    def _create(self, part: xr.Dataset) -> None:
        import zarr

        axes = axes_of(part, self._times).assign(part.drop_dims("time").data_vars)
        axes["time"].attrs.update({_FINGERPRINT: self._fingerprint, _WRITTEN: 0})
        scratch = self._path.with_name(f".{self._path.name}.{uuid.uuid4().hex[:8]}.part")
        try:
            # Format 2 is the one that netCDF-C and older libraries read too.
            axes.to_zarr(scratch, zarr_format=2, consolidated=False, encoding=axes_encoding(axes))
            group = zarr.open_group(scratch, mode="r+")
            for name, values in _in_time(part).items():
                group.create_array(
                    str(name),
                    shape=(len(self._times), *values.shape[1:]),
                    chunks=(CHUNK_STEPS, *values.shape[1:]),
                    dtype=values.dtype,
                    fill_value=np.nan,
                    attributes=values.attrs | {"_ARRAY_DIMENSIONS": list(values.dims)},
                )
            if self._path.exists():
                self._path.rmdir()
            scratch.rename(self._path)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


def _in_time(part: xr.Dataset) -> dict[Hashable, xr.DataArray]:
    return {name: values for name, values in part.data_vars.items() if "time" in values.dims}


def _account(store: Path) -> dict[str, object]:
    import zarr

    if not (store / "time" / ".zarray").is_file():
        return {}
    return dict(zarr.open_array(store / "time", mode="r").attrs)


@contextmanager
def _explained(path: PathLike) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise FileError(path, f"it could not be written ({cause})") from error
