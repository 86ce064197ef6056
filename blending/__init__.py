"""Seablend's engine. What is named here is public, and the manual's reference describes it."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from blending.api.corrections import gauges, tides
    from blending.api.functions import blend, compare, load, register, sweep
    from blending.api.results import Blend, Case, Sweep
    from blending.errors import SeablendError
    from blending.methods.hourly import HourlyMethod as Method
    from blending.methods.hourly import Step, setting

__all__ = [
    "Blend",
    "Case",
    "Method",
    "SeablendError",
    "Step",
    "Sweep",
    "blend",
    "compare",
    "gauges",
    "load",
    "register",
    "setting",
    "sweep",
    "tides",
]

_MODULES = {
    "api.corrections": ("gauges", "tides"),
    "api.functions": ("blend", "compare", "load", "register", "sweep"),
    "api.results": ("Blend", "Case", "Sweep"),
    "errors": ("SeablendError",),
    "methods.hourly": ("Method", "Step", "setting"),
}


def __getattr__(name: str) -> object:
    """The numerical libraries take seconds to import, which `seablend --help` need not wait for."""
    for module, names in _MODULES.items():
        if name in names:
            own_name = "HourlyMethod" if name == "Method" else name
            return getattr(import_module(f"blending.{module}"), own_name)
    raise AttributeError(f"module 'blending' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
