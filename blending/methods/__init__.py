"""The blending methods. A new one is a `Method` subclass and a line in `METHODS`."""

from blending.errors import SeablendError
from blending.methods.base import Method
from blending.methods.etkf import Etkf
from blending.methods.least_squares import LeastSquares
from blending.methods.nudging import Nudging
from blending.methods.oma import Oma
from blending.methods.spacetime import Spacetime
from blending.methods.variational import EofTwoDVar, TwoDVar

METHODS: dict[str, type[Method]] = {
    "etkf": Etkf,
    "nudging": Nudging,
    "least-squares": LeastSquares,
    "2dvar": TwoDVar,
    "eof-2dvar": EofTwoDVar,
    "spacetime": Spacetime,
    "oma": Oma,
}


def method_named(name: str) -> type[Method]:
    if name.strip().lower() not in METHODS:
        raise SeablendError(f"There is no method {name!r}. There are: {', '.join(METHODS)}.")
    return METHODS[name.strip().lower()]


def name_of(method: Method) -> str:
    return next(name for name, kind in METHODS.items() if type(method) is kind)
