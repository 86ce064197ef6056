"""What each method is for, and where another is known to do better."""

import numpy as np

from blending.core.cautions import Caution
from blending.core.problem import Problem
from blending.methods import BUILT_IN, name_of
from blending.methods.base import Method

BEST_WITHOUT_A_MODEL = "spacetime"
PURPOSES = {
    "etkf": "Corrects a model hour by hour, at once.",
    "nudging": "Pulls a model toward the radials, and carries that on in time.",
    "least-squares": "The usual total vectors, only where two radars see.",
    "2dvar": "A smooth map of each hour, with no flow into the coast.",
    "eof-2dvar": "The same, with gaps filled from the record’s own patterns.",
    "spacetime": "Uses all hours together. The most accurate in our tests, and slower.",
    "oma": "Fits smooth modes of the sea to each hour.",
}
_FEWEST_EMPTY_TIMES = 3


def better_method(method: Method, given: Problem) -> str | None:
    """On every real record that was tried without a model, the smoother has come first."""
    name = name_of(method)
    if given.model is None and name in BUILT_IN and name != BEST_WITHOUT_A_MODEL:
        return BEST_WITHOUT_A_MODEL
    return None


def empty_hours(method: Method, given: Problem) -> list[Caution]:
    empty = len(given.times) - np.size(given.reported_steps) if given.radials else 0
    if empty < _FEWEST_EMPTY_TIMES or not (better := better_method(method, given)):
        return []
    sentence = (
        f"{empty} of {len(given.times)} times have no radar data, and this method knows little "
        "more than the mean current there."
    )
    return [Caution("empty hours", sentence, None, "To fill them, try {}.", {"method": better})]
