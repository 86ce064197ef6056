"""Dropped files, which go to their owner's folder piece by piece and never sit in memory."""

import os
import re
import shutil
from collections import deque
from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path

from blending.errors import FileError, SeablendError
from blending.io.files.sources import Source, sources
from blending.runs.inputs import Inputs, RawData
from dashboard.visitor.upload_store import UploadStore

# For all the uploads of one browser.
MOST_MB, MOST_MB_IN_PUBLIC = 4000, 200
MOST_FILES = 50_000

_MOST_LEVELS, _MOST_BYTES_IN_A_NAME = 12, 240
_FORBIDDEN = r'[\0-\x1f<>:"|?*]|[. ]$' if os.name == "nt" else r"\0"


class Drop:
    """Files that were dropped together. Their contents arrive in order, as one stream."""

    def __init__(self, sizes: dict[Path, int]) -> None:
        self.paths, self.size, self.received = list(sizes), sum(sizes.values()), 0
        self._lacking = deque(sizes.items())

    @property
    def whole(self) -> bool:
        return not self._lacking

    def take(self, piece: bytes) -> None:
        if self.received + len(piece) > self.size:
            raise SeablendError("The files changed while they were sent. Drop them again.")
        self.received += len(piece)
        rest = memoryview(piece)
        while self._lacking and (rest or not self._lacking[0][1]):
            path, lacking = self._lacking.popleft()
            part, rest = rest[:lacking], rest[lacking:]
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                with path.open("ab") as file:
                    file.write(part)
            except OSError as error:
                raise FileError(path.name, f"it cannot be stored ({error.strerror})") from error
            if len(part) < lacking:
                self._lacking.appendleft((path, lacking - len(part)))


class Upload:
    """The drops that are read together. Files stay under `folder`, whatever path they claim."""

    def __init__(self, uploads: UploadStore, most_mb: float) -> None:
        self._uploads, self._most_mb = uploads, most_mb
        self.drops: dict[str, Drop] = {}

    @cached_property
    def folder(self) -> Path:
        return self._uploads.new_folder()

    @property
    def count(self) -> int:
        return sum(len(drop.paths) for drop in self.drops.values())

    def expect(self, key: str, files: Sequence[tuple[str, int]]) -> Drop:
        """Makes room for files of these paths and sizes, or refuses them before they are sent."""
        sizes = [max(int(size), 0) for _, size in files]
        if not files:
            raise SeablendError("What was dropped holds no files.")
        if (
            self._uploads.bytes_held + sum(sizes) > self._most_mb * 1e6
            or self.count + len(files) > MOST_FILES
        ):
            raise SeablendError(
                f"Uploads hold at most {MOST_FILES} files, and {self._most_mb:g} MB together. "
                "Whoever starts Seablend can name larger records on the command line."
            )
        paths = self._new_paths(claimed for claimed, _ in files)
        drop = self.drops[key] = Drop(dict(zip(paths, sizes, strict=True)))
        self._uploads.bytes_held += drop.size
        return drop

    def withdraw(self, key: str) -> None:
        if drop := self.drops.pop(key, None):
            self._uploads.bytes_held -= drop.size
            for path in {self.folder / self._top_of(path) for path in drop.paths}:
                if path.is_dir():
                    shutil.rmtree(path)
                else:
                    path.unlink(missing_ok=True)

    def discard(self) -> None:
        for key in list(self.drops):
            self.withdraw(key)

    def _top_of(self, path: Path) -> str:
        return path.relative_to(self.folder).parts[0]

    def _new_paths(self, claims: Iterable[str]) -> list[Path]:
        """A file or folder whose name is taken gets a number, so that nothing is merged or lost."""
        held = (path for drop in self.drops.values() for path in drop.paths)
        taken = {self._top_of(path).casefold() for path in held}
        folders: dict[str, str] = {}
        paths = []
        for top, *below in map(_parts_of, claims):
            if below and top not in folders:
                folders[top] = _unused(top, taken)
            name = "/".join([folders[top], *below]) if below else top
            paths.append(self.folder / _unused(name, taken))
        return paths


def _parts_of(claimed: str) -> list[str]:
    parts = [part for part in re.split(r"[/\\]", claimed) if part.strip(".")] or ["file"]
    ends = (part.encode(errors="replace")[-_MOST_BYTES_IN_A_NAME:] for part in parts)
    return [re.sub(_FORBIDDEN, "_", end.decode(errors="ignore")) for end in ends][-_MOST_LEVELS:]


def _unused(name: str, taken: set[str]) -> str:
    """Some disks do not tell capitals apart."""
    free, copies = name, 1
    while free.casefold() in taken:
        copies += 1
        free = f"{name}+{copies}"
    taken.add(free.casefold())
    return free


def files_named(upload: RawData) -> Inputs:
    """The files that an upload was read from, in place of the folder that holds them."""

    def on_disk(names: Iterable[str]) -> tuple[str, ...]:
        # A member of an archive stands for the archive.
        paths = map(Path, names)
        found = (next(filter(os.path.exists, (path, *path.parents))) for path in paths)
        return tuple(dict.fromkeys(map(str, found)))

    model = set(upload.model_files)
    others = (name for name in upload.checksums if name not in model)
    return Inputs(radials=on_disk(others), model=on_disk(upload.model_files))


def refuse_references(folder: Path) -> None:
    """HDF5, and so NetCDF-4, can name other files as its contents, which a reader would open."""
    for _, source in sources([folder]):
        if (
            isinstance(source, Source)
            and source.read(4) == b"\x89HDF"
            and _refers_elsewhere(source)
        ):
            raise FileError(source.name, "it takes data from other files, which an upload may not")


def _refers_elsewhere(source: Source) -> bool:
    import h5py

    def elsewhere(name: str, link: object) -> bool | None:
        if not isinstance(link, h5py.HardLink):
            return None if isinstance(link, h5py.SoftLink) else True
        part = file[name]
        return (isinstance(part, h5py.Dataset) and bool(part.external or part.is_virtual)) or None

    try:
        with source.open() as stream, h5py.File(stream) as file:
            return bool(file.visititems_links(elsewhere))
    except (OSError, RuntimeError, KeyError, ValueError, TypeError, SystemError) as error:
        raise FileError(source.name, "it is damaged or cut short") from error
