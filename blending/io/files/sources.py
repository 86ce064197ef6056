"""From the paths that a user names to the files behind them."""

import glob
import hashlib
import io
import os
import re
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import IO, Any, cast

import numpy as np
import pandas as pd
import xarray as xr

from blending.errors import FileError, SeablendError
from blending.io.files.archives import ZARR_MARKERS, is_archive, unpacked
from blending.io.files.limits import MAX_FILES, MAX_FOLDER_DEPTH, Quota
from blending.io.files.objects import as_csv, digest

PathLike = str | os.PathLike[str]
OBJECT_NAME = re.compile(r"<[\w ]+ Data(set|Frame)>")


@dataclass(frozen=True, eq=False)
class Source:
    """A file or Zarr store on disk, the bytes of one from an archive, or a Python object."""

    name: str
    content: Path | bytes | Mapping[str, bytes] | xr.Dataset

    def __str__(self) -> str:
        return self.name

    @property
    def is_object(self) -> bool:
        return isinstance(self.content, xr.Dataset)

    @cached_property
    def is_zarr(self) -> bool:
        if isinstance(self.content, Path):
            return _is_zarr(self.content)
        return not isinstance(self.content, bytes | xr.Dataset)

    def open(self) -> IO[bytes]:
        """The file's bytes, or those of a Zarr store's description."""
        if self.is_zarr:
            return next(filter(None, map(self._part, ZARR_MARKERS))).open()
        if isinstance(self.content, Path):
            return self.content.open("rb")
        return io.BytesIO(self.content if isinstance(self.content, bytes) else b"")

    def read(self, size: int = -1) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    def checksum(self) -> str:
        """SHA-256 of the file, or of the names and checksums of a Zarr store's files."""
        if isinstance(self.content, xr.Dataset):
            variables = self.content.variables.values()
            about = self.content.attrs, [one.attrs for one in variables]
            return digest((one.values for one in variables), about)
        if not self.is_zarr:
            with self.open() as stream:
                return hashlib.file_digest(cast(Any, stream), "sha256").hexdigest()
        if isinstance(self.content, Path):
            keys = [file.relative_to(self.content).as_posix() for file in self.content.rglob("*")]
        else:
            keys = list(cast(Mapping[str, bytes], self.content))
        parts = filter(None, map(self._part, sorted(keys)))
        listing = "".join(f"{part.checksum()} {part.name}\n" for part in parts)
        return hashlib.sha256(listing.encode(errors="replace")).hexdigest()

    def _part(self, key: str) -> "Source | None":
        if isinstance(self.content, Path):
            return Source(key, self.content / key) if (self.content / key).is_file() else None
        store = cast(Mapping[str, bytes], self.content)
        return Source(key, store[key]) if key in store else None


def sources(paths: Iterable[PathLike | Source]) -> Iterator[tuple[float, Source | FileError]]:
    """Every file in these files, folders, globs and archives, or why one cannot be opened.

    Each comes with the fraction of the work that lies before it. Passing a limit on the number
    of files or on unpacked size raises SeablendError.
    """
    quota, paths = Quota(), list(paths)
    yield from ((0.0, one) for one in paths if isinstance(one, Source))
    files = files_in((one for one in paths if not isinstance(one, Source)), quota)
    for done, file in enumerate(files):
        for source in _contents(file, quota):
            yield done / len(files), source


def given_as(role: str, given: object) -> tuple[str | Source, ...]:
    """What a Python caller gave for `role`: one or several paths, Datasets or DataFrames."""
    objects = (xr.Dataset,) if role == "model" else (xr.Dataset, pd.DataFrame)
    arrays = np.ndarray, pd.Series, xr.DataArray
    alone = isinstance(given, (str, bytes, Mapping, pd.DataFrame, *arrays))
    of_paths = isinstance(given, np.ndarray | pd.Series) and given.dtype.kind in "UO" and given.ndim
    several = list(given) if isinstance(given, Iterable) and (of_paths or not alone) else [given]
    found: list[str | Source] = []
    for number, one in enumerate([] if given is None else several, 1):
        which = f"{role} {number}" if len(several) > 1 else role
        name = f"<{which} {type(one).__name__}>"
        if isinstance(one, str | os.PathLike):
            found.append(str(one))
        elif not isinstance(one, objects):
            kinds = "an xarray Dataset"
            if pd.DataFrame in objects:
                kinds += " or a pandas DataFrame"
            hint = " Give the Dataset that holds it." if isinstance(one, xr.DataArray) else ""
            raise SeablendError(f"{role} takes paths or {kinds}, not a {type(one).__name__}.{hint}")
        elif isinstance(one, pd.DataFrame):
            found.append(Source(name, as_csv(one)))
        elif isinstance(one, xr.Dataset):
            # Unlike a file in a folder, an object given as radials is meant to be a radar's.
            marked = one.assign_attrs({"instrument": "HF radar"} | one.attrs)
            found.append(Source(name, marked if role == "radials" else one))
    return tuple(found)


