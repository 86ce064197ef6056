"""Current meters and drifters from a table's columns."""

import re
from dataclasses import replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from blending.core.arrays import Complexes, Floats, Mask, Times
from blending.core.cautions import Caution
from blending.core.instrument import Instrument
from blending.io.hints import Hints
from blending.io.instruments.rows import instruments_of, to_true_north
from blending.io.instruments.wording import LOST_DROGUE, comes_from, is_magnetic
from blending.io.tables.flags import flagged_rows
from blending.io.tables.headers import LENGTHS, SPEEDS, standard_factor, stated_factors, words
from blending.io.tables.numbers import CURRENT, DIRECTION, LATITUDE, LONGITUDE, Measure, numbers
from blending.io.tables.radials import stated_sign
from blending.io.tables.sheet import Column, Sheet
from blending.io.tables.spellings import instant

_METRES = Measure(LENGTHS, "m", (-11_000, 11_000), 1.0)
# Few currents are faster, so larger numbers without a unit may be cm/s.
_FASTEST_WITHOUT_UNIT = 2.5
_OTHER_MEASURES = ("velocity", "level", "modelled", "elevation", "wind_")
# Most moored buoys stay within the first, about 200 m, and nearly all within the second.
_SCATTER_DEGREES, _WATCH_CIRCLE_DEGREES = 0.002, 0.03
_OF_A_TRACKER = ("velocity", "error", "heading", "bearing", "elevation")
_PLAIN = ("speed", "direction", "u", "v")
_COULD_MATTER = re.compile(
    r"\b(flags?|qc|quality|status|valid\w*|good|bad|drog\w+|depth|bin|cell|layer|level|magnetic"
    r"|declination|zone|tz|offset|hemisphere|deployed|state|id)\b"
)
_OTHER_SENSORS = re.compile(
    r"temp|sst|sal|cond|batt|volt|wave|wind|air|oxy|chl|turb|water depth|test"
)


def as_instrument(sheet: Sheet, times: Times, hints: Hints) -> Sheet:
    """The sheet with the roles that its columns have in an instrument's table, if it is one."""
    if stated_sign(sheet):
        return sheet
    columns = dict(sheet.columns)
    if any(role.startswith("current_") or role in _PLAIN for role in columns):
        for role, value in hints.constants.items():
            columns[role] = Column(role, "", [str(value)] * times.size)
    sheet = replace(sheet, columns=columns)
    if columns.keys() >= {"u", "v"} or not is_track(sheet, times, _WATCH_CIRCLE_DEGREES):
        sheet = _with_plain_names_as_current(sheet, hints.kind_of(sheet.name) == "instrument")
    if not is_track(sheet, times):
        return sheet
    # A tracker's own speed and course add nothing to its fixes.
    spare = [x for x in (*_OF_A_TRACKER, *_PLAIN) if x in sheet.columns]
    if "wind" in _title(sheet):
        spare = [role for role in spare if role not in _PLAIN]
    if spare:
        labels = ", ".join(sheet.columns[role].label for role in spare)
        sheet.notes.append(f"it follows a track, so these columns are not used: {labels}")
    return replace(sheet, columns={x: one for x, one in sheet.columns.items() if x not in spare})


def is_track(sheet: Sheet, times: Times, degrees: float = _SCATTER_DEGREES) -> bool:
    """Whether each platform is in one place at a time, and some moves by these `degrees`."""
    if not sheet.columns.keys() >= {"lon", "lat"} or "level" in sheet.columns:
        return False
    quiet = replace(sheet, notes=[])
    lon, lat = _positions(quiet)
    fixes = pd.DataFrame({"platform": _platforms(quiet), "time": times, "lon": lon, "lat": lat})
    fixes = fixes.dropna().drop_duplicates()
    places = fixes.groupby("platform", observed=True)[["lon", "lat"]]
    moves = (places.quantile(0.95) - places.quantile(0.05) > degrees).any(axis=None)
    return bool(moves and fixes.duplicated(["platform", "time"]).mean() < 0.1)


def _title(sheet: Sheet) -> str:
    return f"{PurePath(sheet.name).name} {sheet.title}".lower().replace("_", " ")


