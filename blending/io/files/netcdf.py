"""Opening NetCDF, Zarr and GRIB, with failures turned into the product's own error."""

import mmap
import threading
import warnings
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import xarray as xr

from blending.errors import FileError
from blending.io.files.grib import is_grib, opened_grib
from blending.io.files.netcdf_classic import is_cut_short
from blending.io.files.objects import with_times_as_numbers
from blending.io.files.sources import Source
from blending.io.files.units import speed_factor

MAX_AXIS_LENGTH = 50_000_000
# Above this a value is a fill that the file does not declare.
UNDECLARED_FILL = 1e10
_SMALL_BYTES = 8 << 20
_SIGNATURES = (b"CDF\1", b"CDF\2", b"CDF\5", b"\x89HDF")
_DAMAGE = (
    *(OSError, EOFError, RuntimeError, ValueError, LookupError, TypeError),
    *(AttributeError, OverflowError, zlib.error),
)
# The NetCDF C library is not safe to call from two threads.
LIBRARY_LOCK = threading.RLock()


def is_dataset(source: Source) -> bool:
    return (
        source.is_object
        or source.is_zarr
        or source.read(8).startswith(_SIGNATURES)
        or is_grib(source)
    )


def is_simulated(dataset: xr.Dataset) -> bool:
    said = (value for key, value in dataset.attrs.items() if str(key).lower() == "simulated")
    return any(str(value).strip().lower() not in ("", "false") for value in said)


@contextmanager
def opened(source: Source) -> Iterator[xr.Dataset]:
    """The dataset, unpacked and masked but not yet read. Times are left as numbers."""
    try:
        with LIBRARY_LOCK, warnings.catch_warnings(action="ignore"):
            if isinstance(source.content, xr.Dataset):
                yield _decoded(source.name, with_times_as_numbers(source.content))
            elif is_grib(source):
                with opened_grib(source) as dataset:
                    yield dataset
            else:
                with _open(source) as dataset:
                    yield _decoded(source.name, dataset)
    except _DAMAGE as error:
        cause = getattr(error, "strerror", None) or str(error).partition("\n")[0]
        raise FileError(
            source.name, f"it is damaged, cut short or not as CF has it ({cause})"
        ) from error


def _open(source: Source) -> xr.Dataset:
    content: Any = source.content
    if isinstance(content, Mapping):
        from zarr.core.buffer.cpu import Buffer
        from zarr.storage import MemoryStore

        buffers: Any = {key: Buffer.from_bytes(part) for key, part in content.items()}
        content = MemoryStore(buffers, read_only=True)
    if source.is_zarr:
        _refuse_pickles(source.name, content)
    else:
        with source.open() as stream:
            if is_cut_short(stream):
                raise FileError(source.name, "it is cut short: its header promises more data")
        if isinstance(content, Path) and source.read(4) == b"\x89HDF":
            content = _unshared(content)
    return xr.open_dataset(
        content,
        engine="zarr" if source.is_zarr else "netcdf4",
        decode_cf=False,
        create_default_indexes=False,
    )


def _unshared(path: Path) -> Path | bytes | memoryview:
    """The file in a form that HDF5 cannot tell from one that the caller has open.

    HDF5 shares a file that is opened twice, and closing one of them can then crash Python if it has
    a string variable.
    """
    if path.stat().st_size <= _SMALL_BYTES:
        return path.read_bytes()
    if str(path.resolve()) not in {one.path for one in psutil.Process().open_files()}:
        return path
    with path.open("rb") as file:
        return memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))


def _refuse_pickles(name: str, store: Any) -> None:
    """Reading a pickled chunk would run whatever code it holds."""
    import zarr

    for key, array in zarr.open_group(store, mode="r").arrays():
        if "pickle" in repr(array.metadata.to_dict() | {"attributes": None}).lower():
            raise FileError(name, f"{key} is stored as Python pickles, which are not read")


def _decoded(name: str, dataset: xr.Dataset) -> xr.Dataset:
    """Decoding makes indexes, which read their whole axis, so the lengths are checked first."""
    for dim, size in dataset.sizes.items():
        if size > MAX_AXIS_LENGTH:
            raise FileError(
                name, f"its axis {dim} has {size:,} points, over the limit of {MAX_AXIS_LENGTH:,}"
            )
    for variable in dataset.variables.values():
        # NetCDF's default fill counts where none is declared, but xarray would unpack it.
        declared = variable.attrs.keys() & {"_FillValue", "missing_value", "_Unsigned"}
        is_speed = speed_factor(variable.attrs.get("units"))
        if is_speed and not declared and variable.dtype in (np.int16, np.int32):
            variable.attrs["_FillValue"] = variable.dtype.type(-np.iinfo(variable.dtype).max)
    return xr.decode_cf(dataset, decode_times=False, decode_timedelta=False)
