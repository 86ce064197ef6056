"""An experiment: inputs and every setting, as one value and as a TOML file."""

import difflib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomli_w

from blending.core.settings import Settings
from blending.errors import FileError, SeablendError
from blending.io.files.sources import PathLike, Source
from blending.io.files.text import decode
from blending.io.files.typed_toml import keyword, parse_toml
from blending.methods import METHODS, method_named, name_of
from blending.methods.base import Method
from blending.prepare.pipeline import Preparation
from blending.runs.inputs import FILE_KINDS, Inputs
from blending.runs.migrations import from_version_1

FORMAT_VERSION = 2
DEFAULT_METHOD = "etkf"
_KEYS = ("format", "case", *FILE_KINDS, "method", "sites", "settings")


@dataclass(frozen=True)
class Experiment:
    """`sites` are the ones to assimilate; None means all."""

    inputs: Inputs
    preparation: Preparation
    method: Method
    sites: tuple[str, ...] | None = None

    @classmethod
    def of(
        cls,
        inputs: Inputs,
        method: str,
        sites: tuple[str, ...] | None,
        settings: Mapping[str, object],
    ) -> "Experiment":
        """From one flat table of the preparation's and the method's settings."""
        blending, preparation = settings_of(settings, method_named(method), Preparation)
        return cls(inputs, preparation, blending, sites)

    @property
    def settings(self) -> dict[str, Any]:
        return self.preparation.values() | self.method.values()

    def to_toml(self) -> str:
        inputs = self.inputs
        stored = {
            "format": FORMAT_VERSION,
            "case": inputs.case,
            **{kind: _absolute(paths) for kind, paths in inputs.paths.items()},
            "method": name_of(self.method),
            "sites": self.sites,
            # TOML has no null. Writing the word keeps a file's meaning if a default changes.
            "settings": {key: "none" if x is None else x for key, x in self.settings.items()},
        }
        return tomli_w.dumps({key: value for key, value in stored.items() if value is not None})


def settings_of(values: Mapping[str, object], *groups: type[Settings]) -> list[Any]:
    """Each group's settings from one flat table, in which no key may be left over."""
    known = [key for group in groups for key in group.declared()]
    for key in values:
        if key not in known:
            raise SeablendError(f"There is no setting {key!r} here. {_hint(key, known, groups)}")
    return [
        group.from_values({key: values[key] for key in values if key in group.declared()})
        for group in groups
    ]


def _hint(key: str, known: list[str], groups: tuple[type[Settings], ...]) -> str:
    owners = [name for name, kind in METHODS.items() if key in kind.declared()]
    if owners and any(issubclass(group, Method) for group in groups):
        return f"It belongs to another method: {', '.join(owners)}."
    near = difflib.get_close_matches(key, known, n=1)
    return f"Did you mean {near[0]}?" if near else f"There are: {', '.join(known)}."


def read_experiment(path: PathLike) -> Experiment:
    """Paths in the file count from the file's own folder."""
    try:
        stored = parse_toml(decode(Path(path).read_bytes()), _KEYS)
        return _from_table(stored, Path(path).parent)
    except OSError as error:
        raise FileError(path, f"it cannot be read ({error.strerror})") from error
    except SeablendError as error:
        raise FileError(path, str(error)) from error


def _absolute(paths: tuple[str | Source, ...]) -> list[str] | None:
    return [
        str(Path(x).expanduser().absolute() if isinstance(x, str) else x) for x in paths
    ] or None


def _resolved(path: str, folder: Path) -> str:
    if not path.strip() or not path.isprintable():
        raise SeablendError(f"{path!r} is no path; write it with forward slashes")
    try:
        return str(folder / Path(path).expanduser())
    except RuntimeError:
        raise SeablendError(f"the home folder in {path!r} is unknown") from None


def _by_keyword(table: dict[str, Any]) -> dict[str, Any]:
    keyed = {}
    for key, value in table.items():
        if (name := re.sub("[ -]", "_", keyword(key))) in keyed:
            raise SeablendError(f"{name} is given twice, in two spellings")
        keyed[name] = value
    return keyed


def _from_table(table: dict[str, Any], folder: Path) -> Experiment:
    stored = _by_keyword(table)
    version = stored.get("format", FORMAT_VERSION)
    if str(version) not in map(str, range(1, FORMAT_VERSION + 1)):
        raise SeablendError(
            f"its format is {version!r}, and this Seablend reads up to {FORMAT_VERSION}"
        )
    for key in stored.keys() - _KEYS:
        raise SeablendError(
            f"{key!r} is not one of {', '.join(_KEYS)}; a setting goes under [settings]"
        )
    if not isinstance(settings := stored.get("settings", {}), dict):
        raise SeablendError("settings must be a table, [settings]")
    if "case" not in stored and "radials" not in stored:
        raise SeablendError("it names neither a case nor radials")

    def texts(key: str) -> tuple[str, ...]:
        value = stored.get(key, [])
        values = value if isinstance(value, list) else [value]
        if not all(isinstance(one, str) for one in values):
            raise SeablendError(f"{key} must be text or a list of texts, not {value!r}")
        return tuple(values)

    paths = (tuple(_resolved(path, folder) for path in texts(kind)) for kind in FILE_KINDS)
    inputs = Inputs(keyword(", ".join(texts("case"))) or None, *paths)
    method = keyword(", ".join(texts("method"))) if "method" in stored else DEFAULT_METHOD
    settings = _by_keyword(settings)
    return Experiment.of(
        inputs,
        method,
        texts("sites") if "sites" in stored else None,
        from_version_1(settings, inputs, method) if str(version) == "1" else settings,
    )
