"""The fixes that quality control took from the drifters."""

import numpy as np

from blending.core.geometry import wrap_near
from blending.drawing.marks import Mark, Points
from blending.io.instruments.tracks import THINNED
from blending.runs.case import Case

# Further from the grid, as at 0° N, 0° E, a fix is counted in the notes but not drawn.
_NEARBY_KM = 200.0
_COLOUR = "#0d47a1"


def marks(case: Case) -> list[Mark]:
    """A cross at each, which names its drifter and its reason on hover."""
    area = case.problem.grid.box.padded(_NEARBY_KM)
    rows = [
        (one.name, why, lon, lat)
        for one in case.raw_data.instruments
        for why, fixes in one.dropped.items()
        if why != THINNED
        for lon, lat in fixes[area.contains(*fixes.T)].tolist()
    ]
    if not rows:
        return []
    names, reasons, east, north = map(list, zip(*rows, strict=True))
    lon, lat = wrap_near(east, area.centre[0]), np.array(north)
    values = {"Drifter": names, "Dropped as": reasons, "lon": lon, "lat": lat}

    return [
        Points(
            "dropped",
            lon,
            lat,
            _COLOUR,
            _COLOUR,
            "x",
            size=7,
            edge_width=1.5,
            label="Dropped",
            values=values,
        )
    ]


def caption(case: Case) -> str:
    dropped = (pair for one in case.raw_data.instruments for pair in one.dropped.items())
    count = sum(len(fixes) for why, fixes in dropped if why != THINNED)
    if not count:
        return ""
    return (
        f"Drifter fixes dropped: {count:,}. Those near the radars are the crosses on the "
        "right-hand map. Point at one for the reason."
    )
