"""Large radar records in the cache, so that the next command need not read them again."""

import hashlib
import json
import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from blending.compute.progress import Progress
from blending.compute.storage import Arrays, cached_arrays, exact_version
from blending.core.cautions import Caution
from blending.core.radials import Radials
from blending.errors import FileError
from blending.io.files.sources import files_in
from blending.io.inventory import Inventory, read_files

# Smaller files are read in a moment, and larger records would crowd out all else.
FEWEST_BYTES, _MOST_BYTES, _MOST_VALUES = 5e6, 1e9, 20_000_000


class _NotStored(Exception):
    """Carries an inventory that holds more than radials, or too many."""


def read_radials(paths: Sequence[str], progress: Progress) -> tuple[Inventory, bool]:
    """`read_files`, and whether the record is one that is kept."""
    if (digest := _digest(files_in(paths))) is None:
        return read_files(paths, progress=progress), False
    try:
        key = digest, exact_version()
        stored = cached_arrays(
            "radials", key, lambda: _arrays(read_files(paths, progress=progress))
        )
    except _NotStored as other:
        return other.args[0], False
    about = json.loads(stored["about"].tobytes())
    radials = {site: Radials.from_arrays(site, stored).spilled() for site in about["site_figures"]}
    skipped = [FileError(*pair) for pair in about.pop("skipped")]
    notes = [Caution(**note) if isinstance(note, dict) else note for note in about.pop("notes")]
    return Inventory(radials, skipped=skipped, notes=notes, **about), True


def _digest(files: list[Path]) -> str | None:
    """Of the files' names and contents, if they are worth keeping."""
    if os.environ.get("SEABLEND_KEEP_RECORDS", "1").lower() in ("0", "no", "false"):
        return None
    if not all(map(os.path.isfile, files)):
        return None
    digest = hashlib.sha256()
    try:
        if not FEWEST_BYTES <= sum(file.stat().st_size for file in files) <= _MOST_BYTES:
            return None
        for file in files:
            with file.open("rb") as stream:
                digest.update(os.fsencode(file) + hashlib.file_digest(stream, "sha256").digest())
    except OSError:
        return None
    return digest.hexdigest()


def _arrays(found: Inventory) -> Arrays:
    large = sum(radials.velocity.size for radials in found.radials.values()) > _MOST_VALUES
    if (
        large
        or found.wind
        or found.stations
        or found.instruments
        or found.unread
        or found.unread_wind
    ):
        raise _NotStored(found)
    about = {
        key: getattr(found, key) for key in ("simulated", "checksums", "kinds", "site_figures")
    }
    about["notes"] = [vars(note) if isinstance(note, Caution) else note for note in found.notes]
    about["skipped"] = [(error.path, error.reason) for error in found.skipped]
    arrays = {"about": np.frombuffer(json.dumps(about).encode(), np.uint8)}
    for radials in found.radials.values():
        arrays |= radials.to_arrays()
    return arrays