def files_in(paths: Iterable[PathLike], quota: Quota | None = None) -> list[Path]:
    """Each file once. Archives and Zarr stores are not opened."""
    found = (file for path in paths for file in _files(path, quota or Quota()))
    return list({os.path.realpath(file): file for file in found}.values())


def listed(paths: Sequence[PathLike | Source]) -> str:
    """For a message. A shell may have turned one pattern into thousands of paths."""
    return ", ".join(map(str, paths[:3])) + (", ..." if len(paths) > 3 else "")


def _files(named: PathLike, quota: Quota) -> list[Path]:
    path = Path(named).expanduser()
    if os.path.exists(path):  # noqa: PTH110  (unlike Path.exists, it never raises)
        matches = [path]
    else:
        if "**" in str(path):
            # The walk refuses a depth that the glob would take minutes to overflow on.
            above = str(path).partition("**")[0] or "."
            for top in glob.iglob(above):  # noqa: PTH207
                deque(islice(_walk(Path(top)), MAX_FILES), maxlen=0)
        found = glob.iglob(str(path), recursive=True)  # noqa: PTH207
        matches = sorted(map(Path, islice(found, MAX_FILES + 1)))
        quota.check_files(str(named), len(matches))
    if not matches and OBJECT_NAME.fullmatch(path.name):
        raise FileError(path.name, "it was an object in Python: give it again, or name its files")
    if not matches:
        raise FileError(named, "there is no such file or folder")
    stores = set(filter(_is_zarr, matches))
    files: set[Path] = set()
    for match in matches:
        if not stores or stores.isdisjoint(match.parents):
            for file in _walk(match):
                files.add(file)
                quota.check_files(str(named), len(files))
    if not files:
        raise FileError(named, "the folder is empty")
    quota.count_files(str(named), len(files))
    return sorted(files)


def _walk(path: Path) -> Iterator[Path]:
    if not os.path.isdir(path):  # noqa: PTH112
        yield path
        return
    visited = set()
    unreadable: list[OSError] = []
    for folder, subfolders, names in os.walk(path, onerror=unreadable.append, followlinks=True):
        if len(Path(folder).parts) - len(path.parts) > MAX_FOLDER_DEPTH:
            raise FileError(
                path, f"its folders are nested deeper than the limit of {MAX_FOLDER_DEPTH}"
            )
        if (real := Path(folder).resolve()) in visited:
            subfolders.clear()
        elif _is_zarr(Path(folder)):
            subfolders.clear()
            yield Path(folder)
        else:
            yield from (Path(folder, name) for name in names)
        visited.add(real)
    yield from (Path(error.filename) for error in unreadable)


def _contents(file: Path, quota: Quota) -> Iterator[Source | FileError]:
    name = str(file)
    try:
        if file.is_file():
            with file.open("rb") as stream:
                if is_archive(stream.read(512)):
                    quota.start_archive(name, stream)
                    for member in unpacked(name, stream, quota):
                        yield member if isinstance(member, FileError) else Source(*member)
                    return
        elif not _is_zarr(file):
            yield FileError(name, "it is a broken link, a closed folder, or no ordinary file")
            return
    except OSError as error:
        yield FileError(name, f"it cannot be read ({error.strerror})")
        return
    yield Source(name, file)


def _is_zarr(path: Path) -> bool:
    return os.path.isdir(path) and any(  # noqa: PTH112
        os.path.isfile(path / marker)  # noqa: PTH113
        for marker in ZARR_MARKERS
    )
