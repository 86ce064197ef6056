"""What a visitor chooses on the Gauges page, besides the settings of the correction."""

from collections.abc import Iterable

import param

from blending.core.settings import Settings
from blending.methods.stations.settings import Gauging
from blending.ocean.twins import bay

BAY = f"{bay.TITLE} (simulated)"


def joined(names: Iterable[str]) -> str:
    """The inverse of `listed_names`."""
    return ", ".join(
        '"' + name.replace('"', '""') + '"' if {",", '"'} & set(name) else name for name in names
    )


class Stations(Settings):
    """The data and the roles of their stations."""

    data = param.String(BAY, label="Data", doc="The simulated bay, or a table that you uploaded.")
    unmeasured = param.String(
        joined(bay.UNMEASURED),
        label="Unmeasured stations",
        doc="Their observations are withheld, and serve to score. You can also click the map.",
    )
    shown = param.String(
        bay.UNMEASURED[0],
        label="Station shown",
        doc="The station of the series, the forecasts, the gain and the embedding.",
    )


def first_choices() -> dict[str, Settings]:
    return {"stations": Stations(), "gauging": Gauging()}
