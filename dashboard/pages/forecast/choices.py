"""What a visitor chooses on the Forecast page."""

import param

from blending.core.settings import Choice, Settings
from blending.experiments.forecast.skill import Starts, forecasting_methods
from blending.ocean.model.nudging import ModelNudging
from blending.scores.leads import LONGEST_LEAD
from dashboard.pages.common.place import WithPlace
from dashboard.pages.forecast.ocean_model.choices import View

RADARS, OCEAN_MODEL = "the case’s radars", "ocean model"

EARLY = "early"
"""As a start: the first that radials can test."""


class Forecasts(Starts):
    source = Choice(
        [RADARS, OCEAN_MODEL],
        label="Forecast from",
        doc="A method on the chosen case, or nudging inside the ocean model of Galway Bay.",
    )
    method = param.String("spacetime", label="Method", doc="Whose maps and settings are shown.")


class Shown(WithPlace):
    start = param.String(
        "", label="Start (UTC)", doc="A click on the chart of starts picks any time."
    )
    lead = param.Integer(6, bounds=(0, LONGEST_LEAD), doc="The hours after the start.")
    site = param.String("", label="Measured", doc="What the forecast is set beside.")
    place = param.String(
        "", label="Release drifters at (°E, °N)", doc="A click on a map sets it too. Empty: none."
    )


def method_group(name: str) -> str:
    """The group `nudging` belongs to the ocean model."""
    return f"{name}_method"


def first_choices(source: str = RADARS) -> dict[str, Settings]:
    return {
        "run": Forecasts(source=source),
        "shown": Shown(),
        **{method_group(name): kind() for name, kind in forecasting_methods().items()},
        "nudging": ModelNudging(),
        "view": View(),
    }
