"""Total vectors from a table with one row for each point and time."""

from dataclasses import replace

import numpy as np

from blending.core.arrays import Times
from blending.io.hints import NO_HINTS
from blending.io.radar.radial_map import RadialMap, total_map
from blending.io.tables.flags import flagged_rows
from blending.io.tables.instruments import current_roles, velocity_at
from blending.io.tables.numbers import LATITUDE, LONGITUDE, numbers
from blending.io.tables.radials import by_time
from blending.io.tables.sheet import Sheet

# An instrument is in one place at a time, though a logger may repeat a row.
_FEWEST_POINTS = 3


def total_maps(sheet: Sheet, times: Times) -> list[RadialMap]:
    """Nothing unless the table has currents under one name, in several places at once."""
    roles = sheet.columns.keys()
    if "platform" in roles or "velocity" in roles or not roles >= {"lon", "lat"}:
        return []
    fewest_rows = _FEWEST_POINTS * np.unique(times).size
    if times.size < fewest_rows:
        return []
    quiet = replace(sheet, notes=[])
    lon, lat = numbers(quiet, "lon", LONGITUDE), numbers(quiet, "lat", LATITUDE)
    (site, _), *others = quiet.places("totals").items()
    places = np.unique(np.column_stack([times.astype(float), lon.round(4), lat.round(4)]), axis=0)
    if others or len(places) < fewest_rows:
        return []
    # Drifters that no column tells apart are never in one place twice.
    if np.unique(times).size > 1 and len(np.unique(places[:, 1:], axis=0)) > 0.9 * len(places):
        return []
    if not current_roles(sheet, ""):
        return []
    velocity = velocity_at(quiet, "", NO_HINTS)
    sheet.notes.extend([*quiet.notes, "it has currents in many places at once, taken as totals"])
    u, v = velocity.real, velocity.imag
    usable = np.isfinite(u + v + lon + lat)
    if not usable.any():
        raise sheet.refusal("none of its totals has a position and both components")
    sheet.leave_out(~usable, "without a position or a velocity")
    flagged = flagged_rows(sheet) if "flag" in roles else np.zeros(times.size, bool)
    unknown = np.full(times.size, np.nan)
    maps = (
        total_map(
            sheet.name,
            site,
            times[now[0]],
            (lon[now], lat[now]),
            velocity=(u[now], v[now]),
            error=(unknown[now], unknown[now]),
            flagged=flagged[now],
        )
        for now in by_time(np.flatnonzero(usable), times)
    )
    return [replace(one, simulated="simulated" in sheet.title.lower()) for one in maps]