def _with_plain_names_as_current(sheet: Sheet, is_check: bool) -> Sheet:
    """Speed, direction, u and v mean the current in a table with positions and no word of wind.

    In one that `is_check`, they do so beside other measures too.
    """
    columns = sheet.columns
    if is_check and columns.keys() >= {"velocity", "direction"}:
        columns = {"speed" if role == "velocity" else role: x for role, x in columns.items()}
    others = not is_check and any(role.startswith(_OTHER_MEASURES) for role in columns)
    if "wind" in _title(sheet) or others or not columns.keys() >= {"lon", "lat"}:
        return sheet
    parts = {role.removeprefix("current_") for role in columns}
    plain = {"u", "v"} if parts >= {"u", "v"} else {"speed", "direction"}
    if not parts >= plain or _bins(sheet):
        return sheet
    named = {f"current_{role}" if role in plain else role: x for role, x in columns.items()}
    return replace(sheet, columns=named)


def _bins(sheet: Sheet) -> list[str]:
    """The endings of the roles, such as "@5" or "", that have both parts of a current."""
    endings = dict.fromkeys(
        re.sub("^[^@]*", "", x) for x in sheet.columns if x.startswith("current_")
    )
    return [ending for ending in endings if current_roles(sheet, ending)]


def current_roles(sheet: Sheet, ending: str) -> list[str]:
    for parts in (("u", "v"), ("speed", "direction")):
        if sheet.columns.keys() >= set(roles := [f"current_{part}{ending}" for part in parts]):
            return roles
    return []


def instruments(sheet: Sheet, times: Times, hints: Hints) -> list[Instrument]:
    roles, bins = sheet.columns.keys(), _bins(sheet)
    has_more = any(role.startswith(_OTHER_MEASURES) for role in roles)
    if has_more and not bins and not is_track(sheet, times):
        return []
    _check_partners(sheet, times, bins)
    if not roles >= {"lon", "lat"}:
        if bins:
            raise sheet.refusal(
                "it has currents but no position: add the columns lon and lat, or give them with "
                "check_columns, as in lon=3.25,lat=42.03"
            )
        return []
    lon, lat = _positions(sheet)
    fixes = pd.DataFrame(
        {
            "platform": _platforms(sheet),
            "time": times,
            "lon": lon,
            "lat": lat,
            "bad_fix": _flagged(sheet, "lon", "lat", "time", "date", *(() if bins else ("",))),
            "undrogued": _undrogued(sheet, times),
            **_vertical(sheet),
        }
    )
    rows = pd.concat([_of_bin(sheet, fixes, x, hints) for x in bins] or [fixes], ignore_index=True)
    found = instruments_of(sheet.name, rows, _title(sheet), hints, sheet.notes)
    _warn_of_unused(sheet)
    return found


def _check_partners(sheet: Sheet, times: Times, bins: list[str]) -> None:
    for role, column in sheet.columns.items():
        if not role.startswith("current_"):
            continue
        ending = re.sub("^[^@]*", "", role)
        if ending not in bins:
            fault = (
                f"{column.label!r} lacks its partner: a current is u and v, or speed and direction"
            )
        elif role in current_roles(sheet, ending) and not any(column.cells):
            fault = f"{column.label!r} is empty"
        else:
            continue
        if set(bins) <= {ending} and not is_track(sheet, times):
            raise sheet.refusal(f"its column {fault}")
        # A bin that is lost may have been the top one.
        note = f"its column {fault}"
        sheet.notes.append(Caution("column", note) if ending and bins else note)


def _of_bin(sheet: Sheet, fixes: pd.DataFrame, ending: str, hints: Hints) -> pd.DataFrame:
    velocity = velocity_at(sheet, ending, hints)
    flagged = _flagged(sheet, "") & np.isfinite(velocity)
    sheet.leave_out(flagged, "that its flag calls bad")
    velocity[flagged] = complex(np.nan, np.nan)
    rows = fixes.assign(u=velocity.real, v=velocity.imag)
    if ending.startswith("@+"):
        return rows.assign(distance=float(ending[2:]))
    if ending.startswith("@#"):
        if f"depth{ending}" in sheet.columns:
            return rows.assign(depth=numbers(sheet, f"depth{ending}", _METRES))
        if len(_bins(sheet)) > 1:
            raise sheet.refusal(
                "its bins have numbers but no depths: head them as in u_5m, or choose one with "
                "check_columns, as in u=A,v=B"
            )
    elif ending:
        return rows.assign(depth=float(ending[1:]))
    return rows


