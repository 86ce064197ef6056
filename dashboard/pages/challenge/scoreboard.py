"""Entries in an SQLite file, which every later release must open."""

import csv
import io
import sqlite3
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from blending.errors import FileError, SeablendError
from blending.reports.scores_csv import as_text

FORMAT_VERSION = 1
LONGEST_NAME = 30
# Every entry tells something of the hidden data, so they are rationed.
MOST_ENTRIES_PER_NAME = 10
MOST_ENTRIES = 5000
# Scores are shown to a millimetre per second, and those that then look alike are a tie.
DIGITS = 3
_APPLICATION = int.from_bytes(b"SEAB")
_SCHEMA = f"""
BEGIN;
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE entries (
    challenge TEXT NOT NULL, name TEXT NOT NULL, entered_utc TEXT NOT NULL,
    method TEXT NOT NULL, settings TEXT NOT NULL,
    rms_m_s REAL NOT NULL, unblended_rms_m_s REAL NOT NULL,
    simulated TEXT NOT NULL, seablend TEXT NOT NULL
);
COMMIT;
"""


class Entry(NamedTuple):
    """`challenge` names the case and its preparation. `settings` are the method's, as JSON."""

    challenge: str
    name: str
    entered_utc: str
    method: str
    settings: str
    rms_m_s: float
    unblended_rms_m_s: float
    simulated: str
    seablend: str


class Scoreboard:
    def __init__(self, path: Path) -> None:
        self._path = path
        with self._opened() as file:
            application, version, tables = (
                file.execute(question).fetchone()[0]
                for question in (
                    "PRAGMA application_id",
                    "PRAGMA user_version",
                    "SELECT count(*) FROM sqlite_master",
                )
            )
            if not (application or tables):
                file.executescript(_SCHEMA)
            elif application != _APPLICATION:
                raise FileError(path, "it is a database, but no scoreboard")
            elif version > FORMAT_VERSION:
                raise FileError(
                    path, f"its format is {version}, and this Seablend reads up to {FORMAT_VERSION}"
                )

    def entries(self) -> list[Entry]:
        """Of all challenges, oldest first."""
        with self._opened() as file:
            return _entries(file)

    def add(self, entry: Entry) -> None:
        with self._opened() as file:
            file.execute("BEGIN IMMEDIATE")
            check_room([x for x in _entries(file) if x.challenge == entry.challenge], entry.name)
            file.execute(f"INSERT INTO entries VALUES ({', '.join('?' * len(entry))})", entry)

    @contextmanager
    def _opened(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(sqlite3.connect(self._path)) as file, file:
                yield file
        except sqlite3.Error as error:
            raise FileError(self._path, f"it cannot serve as a scoreboard ({error})") from error


def clean_name(typed: str) -> str:
    name = " ".join(unicodedata.normalize("NFC", typed).split())
    # Some scripts need the joiners, which count as unprintable.
    visible = name.replace("\u200c", "").replace("\u200d", "")
    if not (visible.strip() and visible.isprintable() and len(name) <= LONGEST_NAME):
        raise SeablendError(f"Give a name of 1 to {LONGEST_NAME} printable characters.")
    return name


def under_name(entries: Iterable[Entry], name: str) -> list[Entry]:
    return [entry for entry in entries if entry.name.casefold() == name.casefold()]


def check_room(entries: list[Entry], name: str) -> None:
    if len(under_name(entries, name)) >= MOST_ENTRIES_PER_NAME:
        raise SeablendError(f"{name} has used all {MOST_ENTRIES_PER_NAME} entries.")
    if len(entries) >= MOST_ENTRIES:
        raise SeablendError(f"The scoreboard is full, with {MOST_ENTRIES} entries.")


def ranked(entries: Iterable[Entry]) -> list[Entry]:
    """Each name's best entry, best first. Of two equal scores, the earlier comes first."""
    best: dict[str, Entry] = {}
    for entry in sorted(entries, key=lambda entry: entry.rms_m_s):
        best.setdefault(entry.name.casefold(), entry)
    return list(best.values())


def place_of(entry: Entry, best: Iterable[Entry]) -> tuple[int, bool]:
    """Its place among the `best`, of which it is one, and whether it shares that place."""
    own, scores = round(entry.rms_m_s, DIGITS), [round(one.rms_m_s, DIGITS) for one in best]
    return 1 + sum(score < own for score in scores), scores.count(own) > 1


def entries_csv(entries: Iterable[Entry]) -> str:
    writer = csv.writer(text := io.StringIO(), quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    writer.writerow([*Entry._fields, "seablend_format"])
    for entry in entries:
        writer.writerow([*(as_text(x) if isinstance(x, str) else x for x in entry), FORMAT_VERSION])
    return text.getvalue()


def _entries(file: sqlite3.Connection) -> list[Entry]:
    rows = file.execute(f"SELECT {', '.join(Entry._fields)} FROM entries ORDER BY rowid")
    return [Entry(*row) for row in rows]
