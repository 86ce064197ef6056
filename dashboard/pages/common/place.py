"""A place that is chosen by a click on a map, or typed."""

from collections.abc import Mapping
from typing import Self

import numpy as np
import param

from blending.core.arrays import Floats
from blending.core.geometry import cartesian_km
from blending.core.places import place_in
from blending.core.settings import Settings
from blending.runs.case import Case
from dashboard.widgets.text import position


class WithPlace(Settings):
    place = param.String(
        "",
        label="Place (°E, °N)",
        doc="Whose series are drawn; a click on a map sets it too. Empty: where data are best.",
    )

    @classmethod
    def from_values(cls, values: Mapping[str, object]) -> Self:
        settings = super().from_values(values)
        place_in(settings.place)
        return settings


def place_text(lon: float, lat: float) -> str:
    return f"{lon:.4f}, {lat:.4f}"


def nearest(lon: Floats, lat: Floats, place: tuple[float, float]) -> int:
    return int(np.linalg.norm(cartesian_km(lon, lat) - cartesian_km(*place), axis=1).argmin())


def place_of(case: Case) -> str:
    """A twin's name, or where the radars are."""
    if case.raw_data.inputs.case:
        return case.raw_data.title
    return f"Around {position(*case.problem.grid.box.centre, digits=1)}"
