"""What a user says about files that do not say it themselves."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

from blending.errors import SeablendError

COLUMN_ROLES = (
    *("time", "lon", "lat", "id", "u", "v", "speed", "direction"),
    *("depth", "height", "flag", "drogue", "ignore"),
)
KINDS = ("radar", "model", "wind", "instrument", "unused")

Pairs = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Hints:
    """`columns` pairs roles with names, and `kinds` pairs patterns of file names with kinds."""

    columns: Pairs = ()
    declination: float | None = None
    looks: str = "auto"
    kinds: Pairs = ()
    radar_files: frozenset[str] = frozenset()
    """Paths that were given as radar data."""

    @classmethod
    def parse(cls, columns: str, declination: float | None, looks: str, kinds: str) -> "Hints":
        named = tuple((role.lower(), name) for role, name in _pairs("check_columns", columns))
        files = tuple((name, kind.lower()) for name, kind in _pairs("file_kinds", kinds))
        _check("check_columns", "role", (role for role, _ in named), COLUMN_ROLES)
        _check("file_kinds", "kind", (kind for _, kind in files), KINDS)
        return cls(named, declination, looks, files)

    def kind_of(self, path: str) -> str | None:
        """By the last pattern that matches the end of the path, or a folder or archive in it."""
        path = "/" + path.replace("\\", "/") + "/"
        for pattern, kind in reversed(self.kinds):
            if fnmatchcase(path, f"*/{pattern}/*"):
                return kind
        return None

    def expecting(self, kind: str) -> "Hints":
        return replace(self, kinds=(("*", kind), *self.kinds))

    @property
    def constants(self) -> dict[str, float]:
        """The position and the depth, where they are given as numbers."""
        return {
            role: float(name)
            for role, name in self.columns
            if role in ("lon", "lat", "depth") and re.fullmatch(r"[-+]?\d+\.?\d*", name)
        }

    @property
    def names(self) -> Pairs:
        return tuple(pair for pair in self.columns if pair[0] not in self.constants)


NO_HINTS = Hints()


def _pairs(setting: str, text: str) -> Pairs:
    # A name may hold a comma within brackets.
    parts = [part.partition("=") for part in re.split(r",(?![^(]*\))", text) if part.strip()]
    for key, _, value in parts:
        if not (key.strip() and value.strip()):
            raise SeablendError(f"{setting} takes pairs such as A=B,C=D, not {text!r}.")
    return tuple((key.strip(), value.strip()) for key, _, value in parts)


def _check(setting: str, what: str, words: Iterable[str], known: tuple[str, ...]) -> None:
    for word in words:
        if word not in known:
            raise SeablendError(f"{setting} has no {what} {word!r}. There are: {', '.join(known)}.")
