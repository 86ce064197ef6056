"""Limits on how many files are read, and on how much archives may unpack to."""

import io
from typing import IO

from blending.errors import SeablendError

MAX_FILES = 200_000
MAX_FOLDER_DEPTH = 64
MAX_MEMBER_BYTES = 2 << 30
MAX_UNPACKED_BYTES = 50 << 30
# Measurements shrink 3 to 30 times. This stops a bomb long before the limits above would.
MAX_EXPANSION = 200
ALWAYS_ALLOWED_BYTES = 256 << 20
_BLOCK = 1 << 20


class Quota:
    """Counts the files and unpacked bytes of one reading, and stops it at a limit."""

    def __init__(self) -> None:
        self._files = self._unpacked = self._before_archive = 0
        self._archive = ""
        self._packed: IO[bytes] = io.BytesIO()

    def check_files(self, name: str, more: int) -> None:
        if self._files + more > MAX_FILES:
            raise SeablendError(f"{name}: there are more files than the limit of {MAX_FILES:,}")

    def count_files(self, name: str, more: int) -> None:
        self.check_files(name, more)
        self._files += more

    def start_archive(self, name: str, packed: IO[bytes]) -> None:
        """Expansion is measured against the part of `packed` that has been read."""
        self._archive, self._packed, self._before_archive = name, packed, self._unpacked

    def check_bytes(self, more: int, member: int = 0) -> None:
        """Whether there is room for more bytes, and for a member of this size."""
        room = max(ALWAYS_ALLOWED_BYTES, MAX_EXPANSION * self._packed.tell())
        if member > MAX_MEMBER_BYTES:
            limit = f"{MAX_MEMBER_BYTES / 2**30:g} GiB for one file"
        elif self._unpacked + more > MAX_UNPACKED_BYTES:
            limit = f"{MAX_UNPACKED_BYTES / 2**30:g} GiB in all"
        elif self._unpacked - self._before_archive + more > room:
            limit = f"{MAX_EXPANSION} times its own size"
        else:
            return
        raise SeablendError(
            f"{self._archive}: it unpacks to more than the limit of {limit}; "
            "if that is meant, unpack it and name the folder"
        )

    def count_bytes(self, more: int) -> None:
        self.check_bytes(more)
        self._unpacked += more


class Metered:
    """A stream whose bytes count as they are read, whatever its headers claim."""

    def __init__(self, stream: IO[bytes], quota: Quota) -> None:
        self._stream, self._quota = stream, quota

    def read(self, size: int) -> bytes:
        block = self._stream.read(min(size, _BLOCK))
        self._quota.count_bytes(len(block))
        return block

    def whole(self) -> bytes:
        content = io.BytesIO()
        while block := self.read(_BLOCK):
            content.write(block)
            self._quota.check_bytes(0, member=content.tell())
        return content.getvalue()
