"""Archives, read in memory within limits. Nothing is ever written, whatever a member's name."""

import bz2
import gzip
import io
import lzma
import re
import stat
import tarfile
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import IO, Any, Self, cast

from blending.errors import FileError
from blending.io.files.limits import Metered, Quota

MAX_NESTING = 3
ZARR_MARKERS = ("zarr.json", ".zgroup")

_COMPRESSIONS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ\0": lzma}
_DAMAGE = (OSError, EOFError, RuntimeError, ValueError, lzma.LZMAError, zlib.error)
_ZARR_PART = re.compile(r"zarr\.json|\.z(group|array|attrs|metadata)|c|(c\.)?\d+(\.\d+)*")

_File = tuple[str, bytes]
Member = tuple[str, bytes | dict[str, bytes]]


class _StrictEntry(tarfile.TarInfo):
    """tarfile takes a cut or damaged header for the end of the archive."""

    @classmethod
    def fromtarfile(cls, archive: tarfile.TarFile) -> Self:
        try:
            return super().fromtarfile(archive)
        except tarfile.HeaderError as error:
            if type(error).__name__ == "EOFHeaderError":
                raise
            raise tarfile.ReadError(error) from error


def is_archive(head: bytes) -> bool:
    return head.startswith((*_COMPRESSIONS, b"PK\3\4")) or _is_tar(head)


def unpacked(
    name: str, stream: IO[bytes], quota: Quota, depth: int = 0
) -> Iterator[Member | FileError]:
    """The names and contents of the files and Zarr stores within, nested archives included."""
    if depth == MAX_NESTING:
        yield FileError(name, f"archives are opened only {MAX_NESTING} deep")
        return
    member = None
    try:
        for member in _with_stores(name, _files(name, stream, quota)):
            if isinstance(member, tuple) and isinstance(member[1], bytes) and is_archive(member[1]):
                yield from unpacked(member[0], io.BytesIO(member[1]), quota, depth + 1)
            else:
                yield member
        if member is None:
            yield FileError(name, "the archive is empty")
    except (*_DAMAGE, tarfile.TarError, zipfile.BadZipFile) as error:
        yield FileError(name, f"the archive is damaged, locked or cut short ({error})")


def _with_stores(name: str, files: Iterator[_File | FileError]) -> Iterator[Member | FileError]:
    """Files as they come, but those of a Zarr store gathered into one member at the end."""
    held: dict[str, bytes] = {}
    for file in files:
        if isinstance(file, FileError):
            yield file
        elif file[0] and file[0] not in held and _ZARR_PART.fullmatch(PurePosixPath(file[0]).name):
            held[file[0]] = file[1]
        else:
            yield f"{name}/{file[0]}" if file[0] else name, file[1]
    roots = {path.parent for path in map(PurePosixPath, held) if path.name in ZARR_MARKERS}
    stores: dict[PurePosixPath, dict[str, bytes]] = defaultdict(dict)
    for key, content in held.items():
        path = PurePosixPath(key)
        if root := next((folder for folder in reversed(path.parents) if folder in roots), None):
            stores[root][str(path.relative_to(root))] = content
        else:
            yield f"{name}/{key}", content
    yield from ((f"{name}/{root}" if root.name else name, store) for root, store in stores.items())


def _files(name: str, raw: IO[bytes], quota: Quota) -> Iterator[_File | FileError]:
    """Names within the archive, and contents. A lone compressed file has no name."""
    raw.seek(0)
    head = raw.read(8)
    raw.seek(0)
    compression = next((one for mark, one in _COMPRESSIONS.items() if head.startswith(mark)), None)
    with compression.open(raw) if compression else raw as stream:
        head = stream.read(512)
        stream.seek(0)
        if _is_tar(head):
            yield from _tar_files(name, stream, quota)
        elif compression:
            yield "", Metered(stream, quota).whole()
        else:
            yield from _zip_files(name, stream, quota)


def _zip_files(name: str, stream: IO[bytes], quota: Quota) -> Iterator[_File | FileError]:
    with zipfile.ZipFile(stream) as archive:
        quota.count_files(name, len(archive.infolist()))
        entries = [entry for entry in archive.infolist() if not entry.filename.endswith("/")]
        sizes = [entry.file_size for entry in entries]
        quota.check_bytes(sum(sizes), member=max(sizes, default=0))
        for entry in entries:
            path = f"{name}/{entry.filename}"
            if stat.S_ISLNK(entry.external_attr >> 16):
                yield FileError(path, "links in archives are not followed")
            elif entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                # zipfile cannot bound what one read of the other methods gives.
                yield FileError(
                    path, "it is zipped by another method than deflate: unpack it first"
                )
            else:
                try:
                    with archive.open(entry) as member:
                        yield entry.filename, Metered(member, quota).whole()
                except (*_DAMAGE, zipfile.BadZipFile) as error:
                    yield FileError(path, f"it is damaged, locked or cut short ({error})")


def _tar_files(name: str, stream: IO[bytes], quota: Quota) -> Iterator[_File | FileError]:
    metered = cast(IO[bytes], Metered(stream, quota))
    with tarfile.open(fileobj=metered, mode="r|", tarinfo=_StrictEntry) as archive:
        for entry in archive:
            quota.count_files(name, 1)
            quota.check_bytes(0, member=entry.size)
            if entry.issparse():
                # Its holes take memory without passing through the stream.
                quota.count_bytes(entry.size)
            if entry.isfile() and (member := archive.extractfile(entry)):
                yield entry.name, member.read()
            elif not entry.isdir():
                yield FileError(f"{name}/{entry.name}", "links in archives are not followed")


def _is_tar(head: bytes) -> bool:
    return head[257:262] == b"ustar"
