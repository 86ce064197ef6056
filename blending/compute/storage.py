"""Files that the product keeps for itself: what ships with it, and its cache on disk."""

import hashlib
import os
import uuid
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np
import platformdirs

PACKAGE = Path(__file__).resolve().parent.parent
# A wheel carries data/ inside the package; a checkout has it beside.
BUNDLED = PACKAGE / "_data" if (PACKAGE / "_data").is_dir() else PACKAGE.parent / "data"
CACHE_LIMIT_BYTES = 2 * 1024**3

Arrays = dict[str, np.ndarray]


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path that takes the place of `path` only once it is completely written."""
    scratch = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part")
    try:
        yield scratch
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def cache_folder() -> Path:
    return Path(os.environ.get("SEABLEND_CACHE") or platformdirs.user_cache_dir("seablend"))


@cache
def code_version(*parts: str) -> str:
    """A digest of the named files and folders of the engine, for the keys of cached results."""
    digest = hashlib.sha256()
    for path in (PACKAGE / part for part in parts):
        for source in sorted(path.rglob("*.py")) if path.is_dir() else [path]:
            # Git may give a checkout on Windows other line ends.
            digest.update(source.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def exact_version() -> str:
    """The release and a digest of the engine, since many commits carry one release's number."""
    return f"{version('seablend')}+{code_version('.')[:12]}"


def cached_arrays(name: str, key: object, build: Callable[[], Arrays]) -> Arrays:
    """Arrays from the cache, or built and stored. A damaged or unwritable cache only costs time."""
    arrays = stored_arrays(name, key)
    if arrays is None:
        store_arrays(name, key, arrays := build())
    return arrays


def stored_arrays(name: str, key: object) -> Arrays | None:
    path = _path_of(name, key)
    with suppress(OSError, ValueError, EOFError, zipfile.BadZipFile), np.load(path) as stored:
        arrays = dict(stored)
        with suppress(OSError):
            path.touch()
        return arrays
    return None


def store_arrays(name: str, key: object, arrays: Arrays) -> None:
    path = _path_of(name, key)
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as scratch, scratch.open("wb") as file:
            np.savez(file, allow_pickle=False, **arrays)
        _evict_oldest(path.parent)


def _path_of(name: str, key: object) -> Path:
    return cache_folder() / f"{name}-{hashlib.sha256(repr(key).encode()).hexdigest()[:20]}.npz"


def _evict_oldest(folder: Path) -> None:
    # The pattern spares other files, should the cache be pointed at a folder in use.
    entries = folder.glob("*-" + "[0-9a-f]" * 20 + ".npz")
    total = 0
    for entry in sorted(entries, key=lambda path: -path.stat().st_mtime):
        total += entry.stat().st_size
        if total > CACHE_LIMIT_BYTES:
            entry.unlink()
