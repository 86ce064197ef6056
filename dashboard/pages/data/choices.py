"""What a visitor looks at on the Data page. A value that a case lacks stands for its first."""

import param

from blending.core.settings import Choice, Settings
from blending.runs.experiment import Experiment
from dashboard.pages.common.place import WithPlace

COVERAGE, TIDES, MODEL = "Coverage", "Speed and tides", "Model"


class View(WithPlace):
    maps = Choice([COVERAGE, TIDES, MODEL], label="Maps", doc="What the three maps show.")
    site = param.String("", label="Site shown", doc="Whose coverage and series are drawn.")
    reason = param.String("", label="Rejected for", doc="The test whose rejections are mapped.")
    month = param.String("", label="Month", doc="The month whose mean speed is mapped.")
    constituent = param.String("", label="Constituent", doc="Its ellipses are drawn beside M2’s.")


def first_choices(experiment: Experiment) -> dict[str, Settings]:
    return {"preparation": experiment.preparation, "view": View()}