def velocity_at(sheet: Sheet, ending: str, hints: Hints) -> Complexes:
    """u + iv of one bin, NaN where its own flags call it bad."""
    roles = current_roles(sheet, ending)
    second = sheet.columns[roles[1]]
    said = " ".join(words(f"{second.label} {second.remark}".replace("°", " deg ")))
    if roles[0].startswith("current_u"):
        velocity = _speeds(sheet, roles[0]) + 1j * _speeds(sheet, roles[1])
    else:
        along = _speeds(sheet, roles[0]) * (-1 if comes_from(said) else 1)
        angle = np.where(along == 0, 0, np.radians(numbers(sheet, roles[1], DIRECTION)))
        velocity = along * 1j * np.exp(-1j * angle)
    titled = re.findall(r"(?i).*(?:direction|north|bearing|compass).*", sheet.title)
    if is_magnetic(said) or ("true" not in said and any(map(is_magnetic, titled))):
        velocity = to_true_north(velocity, _declination(sheet), hints, sheet.notes)
    elif hints.declination and "true" not in said and "degt" not in said:
        sheet.notes.append("its header does not say magnetic, so the declination was not applied")
    flagged = _flagged(sheet, *roles, *(x.removeprefix("current_") for x in roles))
    if count := (flagged & np.isfinite(velocity)).sum():
        labels = " and ".join(repr(sheet.columns[role].label) for role in roles)
        sheet.notes.append(f"{count} values of {labels} that are flagged bad were left out")
    return np.where(flagged | np.isnan(velocity), complex(np.nan, np.nan), velocity)


def _declination(sheet: Sheet) -> Floats | float | None:
    if "declination" in sheet.columns:
        return numbers(sheet, "declination", LONGITUDE)
    stated = re.search(
        r"(?:declination|variation)[ :=]+([-+]?\d+\.?\d*) ?(?:°|deg\w*)? ?(w)?", sheet.title.lower()
    )
    return None if stated is None else float(stated[1]) * (-1 if stated[2] else 1)


def _speeds(sheet: Sheet, role: str) -> Floats:
    column = sheet.columns[role]
    remarks = set(words(column.remark)) - {"magnetic", "mag", "true"}
    if not (remarks or standard_factor(column.label) or stated_factors(sheet.title, SPEEDS)):
        values = numbers(sheet, role, replace(CURRENT, bounds=(-98, 98), implied=1.0))
        known = abs(values[np.isfinite(values) & ~_flagged(sheet, "", role)])
        if not known.size or np.quantile(known, 0.95) < _FASTEST_WITHOUT_UNIT:
            if any(re.fullmatch(r"[-+\d.,e]*\d", cell.lower()) for cell in column.cells):
                sheet.notes.append("its currents state no unit and were taken as m/s")
            return np.where(abs(values) < CURRENT.bounds[1], values, np.nan)
    return numbers(sheet, role, CURRENT)


def _positions(sheet: Sheet) -> tuple[Floats, Floats]:
    both = []
    for role, measure in (("lon", LONGITUDE), ("lat", LATITUDE)):
        degrees = numbers(sheet, role, measure)
        if side := sheet.columns.get(f"{role}_side"):
            negative = [cell[:1].lower() in ("w", "s") for cell in side.cells]
            degrees = np.where(negative, -abs(degrees), degrees)
        both.append(degrees)
    return both[0], both[1]


def _platforms(sheet: Sheet) -> pd.Categorical:
    """A device goes before a site, where several may stand."""
    if "platform" in sheet.columns:
        site, device = sheet.columns.get("site"), sheet.columns["platform"]
        if site is None or len(set(device.cells)) > len(set(site.cells)):
            sheet = replace(sheet, columns=sheet.columns | {"site": device})
    places = sheet.places(PurePath(sheet.name).stem)
    codes = np.full(sheet.lines.size, -1)
    for number, rows in enumerate(places.values()):
        codes[rows] = number
    return pd.Categorical.from_codes(codes, pd.Index(places))


