"""Twins: a simulated truth, an imperfect model of it, and instruments that sample the truth."""

from collections.abc import Callable

from blending.compute.progress import Progress, quiet
from blending.compute.storage import cached_arrays, code_version
from blending.errors import SeablendError
from blending.ocean.twins import challenge, galway, monterey, sunda
from blending.ocean.twins.twin import Definition, Twin, definition

TWINS: dict[str, Callable[[Definition, Progress], Twin]] = {
    "sunda": sunda.build,
    "monterey": monterey.build,
    "galway": galway.build,
    "challenge": challenge.build,
}


def known(name: str) -> str:
    if name not in TWINS:
        raise SeablendError(
            f"There is no case {name!r}. There are: {', '.join(TWINS)}. "
            "Name your own files as radials and model."
        )
    return name


def twin_key(name: str) -> str:
    """Changes whenever the twin's content may have."""
    return f"{definition(known(name))} {code_version('ocean', 'core', 'io/coast.py')}"


def load_twin(name: str, progress: Progress = quiet) -> Twin:
    """The twin from the cache, or built on first use."""
    return Twin.from_arrays(
        cached_arrays(
            name, twin_key(name), lambda: TWINS[name](definition(name), progress).to_arrays()
        )
    )
