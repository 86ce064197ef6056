"""What the settings of older experiment files and links meant, in today's keys.

Version 1 of experiment files was written by two releases. Each saved every setting that it had, so
the keys tell them apart. These sets are therefore fixed, whatever settings are added.
"""

from collections.abc import Mapping
from typing import Any

from blending.runs.inputs import Inputs

_FIRST_PREPARATION = {
    *("use_flags", "qartod", "qartod_skip", "remove_outliers", "mad_limit", "detide"),
    *("restore_tide", "gaps", "model_variables", "history_days", "grid_km"),
}
_FIRST_ETKF = {
    *("rep_error", "site_rep_error", "members", "inflation", "localisation", "error_factor"),
    *("length_scale", "seed"),
}


def from_version_1(settings: Mapping[str, Any], inputs: Inputs, method: str) -> dict[str, Any]:
    """The settings of an experiment file. One that was typed, with a few keys, is of 0.2.0."""
    migrated = as_prepared_before(settings, inputs)
    if method == "nudging":
        migrated.setdefault("rotation", True)
    if settings.keys() >= _FIRST_ETKF:
        migrated.setdefault("calibrate", False)
    if settings.keys() >= _FIRST_PREPARATION and "box" not in settings:
        migrated = on_first_grid(migrated, inputs)
    return migrated


def as_prepared_before(settings: Mapping[str, Any], inputs: Inputs) -> dict[str, Any]:
    """Up to release 0.2.0 no interference was dropped. It is still named, and a twin has none."""
    return dict(settings) if inputs.case else {"remove_interference": False, **settings}


def on_first_grid(preparation: Mapping[str, Any], inputs: Inputs) -> dict[str, Any]:
    """Release 0.1.0 always kept a model's grid, and without one took all of the radars' area."""
    spacing_given = str(preparation.get("grid_km")).lower() != "none"
    if inputs.case:
        # A twin still keeps its grid, unless a spacing is given.
        return {**preparation, "grid_km": "model"} if spacing_given else dict(preparation)
    if spacing_given and not inputs.model:
        return {"fit_grid": False, **preparation}
    return {"fit_grid": False, **preparation, "grid_km": "model"}
