"""Seablend's engine. What is named here is public, and the manual's reference describes it."""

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
