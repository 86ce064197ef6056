"""Large arrays that live in temporary files, so that a long record need not fit in memory.

They are ordinary NumPy arrays. Their pages are read when touched, and soon given back.
"""

import math
import mmap
import os
import platform
import shutil
import tempfile
import threading
import time
import weakref
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from blending.errors import SeablendError

LARGE_BYTES = 8 << 20
BLOCK_VALUES = 4_000_000
_SLAB_BYTES = 64 << 20
_SECONDS_HELD = 0.1


class NotSharedError(SeablendError):
    """Another process was given the name of a file that it cannot open."""


class _MappedFile(mmap.mmap):
    path: str


_mapped_files: weakref.WeakSet[_MappedFile] = weakref.WeakSet()
_lock = threading.Lock()


def large_empty(shape: tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
    """Like `np.empty`, but in a file if it is large. The file goes when the array does."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if size <= LARGE_BYTES:
        return np.empty(shape, dtype)
    path = None
    try:
        handle, path = tempfile.mkstemp(dir=private_folder())
        with os.fdopen(handle, "r+b") as file:
            # Unless the room is reserved now, a full disk kills the process later.
            if hasattr(os, "posix_fallocate"):
                os.posix_fallocate(handle, 0, size)
            file.truncate(size)
        mapping = _mapped(path)
    except OSError as error:
        if path:
            _remove(path)
        raise SeablendError(
            f"{size / 1e9:.2g} GB of a long record could not be put in {tempfile.gettempdir()} "
            f"({error.strerror}). Set TMPDIR to a folder with more room."
        ) from error
    weakref.finalize(mapping, _remove, path)
    return np.ndarray(shape, dtype, mapping)


def spilled(array: np.ndarray) -> np.ndarray:
    """The same values, in a file if they are many."""
    if array.nbytes <= LARGE_BYTES or isinstance(array.base, _MappedFile):
        return array
    copy = large_empty(array.shape, array.dtype)
    copy[...] = array
    return copy


def private_folder() -> Path:
    with _lock:
        return Path(_folder().name)


def blocks(rows: int, width: int) -> Iterator[slice]:
    """The rows of a table of this width, as many at a time as are easily held."""
    step = max(1, BLOCK_VALUES // max(width, 1))
    return (slice(first, min(first + step, rows)) for first in range(0, rows, step))


class Spool:
    """For many small arrays that are large together: all but the first go to files."""

    def __init__(self) -> None:
        self._seen, self._free = 0, np.empty(0, np.uint8)

    def keep(self, array: np.ndarray) -> np.ndarray:
        self._seen += array.nbytes
        if self._seen <= 8 * LARGE_BYTES or array.nbytes > LARGE_BYTES:
            return spilled(array)
        if array.nbytes > self._free.size:
            self._free = large_empty((_SLAB_BYTES,), np.uint8)
        kept = self._free[: array.nbytes].view(array.dtype).reshape(array.shape)
        kept[...] = array
        self._free = self._free[-(-array.nbytes // 16) * 16 :]
        return kept


@dataclass(frozen=True)
class ByFile:
    """Pickles an array as the name of its file. It must outlive the unpickling."""

    array: np.ndarray
    path: str

    def __reduce__(self) -> tuple[Any, ...]:
        return _reopened, (self.path, self.array.shape, self.array.dtype)


def state_by_file(record: Any) -> dict[str, object]:
    """A dataclass's state for pickling, so that other processes share its files."""
    state = {field.name: getattr(record, field.name) for field in fields(record)}
    for name, value in state.items():
        if isinstance(value, np.ndarray) and isinstance(value.base, _MappedFile):
            state[name] = ByFile(value, value.base.path)
    return state


def _reopened(path: str, shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    try:
        return np.ndarray(shape, dtype, _mapped(path))
    except OSError as error:
        raise NotSharedError(
            f"A worker cannot open {path}, which holds part of the record ({error.strerror}). "
            "Set TMPDIR to a folder that all workers share."
        ) from error


def _mapped(path: str) -> _MappedFile:
    with Path(path).open("r+b") as file:
        mapping = _MappedFile(file.fileno(), 0)
    mapping.path = path
    with _lock:
        _mapped_files.add(mapping)
        _start_giving_back()
    return mapping


@cache
def _start_giving_back() -> None:
    """The system would take pages back only when short of them, and count them as ours."""

    def give_back() -> None:
        with _lock:
            mappings = list(_mapped_files)
        for mapping in mappings:
            with suppress(OSError):
                mapping.madvise(mmap.MADV_DONTNEED)

    def forever() -> None:
        while True:
            time.sleep(_SECONDS_HELD)
            give_back()

    if hasattr(mmap, "MADV_DONTNEED"):
        threading.Thread(target=forever, name="page release", daemon=True).start()


@cache
def _folder() -> tempfile.TemporaryDirectory[str]:
    """Private, and removed at exit. That of a killed process is removed by the next one."""
    import psutil

    prefix = f"seablend-record-{platform.node()}-"
    for folder in Path(tempfile.gettempdir()).glob(f"{prefix}*"):
        owner = folder.name.removeprefix(prefix).partition(".")[0]
        if owner.isdecimal() and not psutil.pid_exists(int(owner)):
            shutil.rmtree(folder, ignore_errors=True)
    return tempfile.TemporaryDirectory(prefix=f"{prefix}{os.getpid()}.", ignore_cleanup_errors=True)


def _remove(path: str) -> None:
    with suppress(OSError):
        Path(path).unlink()
