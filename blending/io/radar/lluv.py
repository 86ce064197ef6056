"""Radials and totals from LLUV files, as CODAR SeaSondes and WERAs write them."""

import re
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from blending.core.arrays import Floats, Mask
from blending.core.extent import Extent
from blending.core.geometry import WGS84, look_from, wrap_near
from blending.errors import FileError
from blending.io.files import flags
from blending.io.radar import checks, ctf
from blending.io.radar.radial_map import RadialMap, total_map

Rows = dict[str, Floats]

_COLUMNS = {"LOND", "LATD", "VELO", "HEAD", "VELU", "VELV", "VFLG", "PRIM"}
_COLUMNS |= {"ESPC", "ETMP", "EACC", "UQAL", "VQAL", "UACC", "VACC"}
_OFFSETS = {"RNGE", "BEAR", "XDST", "YDST"}
_UNKNOWN_QUALITY = 999.0
# The first unit of each line is the default.
_UNITS = {
    "UVUnits": {"cm/s": 0.01, "m/s": 1.0, "mm/s": 0.001},
    "XYUnits": {"km": 1000.0, "m": 1.0},
}


def read_lluv(name: str, text: str) -> RadialMap:
    table = ctf.parse(name, text, _COLUMNS)
    kinds = {table.kind, *(word[:3].lower() for word in table.words("FileType"))}
    if "elp" in kinds:
        raise FileError(name, "it is a bistatic elliptical map, which Seablend does not read")
    if not table.columns.keys() >= {"LOND", "LATD"}:
        table = _with_positions(ctf.parse(name, text, _COLUMNS | _OFFSETS))
    site = "".join(table.words("Site")[:1]).strip()
    if not site:
        raise FileError(name, "its %Site line is missing or empty")

    totals = "tot" in kinds
    rows = _usable_rows(table, totals)
    found = (_totals if totals else _radials)(table, site, rows)
    notes = [*table.notes, *found.notes, *checks.flag_notes(found.flagged)]
    if left_out := table.size - rows["LOND"].size:
        notes.append(f"{left_out} rows without a position or a velocity were left out")
    return replace(found, simulated="simulated" in table.header, notes=tuple(notes))


def is_outside(name: str, head: str, extent: Extent) -> bool:
    """Whether a file's first lines show that its time is not wanted."""
    header = ctf.header_in(head.rpartition("\n")[0])
    stated = header.keys() >= {"timestamp", "timezone"}
    return stated and not extent.during(_time(ctf.Table(name, header, {})))


def _usable_rows(table: ctf.Table, totals: bool) -> Rows:
    """The rows that have a position and a velocity, in m/s."""
    columns = table.columns
    speeds = ["VELU", "VELV"] if totals or "VELO" not in columns else ["VELO"]
    if not columns.keys() >= set(speeds):
        wanted = "VELU and VELV columns" if totals else "VELO column, nor VELU and VELV"
        raise FileError(table.name, f"its table has no {wanted}")
    usable = (abs(columns["LOND"]) <= 360) & (abs(columns["LATD"]) <= 90)
    for code in speeds:
        usable &= abs(columns[code]) < 1e6
    if not usable.any():
        problem = "has no usable row" if usable.size else "is empty"
        raise FileError(table.name, f"its table {problem}")
    rows = {code: column[usable] for code, column in columns.items()}
    factor = _si_factor(table, "UVUnits")
    for code in rows.keys() & {"VELO", "VELU", "VELV"}:
        rows[code] = rows[code].clip(-1e9, 1e9) * factor
    checks.check_speeds(table.name, np.concatenate([rows[code] for code in speeds]))
    return rows


def _radials(table: ctf.Table, site: str, rows: Rows) -> RadialMap:
    origin = _origin(table)
    heading, notes = _heading(origin, rows)
    velocity: Floats
    if "VELO" not in rows:
        angle = np.radians(heading)
        velocity = rows["VELU"] * np.sin(angle) + rows["VELV"] * np.cos(angle)
    elif rows.keys() >= {"VELU", "VELV"}:
        velocity, about_sign = checks.toward_radar(
            table.name, rows["VELO"], heading, rows["VELU"], rows["VELV"]
        )
        notes += about_sign
    else:
        velocity = rows["VELO"]
    qualities: list[str] = [code for code in ("ESPC", "ETMP") if code in rows] or ["EACC"]
    return RadialMap(
        table.name,
        site,
        origin,
        _time(table),
        rows["LOND"],
        rows["LATD"],
        heading,
        velocity,
        checks.combined_error([_quality(rows, code) for code in qualities]),
        _flagged(rows),
        measured_pattern="measured" in table.header.get("patterntype", "").lower(),
        notes=tuple(notes),
    )


