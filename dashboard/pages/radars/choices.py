"""What a visitor chooses on the Radars page."""

from collections.abc import Mapping
from typing import Any

import param

from blending.core.settings import Choice, Settings
from blending.experiments.placement.settings import AUTO, Gain, Network, Probe

PLACEMENT, FOOTPRINT = "Placement", "Footprint"


class View(Settings):
    """Which of the page's two questions is on screen, and for which sea."""

    view = Choice(
        [PLACEMENT, FOOTPRINT],
        label="View",
        doc="What the whole network achieves, or the correction that one radial makes.",
    )
    own_model = param.Boolean(
        False, label="Use my model file", doc="Place the radars in it, and not in the case above."
    )


def first_choices() -> dict[str, Settings]:
    return {"look": View(), "network": Network(), "gain": Gain(), "probe": Probe()}


def for_another_sea(choices: dict[str, Settings], *, own_model: bool) -> dict[str, Settings]:
    """Places and distances belong to the sea before."""
    return choices | {
        "look": choices["look"].changed(own_model=own_model),
        "network": choices["network"].changed(sites=AUTO, range_km=None),
        "gain": choices["gain"].changed(localisation=None),
        "probe": choices["probe"].changed(at=AUTO),
    }


def settings_in(choices: Mapping[str, Any]) -> tuple[Network, Gain, Probe]:
    return choices["network"], choices["gain"], choices["probe"]
