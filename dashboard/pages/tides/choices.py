"""What a visitor chooses on the Tides page."""

import param

from blending.core.settings import Choice, Settings
from blending.methods.boundary_tide.settings import Prior, Weighting
from blending.ocean.twins.german_bight import Setup

# For each field: its place in a tide, its short name and unit, and the degrees between phase lines.
FIELDS = {
    "Elevation": (0, "height", "m", 10),
    "Eastward current": (1, "u", "m/s", 20),
    "Northward current": (2, "v", "m/s", 20),
}
PERIODS = {"RMS, assimilated": "assimilated", "RMS, withheld": "withheld"}
PERTURBATIONS = "Perturbations"


class View(Settings):
    """What the Tides page's maps show."""

    maps = Choice([*FIELDS, *PERIODS, PERTURBATIONS], label="Maps", doc="What the maps show.")
    constituent = param.String(
        "M2", label="Constituent", doc="One of the constituents that are corrected."
    )
    member = param.Integer(
        1,
        bounds=(1, Prior.param.members.bounds[1]),
        label="Member",
        doc="The perturbation that is shown.",
    )


def first_choices() -> dict[str, Settings]:
    return {"setup": Setup(), "prior": Prior(), "weighting": Weighting(), "view": View()}
