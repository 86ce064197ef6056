"""Warnings as data: why a result may be wrong, where, and what to do about it."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Self

_PREFIX = "Warning:"
Naming = Callable[[str, object], str]
"""Words for a setting's key and its value, which is None where the user must choose one."""


def as_in_files(key: str, value: object) -> str:
    if value is None:
        return key
    return f"{key}={str(value).lower() if isinstance(value, bool) else value}"


class Caution(str):
    """A warning. It is also its own text, and so stands in any list of notes.

    `kind` is a word or two that programs may rely on. `sentence` follows "Warning:". In `remedy`,
    {} stands for `settings`, which the page, the terminal and Python each name in their own way.
    """

    kind: str
    sentence: str
    site: str | None
    remedy: str
    settings: dict[str, object]

    def __new__(
        cls,
        kind: str,
        sentence: str,
        site: str | None = None,
        remedy: str = "",
        settings: Mapping[str, object] | None = None,
    ) -> Self:
        settings = dict(settings or {})
        advice = _filled(remedy, settings, as_in_files)
        caution = super().__new__(cls, f"{_PREFIX} {sentence} {advice}".strip())
        caution.kind, caution.sentence, caution.site = kind, sentence, site
        caution.remedy, caution.settings = remedy, settings
        return caution

    def __reduce__(self) -> tuple[Any, ...]:
        return Caution, (self.kind, self.sentence, self.site, self.remedy, self.settings)

    def advice(self, naming: Naming = as_in_files) -> str:
        return _filled(self.remedy, self.settings, naming)

    def worded(self, naming: Naming = as_in_files) -> str:
        """The sentence and the remedy."""
        return f"{self.sentence} {self.advice(naming)}".strip()

    def fields(self, naming: Naming = as_in_files) -> dict[str, str | None]:
        return {
            "kind": self.kind,
            "site": self.site,
            "sentence": self.sentence,
            "remedy": self.advice(naming),
        }


def cautions_in(notes: Iterable[str]) -> list[Caution]:
    return [note for note in notes if isinstance(note, Caution)]


def reworded(note: str, naming: Naming) -> str:
    """Any note, with the settings of its remedy named in this way."""
    return f"{_PREFIX} {note.worded(naming)}" if isinstance(note, Caution) else note


def _filled(remedy: str, settings: Mapping[str, object], naming: Naming) -> str:
    return remedy.replace("{}", " and ".join(naming(*pair) for pair in settings.items()))
