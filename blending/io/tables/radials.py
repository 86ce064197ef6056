"""Radials from a table with one row for each cell and time."""

import re

import numpy as np

from blending.core.arrays import Floats, Indices, Mask, Times
from blending.core.geometry import cartesian_km, look_from, wrap_near
from blending.io.radar.checks import QARTOD_FAIL, rejected_by_vector_flag
from blending.io.radar.radial_map import RadialMap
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

# Directions are often rounded to a radar's 5° sectors.
_AGREEMENT_DEGREES = 5.0
_LONGEST_RANGE_KM = 1000.0
_UNKNOWN_ERROR = 9.99
_CODE_SIGNS = {"velo": 1.0, "rdva": -1.0}
_VERDICTS = dict.fromkeys(["", "nan", "false", "no", "ok", "good", "pass", "suspect"], False)
_VERDICTS |= dict.fromkeys(["true", "yes", "bad", "fail"], True)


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


def _sign(sheet: Sheet) -> float:
    """1 for velocities positive toward the radar, and -1 for away."""
    column = sheet.columns["velocity"]
    for text in (f"{column.label} {column.remark}".lower(), sheet.title.lower()):
        # Of "positive toward, negative away", each half says the same.
        said = re.findall(r"(positive|negative)?[^,;\n]{0,30}?(toward|away)", _from_sign(text))
        signs = {1.0 if (way == "toward") == (sign != "negative") else -1.0 for sign, way in said}
        if len(signs) == 1:
            return signs.pop()
    if sign := _CODE_SIGNS.get(bare(column.label)):
        return sign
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
    """The radar stands where the lines through its cells meet."""
    from scipy.optimize import least_squares

    fix = "add the columns site_lon and site_lat"
    cells = np.unique(np.column_stack([lon, lat, direction])[np.isfinite(direction)], axis=0)
    if not len(cells):
        raise sheet.refusal(f"site {site} has neither a position nor headings: {fix}")
    lon, lat, direction = cells[:: len(cells) // 500 + 1].T
    # On a sphere each line is a great circle, and the site is normal to all their poles.
    up = cartesian_km(lon, lat)
    up /= np.linalg.norm(up, axis=1, keepdims=True)
    east = np.column_stack([-np.sin(np.radians(lon)), np.cos(np.radians(lon)), 0 * lon])
    angle = np.radians(direction)[:, None]
    poles = np.cos(angle) * east - np.sin(angle) * np.cross(up, east)
    spread, axes = np.linalg.eigh(poles.T @ poles)
    x, y, z = axes[:, 0] * np.sign(axes[:, 0] @ up[0])
    guess = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]).clip(
        [-180, -89], [180, 89]
    )

    def misses(origin: Floats) -> Floats:
        seen = look_from((origin[0], origin[1]), lon, lat)[1 if at_site else 2]
        return (seen - direction + 90) % 180 - 90

    if spread[1] > 1e-4 * spread[2]:
        fit = least_squares(misses, guess, bounds=([-360, -90], [360, 90]), loss="soft_l1")
        if np.quantile(abs(fit.fun), 0.9) < _AGREEMENT_DEGREES:
            sheet.notes.append(f"site {site} was placed where the directions of its cells meet")
            return float(wrap_near(fit.x[0], lon[0])), float(fit.x[1])
    raise sheet.refusal(f"the directions of site {site} do not meet at one point: {fix}")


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
    if (off > _AGREEMENT_DEGREES).any():
        sheet.notes.append(f"headings that do not point at {site} were taken from the positions")
    return np.where(off <= _AGREEMENT_DEGREES, stated % 360, heading)


def flagged_rows(sheet: Sheet) -> Mask:
    column = sheet.columns["flag"]
    kind = bare(column.label)
    verdicts = {cell: _VERDICTS.get(cell.lower()) for cell in set(column.cells)}
    codes = {}
    for cell in [cell for cell, verdict in verdicts.items() if verdict is None]:
        if re.fullmatch(r"\d{1,9}([.,]0*)?(e\+?0\d)?", cell.lower()):
            codes[cell] = int(float(cell.replace(",", ".")))
    used = set(codes.values())
    worded = {cell.lower() for cell in verdicts} & {"true", "false", "yes", "no"}
    if kind == "vflg":
        rejects = {code for code in used if rejected_by_vector_flag(np.array(code))}
    elif kind in ("flagged", "rejected") or (kind == "flag" and 0 in used and 1 not in used):
        rejects = used - {0}
    elif kind.startswith(("qartod", "prim")) or (
        used <= {1, 2, 3, 4, 9} and (kind == "flag" or not worded)
    ):
        rejects = used & {QARTOD_FAIL}
    else:
        raise sheet.refusal(
            f"it is unclear which values of {column.label!r} mark bad rows: name the column "
            "'flagged' (all but 0 are bad), 'qartod' (4 is bad) or 'VFLG' (CODAR's bits)"
        )
    verdicts |= {cell: code in rejects for cell, code in codes.items()}
    unknown = np.array([verdicts[cell] is None for cell in column.cells])
    if unknown.any():
        raise sheet.refusal(
            f"{column.label!r} holds unknown flags ({sheet.example(column, unknown)}): "
            "use whole numbers, or good and bad"
        )
    return np.array([verdicts[cell] for cell in column.cells], dtype=bool)