def _totals(table: ctf.Table, site: str, rows: Rows) -> RadialMap:
    kind = "QAL" if "UQAL" in rows else "ACC"
    return total_map(
        table.name,
        site,
        _time(table),
        (rows["LOND"], rows["LATD"]),
        velocity=(rows["VELU"], rows["VELV"]),
        error=(_quality(rows, f"U{kind}"), _quality(rows, f"V{kind}")),
        flagged=_flagged(rows),
    )


def _origin(table: ctf.Table) -> tuple[float, float]:
    lat, lon = table.numbers("Origin", 2)
    if abs(lat) > 90 or abs(lon) > 360:
        raise FileError(table.name, f"its %Origin ({lat}, {lon}) is not a latitude and a longitude")
    return lon, lat


def _with_positions(table: ctf.Table) -> ctf.Table:
    columns = table.columns
    if columns.keys() >= {"RNGE", "BEAR"}:
        distance, bearing = columns["RNGE"], columns["BEAR"]
    elif columns.keys() >= {"XDST", "YDST"}:
        east, north = columns["XDST"], columns["YDST"]
        distance, bearing = np.hypot(east, north), np.degrees(np.arctan2(east, north))
    else:
        raise FileError(
            table.name, "its table has no positions: LOND and LATD, RNGE and BEAR, or XDST and YDST"
        )
    metres = np.where(abs(distance) < 1e7, distance, np.nan) * _si_factor(table, "XYUnits")
    lon0, lat0 = (np.full(table.size, degrees) for degrees in _origin(table))
    lon, lat, _ = WGS84.fwd(lon0, lat0, bearing, metres)
    return replace(table, columns=columns | {"LOND": lon, "LATD": lat})


def _heading(origin: tuple[float, float], rows: Rows) -> tuple[Floats, list[str]]:
    """HEAD, unless it is incomplete or does not point at the site."""
    lon, lat, notes = rows["LOND"], rows["LATD"], []
    if "HEAD" in rows and (abs(rows["HEAD"]) <= 720).all():
        # A flat Earth is enough to tell that within 25°, at a fraction of a geodesic's cost.
        east = (wrap_near(lon, origin[0]) - origin[0]) * np.cos(np.radians(origin[1]))
        bearing = np.arctan2(east, lat - origin[1], dtype=np.float32)
        if (np.cos(np.radians(rows["HEAD"], dtype=np.float32) - bearing) < -0.9).mean() >= 0.5:
            return rows["HEAD"], []
        notes.append("its HEAD does not point at the site, so headings come from the positions")
    return look_from(origin, lon, lat)[2], notes


def _time(table: ctf.Table) -> np.datetime64:
    written = table.header.get("timestamp", "").strip()
    fields = re.fullmatch(r"\D*(\d{4})" + r"\D+(\d\d?)" * 4 + r'(?:\D(\d\d?))?[\s,;"Z]*', written)
    offset = _hours_ahead_of_utc(table)
    try:
        if fields is None or abs(offset) > 14:
            raise ValueError
        year, month, day, hour, minute, second = (int(field or 0) for field in fields.groups())
        local = datetime(year, month, day, hour, minute, second)
        return np.datetime64(local - timedelta(hours=offset), "s")
    except (ValueError, OverflowError):
        raise FileError(
            table.name,
            f"its %TimeStamp ({written[:40]!r}) with its %TimeZone offset ({offset:g} h) is no "
            "time of the form year, month, day, hour, minute, second",
        ) from None


def _hours_ahead_of_utc(table: ctf.Table) -> float:
    """The hours after the zone's name, which may itself be "+0530". They include summer time."""
    words = table.words("TimeZone")
    for word in words:
        if re.fullmatch(r"[+-]?\d\d?(\.\d*)?", word):
            return float(word)
    if (zone := " ".join(words).strip()).upper() not in ("", "UTC", "GMT", "UT", "Z"):
        raise FileError(table.name, f"its %TimeZone ({zone[:40]!r}) gives no offset in hours")
    return 0.0


def _si_factor(table: ctf.Table, key: str) -> float:
    """A units line gives a label, then the factor that turns values into metres or m/s."""
    known = _UNITS[key]
    words = table.words(key) or [next(iter(known))]
    if len(words) == 1 and words[0].lower() in known:
        return known[words[0].lower()]
    factor = table.numbers(key, 1, skip=1)[0]
    if not 0 < factor <= 10_000:
        raise FileError(table.name, f"its %{key} factor ({factor:g}) is impossible")
    return factor


def _quality(rows: Rows, code: str) -> Floats:
    """A standard deviation in m/s, NaN where it is unknown."""
    cm_s = rows.get(code, np.full(rows["LOND"].shape, np.nan))
    return np.where((cm_s >= 0) & (cm_s < _UNKNOWN_QUALITY), cm_s / 100, np.nan)


def _flagged(rows: Rows) -> Mask:
    none = np.zeros(rows["LOND"].shape)
    failed = rows.get("PRIM", none) == flags.BAD
    return np.asarray(checks.rejected_by_vector_flag(rows.get("VFLG", none)) | failed)
