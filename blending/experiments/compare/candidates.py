"""The values of a setting that are worth trying, found from its declaration."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import param

from blending.core.problem import Problem
from blending.core.settings import Quantity
from blending.errors import SeablendError
from blending.methods.base import Method, automatic_length_km
from blending.methods.etkf.ensemble import full_size

MOST_VALUES = 12
# Where a range starts at zero, its logarithmic part starts this far below its top.
_LOWEST_SHARE = 0.02


def variable(method: Method, problem: Problem) -> list[str]:
    """The settings that can be swept or tuned here, the method's main ones first."""
    declared, idle = method.declared(), method.idle(problem)
    kinds = param.Number | param.Boolean | param.Selector
    keys = dict.fromkeys([method.tuned, *method.headline, *declared])
    return [key for key in keys if isinstance(declared[key], kinds) and key not in idle]


def searched(method: Method, problem: Problem) -> list[str]:
    """What tuning varies unless told: quantities, and not switches, counts or the seed."""
    declared = method.declared()
    keys = variable(method, problem)
    return [key for key in keys if key == method.tuned or isinstance(declared[key], Quantity)]


def check_variable(method: Method, problem: Problem, keys: Sequence[str]) -> None:
    known = variable(method, problem)
    for key in keys:
        if key not in known:
            raise SeablendError(
                f"{method.title} has no setting {key!r} to vary here. It has: {', '.join(known)}."
            )


def with_values(method: Method, values: dict[str, object]) -> Method:
    """A common value of the main setting also replaces the sites' own."""
    if method.tuned in values and method.per_site:
        method = method.untuned()
    return method.changed(**values)


def changes(method: Method, base: Method | None = None) -> dict[str, Any]:
    """The settings that differ from those of `base`, or from the defaults."""
    before = (base or type(method)()).values()
    return {key: value for key, value in method.values().items() if value != before[key]}


def spread_of(method: Method, problem: Problem, key: str, count: int) -> list[Any]:
    """About `count` values across the setting's useful range."""
    setting = method.declared()[key]
    if not isinstance(setting, param.Number):
        return _words(setting)
    if key == method.tuned:
        picks = np.linspace(0, len(method.tuned_values) - 1, count).round().astype(int)
        return [method.tuned_values[pick] for pick in np.unique(picks)]
    low, high = setting.get_soft_bounds()
    if key == "seed":
        return list(range(count))
    if getattr(setting, "unit", "") == "km" and not setting.softbounds:
        low, high = automatic_length_km(problem) / 4, automatic_length_km(problem) * 8
    if key == "members":
        high = full_size(problem)
    if low < 0:
        values = np.linspace(low, high, count)
    elif low == 0:
        values = np.r_[0, np.geomspace(_LOWEST_SHARE * high, high, count - 1)]
    else:
        values = np.geomspace(low, high, count)
    return sorted({_rounded(setting, min(_rounded(setting, value), high)) for value in values})


def listed_values(method: Method, key: str, text: str) -> list[Any]:
    """Values from text with commas between them, each checked against the setting."""
    words = [word.strip() for word in text.replace(";", ",").split(",") if word.strip()]
    if not 1 < len(words) <= MOST_VALUES:
        raise SeablendError(f"Give from 2 to {MOST_VALUES} values of {key}, with commas between.")
    return list(dict.fromkeys(getattr(method.changed(**{key: word}), key) for word in words))


def neighbours(method: Method, problem: Problem, key: str, factor: float) -> list[Any]:
    """The values a factor above and below the present one, within the useful range."""
    setting, value = method.declared()[key], getattr(method, key)
    if not isinstance(setting, param.Number):
        return _words(setting)
    if not value:
        return spread_of(method, problem, key, 5)[1:4]
    low, high = setting.get_soft_bounds()
    steps = np.clip([value / factor, value * factor], min(low, value), max(high, value))
    return [_rounded(setting, step) for step in steps]


def worded(value: object) -> str:
    if isinstance(value, dict):
        return ",".join(f"{site}={worded(own)}" for site, own in value.items())
    if isinstance(value, bool) or value is None:
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def assignments(values: dict[str, Any]) -> str:
    return ", ".join(f"{key}={worded(value)}" for key, value in values.items())


def _words(setting: Any) -> list[Any]:
    return [False, True] if isinstance(setting, param.Boolean) else list(setting.objects)


def _rounded(setting: Any, value: float) -> float:
    """To two digits, which is as finely as withheld data can tell settings apart."""
    digits = value if isinstance(value, int) else float(f"{value:.2g}")
    inside = float(np.clip(digits, *setting.bounds))
    whole = isinstance(setting, param.Integer) or getattr(setting, "whole", False)
    return round(inside) if whole else inside
