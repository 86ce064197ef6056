"""Seablend's engine. What is named here is public; docs/api.md describes it."""

from blending.api import Blend, blend, compare, load, sweep
from blending.errors import SeablendError
from blending.runs.case import Case
from blending.scores.sweep import Sweep

__all__ = ["Blend", "Case", "SeablendError", "Sweep", "blend", "compare", "load", "sweep"]
