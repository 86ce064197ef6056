"""What a remedy's settings are called on a page, in the terminal and in Python."""

from blending.core.cautions import as_in_files
from blending.methods import METHODS
from blending.prepare.pipeline import Preparation

# These are chosen by a flag or an argument of their own.
_NOT_SETTINGS = {"method": "Method", "sites": "Sites", "check": "Your own files"}


def on_page(key: str, value: object) -> str:
    if key == "method" and value in METHODS:
        value = f"“{METHODS[str(value)].title}”"
    if key in Preparation.declared():
        return f"“{Preparation.declared()[key].label}”{_state(value)} on the Data page"
    owners = (kind.declared()[key] for _, kind in METHODS.items() if key in kind.declared())
    label = next((setting.label for setting in owners), _NOT_SETTINGS.get(key, key))
    return f"“{label}”{_state(value)}"


def in_terminal(key: str, value: object) -> str:
    if key in _NOT_SETTINGS:
        return f"--{key}" if value is None else f"--{key} {value}"
    return f"--set {as_in_files(key, '…' if value is None else value)}"


def in_python(key: str, value: object) -> str:
    function = "load" if key in (*Preparation.declared(), "check") else "blend"
    return f"{function}({key}={'…' if value is None else repr(value)})"


def _state(value: object) -> str:
    if isinstance(value, bool):
        return " switched on" if value else " switched off"
    return "" if value is None else f" set to {value}"
