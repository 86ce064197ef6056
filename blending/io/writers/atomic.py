"""Writing a user's file so that a failure leaves the old one whole."""

import os
import re
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from blending.compute.storage import replacing
from blending.errors import FileError
from blending.io.files.sources import PathLike

# Other content under one of these names would be taken for a broken file.
_WELL_KNOWN = re.compile(
    r"\.(nc|zarr|grib2?|grb2?|mat|np[yz]|pkl|pickle|parquet|feather|rds|rdata|sqlite|db"
    r"|csv|tsv|txt|json|xml|toml|ya?ml|xlsx?|ods|ruv|tuv"
    r"|png|svg|jpe?g|tiff?|gif|apng|webp|avif|bmp|e?ps|mp4|m4v|mov|avi|mkv|webm|mpe?g|wmv|ogv"
    r"|km[lz]|(geo|topo)json|geotiff|shp|gpkg|gpx|gml|vt[kisu]"
    r"|pdf|html?|md|tex|docx?|odt|pptx?|ipynb|zip|tar|t?gz|bz2|xz|zst|7z)"
)


def refuse_other_formats(path: PathLike, written: Collection[str]) -> None:
    """`written` are the suffixes on offer. A name that promises no format is let through."""
    suffix = Path(path).suffix.lower()
    if _WELL_KNOWN.fullmatch(suffix) and suffix not in written:
        raise FileError(path, f"{suffix} files are not written; choose from {', '.join(written)}")


def check_writable(path: PathLike) -> Path:
    """Refuse an impossible destination, before any long work is done for it."""
    try:
        # A link stays, and the file that it leads to is replaced.
        target = Path(path).expanduser().resolve()
        special = target.exists() and not target.is_file()
    except (OSError, RuntimeError, ValueError) as error:
        raise FileError(path, f"it cannot be a file's name ({_cause(error)})") from error
    if special:
        what = "a folder" if target.is_dir() else "a device or a pipe"
        raise FileError(path, f"it is {what}, and a file name is needed")
    if not target.parent.is_dir():
        raise FileError(path, f"the folder {target.parent} does not exist")
    if not os.access(target.parent, os.W_OK):
        raise FileError(path, f"the folder {target.parent} cannot be written to")
    return target


@contextmanager
def writing(path: PathLike) -> Iterator[Path]:
    """A scratch file that becomes `path` when the block ends without an error."""
    target = check_writable(path)
    try:
        with replacing(target) as scratch:
            yield scratch
            # Some disks admit to being full only now, while the old file still stands.
            with scratch.open("r+b") as file:
                os.fsync(file.fileno())
            if target.exists():
                with suppress(OSError):
                    shutil.copymode(target, scratch)
    except (OSError, RuntimeError) as error:
        raise FileError(path, f"it could not be written ({_cause(error)})") from error


def write_whole(path: PathLike, content: bytes | str) -> None:
    """Text is written as UTF-8, in which the stray bytes of a file's name become question marks."""
    with writing(path) as scratch:
        scratch.write_bytes(
            content.encode(errors="replace") if isinstance(content, str) else content
        )


def _cause(error: Exception) -> object:
    return getattr(error, "strerror", None) or error