def _flagged(sheet: Sheet, *roles: str) -> Mask:
    """By the flags of these roles, among which "" stands for the whole row."""
    flagged = np.zeros(sheet.lines.size, bool)
    for key in sheet.columns:
        of = re.fullmatch(r"flag|flag_of ?(\S*) \d+", key)
        if of and (of[1] or "") in roles:
            flagged |= flagged_rows(sheet, key, suspect_too=True)
    return flagged


def _undrogued(sheet: Sheet, times: Times) -> Mask:
    columns = sheet.columns
    if "drogue" in columns:
        lost = re.compile(rf"{LOST_DROGUE}|^0([.,]0*)?$|^n$", re.IGNORECASE)
        return np.array([bool(lost.search(cell)) for cell in columns["drogue"].cells])
    if "undrogued" in columns:
        return np.array(
            [x.lower() in ("1", "1.0", "true", "yes") for x in columns["undrogued"].cells]
        )
    if "drogue_lost" in columns:
        dates = {cell: instant(cell, "ymd") for cell in set(columns["drogue_lost"].cells)}
        lost_at = pd.to_datetime([dates[cell] for cell in columns["drogue_lost"].cells], utc=True)
        return times >= lost_at.tz_localize(None).to_numpy("datetime64[s]")
    return np.zeros(times.size, bool)


def _vertical(sheet: Sheet) -> dict[str, Floats]:
    roles = [x for x in ("z", "depth", "height", "distance") if x in sheet.columns]
    found: dict[str, Floats] = {role: numbers(sheet, role, _METRES) for role in roles}
    if (z := found.pop("z", None)) is not None and "depth" not in found:
        column = sheet.columns["z"]
        said = f"{column.label} {column.remark}".lower()
        if (z < 0).sum() >= (z > 0).sum():
            found["depth"] = -z
        elif re.search(r"height|altitude|elevation|\bup|above", said):
            found["height"] = z
        else:
            found["depth"] = z
            if "down" not in said and np.unique(z[np.isfinite(z)]).size > 1:
                sheet.notes.append(
                    Caution(
                        "column",
                        f"{column.label!r} is positive, and was taken for the depth",
                        remedy="If it counts upward, set {}.",
                        settings={"check_columns": f"height={column.label}"},
                    )
                )
    if "depth" not in found and "pressure" in sheet.columns:
        column = sheet.columns["pressure"]
        decibars = pd.to_numeric(pd.Series(column.cells).str.replace(",", "."), errors="coerce")
        unit = set(words(column.remark))
        # Without a unit, a thousand is the air's pressure in hPa.
        if unit & {"dbar", "decibar", "decibars"} or (not unit and decibars.median() < 900):
            found["depth"] = decibars.to_numpy(float)
    return found


def _warn_of_unused(sheet: Sheet) -> None:
    doubtful = [column.label for column in sheet.unused if _could_matter(column, sheet)]
    if doubtful:
        sheet.notes.append(
            Caution(
                "unused column",
                f"{', '.join(map(repr, doubtful[:5]))} could change what the values mean, and "
                f"{'is' if len(doubtful) == 1 else 'are'} not used",
                remedy="Give a role, such as id, flag, depth or ignore, with {}.",
                settings={"check_columns": None},
            )
        )


def _could_matter(column: Column, sheet: Sheet) -> bool:
    """By its name, by holding other times, or by sorting the rows into a few named groups."""
    said, distinct = " ".join(words(column.label)), set(column.cells) - {""}
    if _OTHER_SENSORS.search(said):
        return False
    if re.search("magnetic|drog|zone|hemisphere", said) or any(
        map(is_magnetic, list(distinct)[:5])
    ):
        return True
    if len(distinct) < 2:
        return False
    if all(re.search(r"\d[-/.]\d.*\d:\d\d", cell) for cell in distinct):
        clock = sheet.columns.get("time") or sheet.columns.get("date")
        return not (clock and re.search("utc|gmt|gps|fix", (clock.label + clock.remark).lower()))
    grouping = len(distinct) <= len(column.cells) / 3
    worded = all(re.match(r"[^\W\d]", cell) for cell in distinct - {"NaN", "nan"})
    return bool(_COULD_MATTER.search(said) and (grouping or "id" not in said.split())) or (
        grouping and worded
    )
