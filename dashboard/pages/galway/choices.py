"""What a visitor chooses on the Galway page."""

import param

from blending.core.settings import Choice, Settings
from blending.experiments.forecast.nudged_model import LAST_DATA_HOUR
from blending.ocean.model.nudging import ModelNudging
from dashboard.pages.common.place import WithPlace

HEAT_SCORES = {"Hindcast": "hindcast_rmse", "First 12 h of forecast": "forecast_rmse"}


class View(WithPlace):
    period = Choice(
        list(HEAT_SCORES), label="Heat map scores", doc="The hours whose error the heat map shows."
    )
    hour = param.Integer(LAST_DATA_HOUR, bounds=(0, 10**7), doc="The time of the maps.")


def first_choices() -> dict[str, Settings]:
    return {"nudging": ModelNudging(), "view": View()}
