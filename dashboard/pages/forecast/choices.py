"""What a visitor chooses on the Forecast page."""

from collections.abc import Mapping
from typing import Any

import param

from blending.core.settings import Settings
from blending.experiments.forecast.skill import Starts, forecasting_methods
from blending.methods.forecasting import Forecasting
from blending.scores.leads import LONGEST_LEAD
from dashboard.pages.common.place import WithPlace


class Forecasts(Starts):
    method = param.String("spacetime", label="Method", doc="Whose maps and settings are shown.")


class Shown(WithPlace):
    start = param.String(
        "", label="Start (UTC)", doc="A click on the chart of starts picks any time."
    )
    latest = param.Boolean(True, doc="Without a start, real data open on their latest time.")
    lead = param.Integer(6, bounds=(0, LONGEST_LEAD), doc="The hours after the start.")
    site = param.String("", label="Measured", doc="What the forecast is set beside.")
    place = param.String(
        "", label="Release drifters at (°E, °N)", doc="A click on a map sets it too. Empty: none."
    )


def method_group(name: str) -> str:
    """In older links, `nudging` is the group of what is now the Galway page."""
    return f"{name}_method"


def chosen_method(choices: Mapping[str, Any]) -> Forecasting:
    name = choices["run"].method
    return choices[method_group(name if name in forecasting_methods() else "spacetime")]


def first_choices() -> dict[str, Settings]:
    return {
        "run": Forecasts(),
        "shown": Shown(),
        **{method_group(name): kind() for name, kind in forecasting_methods().items()},
    }
