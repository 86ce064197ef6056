"""Radials from a table with one row for each cell and time."""

import re

import numpy as np

from blending.core.arrays import Floats, Indices, Times
from blending.core.geometry import look_from, wrap_near
from blending.io.radar.origin import AGREEMENT_DEGREES, crossing
from blending.io.radar.radial_map import RadialMap
from blending.io.tables.flags import flagged_rows
from blending.io.tables.headers import bare
from blending.io.tables.numbers import (
    CURRENT,
    CURRENT_ERROR,
    DIRECTION,
    LATITUDE,
    LONGITUDE,
    Measure,
    numbers,
)
from blending.io.tables.sheet import Sheet

_LONGEST_RANGE_KM = 1000.0
_UNKNOWN_ERROR = 9.99
_CODE_SIGNS = {"velo": 1.0, "rdva": -1.0}


def radial_maps(sheet: Sheet, times: Times) -> list[RadialMap]:
    roles = sheet.columns.keys()
    if missing := [role for role in ("lon", "lat") if role not in roles]:
        raise sheet.refusal(f"it has velocities but no {' or '.join(missing)} column for the cells")

    def optional(role: str, measure: Measure) -> Floats:
        return numbers(sheet, role, measure) if role in roles else np.full(times.size, np.nan)

    velocity = numbers(sheet, "velocity", CURRENT) * _sign(sheet)
    lon, lat = numbers(sheet, "lon", LONGITUDE), numbers(sheet, "lat", LATITUDE)
    site_lon, site_lat = optional("site_lon", LONGITUDE), optional("site_lat", LATITUDE)
    heading, bearing = optional("heading", DIRECTION), optional("bearing", DIRECTION)
    error = optional("error", CURRENT_ERROR)
    error[error >= _UNKNOWN_ERROR - 1e-9] = np.nan
    flagged = flagged_rows(sheet) if "flag" in roles else np.zeros(times.size, bool)
    usable = np.isfinite(velocity + lon + lat)
    sheet.leave_out(~usable, "without a position or a velocity")

    maps = []
    for site, rows in sheet.places(None).items():
        if not (rows := rows[usable[rows]]).size:
            continue
        origin = _stated_origin(sheet, site, site_lon[rows], site_lat[rows])
        if origin is None:
            lines = heading if np.isfinite(heading[rows]).any() else bearing
            origin = _crossing(sheet, site, lon[rows], lat[rows], lines[rows], lines is bearing)
        heading[rows] = _headings(sheet, site, origin, lon[rows], lat[rows], heading[rows])
        maps += [
            RadialMap(
                sheet.name,
                site,
                origin,
                times[now[0]],
                lon[now],
                lat[now],
                heading[now],
                velocity[now],
                error[now],
                flagged[now],
                simulated="simulated" in sheet.title.lower(),
            )
            for now in by_time(rows, times)
        ]
    return maps


def by_time(rows: Indices, times: Times) -> list[Indices]:
    rows = rows[np.argsort(times[rows], kind="stable")]
    return np.split(rows, np.unique(times[rows], return_index=True)[1][1:])


def stated_sign(sheet: Sheet) -> float | None:
    """1 for radial velocities that are positive toward the radar, and -1 for away."""
    if (column := sheet.columns.get("velocity")) is None:
        return None
    for text in (f"{column.label} {column.remark}".lower(), sheet.title.lower()):
        # Of "positive toward, negative away", each half says the same.
        said = re.findall(r"(positive|negative)?[^,;\n]{0,30}?(toward|away)", _from_sign(text))
        signs = {1.0 if (way == "toward") == (sign != "negative") else -1.0 for sign, way in said}
        if len(signs) == 1:
            return signs.pop()
    return _CODE_SIGNS.get(bare(column.label))


def _sign(sheet: Sheet) -> float:
    if sign := stated_sign(sheet):
        return sign
    column = sheet.columns["velocity"]
    raise sheet.refusal(
        f"the column {column.label!r} does not say whether its sign is positive toward the radar "
        "or away: head it 'velocity toward (m/s)' or 'velocity away (m/s)', with its own unit"
    )


def _from_sign(text: str) -> str:
    """Each "positive" or "negative" starts a clause."""
    return re.sub("(?=positive|negative)", ";", text)


def _stated_origin(sheet: Sheet, site: str, lon: Floats, lat: Floats) -> tuple[float, float] | None:
    known = np.isfinite(lon + lat)
    if not known.any():
        return None
    lon, lat = lon[known], lat[known]
    if max(np.ptp(wrap_near(lon, lon[0])), np.ptp(lat)) > 0.01:
        raise sheet.refusal(f"site {site} has several positions: give each radar its own name")
    return float(lon[0]), float(lat[0])


def _crossing(
    sheet: Sheet, site: str, lon: Floats, lat: Floats, direction: Floats, at_site: bool
) -> tuple[float, float]:
    fix = "add the columns site_lon and site_lat"
    if np.isnan(direction).all():
        raise sheet.refusal(f"site {site} has neither a position nor headings: {fix}")
    if (origin := crossing(lon, lat, direction, at_site=at_site)) is None:
        raise sheet.refusal(f"the directions of site {site} do not meet at one point: {fix}")
    sheet.notes.append(f"site {site} was placed where the directions of its cells meet")
    return origin


def _headings(
    sheet: Sheet, site: str, origin: tuple[float, float], lon: Floats, lat: Floats, stated: Floats
) -> Floats:
    """The file's headings where they point at the radar, and otherwise the positions'."""
    distance, _, heading = look_from(origin, lon, lat)
    if np.median(distance) > _LONGEST_RANGE_KM:
        raise sheet.refusal(
            f"the cells of site {site} lie {np.median(distance):.0f} km from it: check that "
            "longitude and latitude are not swapped"
        )
    off = abs((stated - heading + 180) % 360 - 180)
    if (off > AGREEMENT_DEGREES).any():
        sheet.notes.append(f"headings that do not point at {site} were taken from the positions")
    return np.where(off <= AGREEMENT_DEGREES, stated % 360, heading)
