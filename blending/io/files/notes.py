"""What was noticed in reading a file."""

from collections.abc import Iterable

from blending.core.cautions import Caution


def about_file(name: str, notes: Iterable[str]) -> list[str]:
    """Clauses as sentences that name their file, each once. A warning stays one."""
    return [
        Caution(note.kind, f"{name}: {note.sentence}.", note.site, note.remedy, note.settings)
        if isinstance(note, Caution)
        else f"{name}: {note}."
        for note in dict.fromkeys(notes)
    ]
