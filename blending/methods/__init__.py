"""The blending methods. One of our own is a `Method` subclass and a line in `METHODS`."""

import re
import warnings
from collections.abc import Iterator, Mapping
from importlib.metadata import entry_points
from threading import RLock

from blending.errors import SeablendError
from blending.methods.base import Method
from blending.methods.etkf import Etkf
from blending.methods.hourly import HourlyMethod
from blending.methods.least_squares import LeastSquares
from blending.methods.nudging import Nudging
from blending.methods.oma import Oma
from blending.methods.spacetime import Spacetime
from blending.methods.variational import EofTwoDVar, TwoDVar

BUILT_IN: dict[str, type[Method]] = {
    "etkf": Etkf,
    "nudging": Nudging,
    "least-squares": LeastSquares,
    "2dvar": TwoDVar,
    "eof-2dvar": EofTwoDVar,
    "spacetime": Spacetime,
    "oma": Oma,
}
ENTRY_POINTS = "seablend.methods"
# Links and tables use these words beside the methods' names.
RESERVED = {"run", "runs", "view", "overlay", "withholding", "axes", "search", "pair", "release"}
RESERVED |= {"persistence", "truth"}


class _Methods(Mapping[str, type[Method]]):
    """Installed methods are imported at the first use, as they themselves import `blending`."""

    def __init__(self) -> None:
        self._known, self._searched, self._lock = dict(BUILT_IN), False, RLock()

    def add(self, name: str, kind: object) -> None:
        if not (isinstance(kind, type) and issubclass(kind, HourlyMethod)):
            raise SeablendError(f"A method must be a subclass of blending.Method, not {kind!r}.")
        if not isinstance(name, str) or not re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,29}", name):
            raise SeablendError(
                f"Name a method in small letters, digits and hyphens, not {name!r}."
            )
        if name in BUILT_IN or name in RESERVED:
            raise SeablendError(f"The name {name!r} is Seablend's own. Choose another.")
        kind.check_definition()
        for other, known in self._known.items():
            if other != name and known.title == kind.title:
                raise SeablendError(f"The method {other!r} has the title {kind.title!r} already.")
        kind.registered_as = name
        # A new table, as other threads may be going through the old one.
        self._known = self._known | {name: kind}

    def _all(self) -> dict[str, type[Method]]:
        with self._lock:
            searched, self._searched = self._searched, True
            for entry in () if searched else entry_points(group=ENTRY_POINTS):
                try:
                    self.add(entry.name, entry.load())
                except Exception as error:
                    warnings.warn(f"The method {entry.value} is left out: {error}", stacklevel=2)
        return self._known

    def __getitem__(self, name: str) -> type[Method]:
        return self._all()[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._all())

    def __len__(self) -> int:
        return len(self._all())


METHODS = _Methods()


def method_named(name: str) -> type[Method]:
    if name.strip().lower() not in METHODS:
        raise SeablendError(f"There is no method {name!r}. There are: {', '.join(METHODS)}.")
    return METHODS[name.strip().lower()]


def name_of(method: Method) -> str:
    if isinstance(method, HourlyMethod):
        return method.registered_as
    return next(name for name, kind in BUILT_IN.items() if type(method) is kind)
