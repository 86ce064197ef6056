"""The role and the unit of a column, from its header."""

import re
import unicodedata
from math import degrees


def _spelled(factors: dict[str, float]) -> dict[str, float]:
    return {word: factor for spellings, factor in factors.items() for word in spellings.split()}


# Spelled without punctuation: "ms" is m/s and m_s, and "ms1" is m s-1.
SPEEDS = _spelled(
    {
        "ms ms1 msec mps mpers meterspersecond metrespersecond meterssecond": 1.0,
        "cms cms1 cmsec cmps cmpers": 0.01,
        "mms mms1 mmsec": 0.001,
        "kmh kmh1 kmhr kph kmph": 1 / 3.6,
        "kn kt kts knot knots": 1852 / 3600,
        "mph": 0.44704,
        "fts fts1": 0.3048,
    }
)
LENGTHS = _spelled(
    {
        "m meter meters metre metres": 1.0,
        "cm centimeters centimetres": 0.01,
        "mm millimeters millimetres": 0.001,
        "ft feet foot": 0.3048,
    }
)
ANGLES = _spelled({"deg degt degn dege degree degrees": 1.0, "rad radian radians": degrees(1)})

SPEED = f"(?:{'|'.join(SPEEDS)})?"
_LENGTH = f"(?:{'|'.join(LENGTHS)})?"
ANGLE = f"(?:{'|'.join(ANGLES)})?(?:true|north|east|south|west|[nesw])?"
_HEIGHT = r"(?:(?:at)?\d{1,3}m?)?"
_SIGN = "(?:positive)?(?:(?:towards?|away(?:from)?)(?:the)?(?:radar|site|instrument)?)?"
_SITE = "(?:site|radar|origin|antenna)"
_LON, _LAT = "(?:lon|long|lng|lond|longitude)", "(?:lat|latd|latitude)"
_LEVEL = "(?:(?:water|sea|tide|tidal)?level|wl|ssh|(?:seasurface|water|tide)height|slev|zeta|eta)"
OBSERVED = "(?:observed|observations?|obs|measured|verified)"
_MODELLED = "(?:modell?ed|model|simulated)"
_SERIES = f"(?:{_LEVEL}|current|[uv])"
_MEAN = "(?:mean|avg|average)?"
_ZONE = r"(?:utc\d*|gmt\d*|z|local|lst|cet|iso|iso8601)?"
_TIME = (
    "dateandtime|(?:valid|obs|utc|local|gps|fix|epoch|unix|posix)?(?:date)?time(?:stamp)?"
    "|(?:epoch|unix)(?:time)?(?:s|ms|seconds)?|(?:matlab)?datenum|zeit|tijd|hora"
)

# Each role has a pattern for the name, and one for what may follow it without brackets.
_ROLES = {
    "time": (_TIME, _ZONE),
    "date": ("date|datum|fecha|dato", _ZONE),
    "year": ("year|yyyy|yy|yr", ""),
    "month": ("month|mm|mo", ""),
    "day": ("day|dd|dy|doy|dayofyear|yearday", ""),
    "hour": ("hour|hh|hr", _ZONE),
    "minute": ("minute|min|mn", ""),
    "second": ("second|sec|ss", ""),
    "site": ("(?:site|station|radar|gauge|location)(?:name|code)?|name", ""),
    "site_id": ("(?:site|station|radar|gauge)id", ""),
    "site_lon": (f"{_SITE}{_LON}|{_LON}{_SITE}|lon0", ANGLE),
    "site_lat": (f"{_SITE}{_LAT}|{_LAT}{_SITE}|lat0", ANGLE),
    "lon": (f"(?:cell|station|gps)?{_LON}", ANGLE),
    "lat": (f"(?:cell|station|gps)?{_LAT}", ANGLE),
    "heading": ("head|heading", ANGLE),
    "bearing": ("bear|bearing|azimuth", ANGLE),
    "velocity": (
        "(?:radial(?:seawater)?)?(?:velocity|vel)|radial(?:speed|current)?|velo|rdva|vr",
        _SIGN + SPEED + _SIGN,
    ),
    "error": ("(?:velocity|radial)?(?:error|err|std|uncertainty)|eacc", SPEED),
    "flag": ("flags?|flagged|rejected|vflg|prim|(?:qc|qartod|quality)(?:flag)?", ""),
    "wind_speed": (f"{_MEAN}(?:wind(?:speed|spd|velocity)?|wspd|ws){_MEAN}{_HEIGHT}", SPEED),
    "wind_direction": (
        f"{_MEAN}(?:wind(?:from|to)?(?:direction|dir)|wdir|wd){_MEAN}{_HEIGHT}",
        f"(?:from|to|towards?)?{ANGLE}(?:from|to|towards?)?",
    ),
    "wind_u": (f"(?:windu|uwind|uwnd|wspe|eastwardwind|windeast){_HEIGHT}|u10m?", SPEED),
    "wind_v": (f"(?:windv|vwind|vwnd|wspn|northwardwind|windnorth){_HEIGHT}|v10m?", SPEED),
    "level": (
        f"{OBSERVED}?{_LEVEL}|{_SERIES}?{OBSERVED}|{OBSERVED}{_SERIES}|(?:sea)?surfaceelevation",
        f"{_LENGTH}|{SPEED}",
    ),
    "modelled": (f"{_MODELLED}{_SERIES}?|{_SERIES}{_MODELLED}", f"{_LENGTH}|{SPEED}"),
    "second_run": (f"second(?:{_MODELLED}(?:run)?|run){_SERIES}?", f"{_LENGTH}|{SPEED}"),
    # These could as well describe a current, or the height of a mast.
    "speed": ("speed|spd", SPEED),
    "direction": ("direction|dir", f"(?:from|to|towards?)?{ANGLE}"),
    "u": ("u", SPEED),
    "v": ("v", SPEED),
    "elevation": ("elevation|height|tide", _LENGTH),
}
_PATTERN = re.compile(
    "|".join(f"(?P<{role}>{name})(?:{rest})" for role, (name, rest) in _ROLES.items())
)
# Codes whose standards fix the unit: OceanSITES and NDBC, ERA5, LLUV and the European radials.
_CODE_UNITS = _spelled(
    {"wspd wspe wspn u10 v10 rdva slev ucur vcur ewct nsct cspd hcsp": 1.0, "velo eacc": 0.01}
)
BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]?")
LONGEST_LABEL = 120


def words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).casefold())


def bare(label: str) -> str:
    """The name in lower case, without brackets, spaces or punctuation."""
    return "".join(words(BRACKETS.sub("", unicodedata.normalize("NFKC", label))))


def meaning(label: str) -> tuple[str, str] | None:
    """The column's role and the rest of its label, or None for a column of no use here."""
    match = _PATTERN.fullmatch(bare(label)) if len(label) <= LONGEST_LABEL else None
    if match is None or (role := match.lastgroup) is None:
        return None
    bracketed = BRACKETS.findall(unicodedata.normalize("NFKC", label))
    return role, " | ".join([re.sub(_SIGN, "", match.string[match.end(role) :]), *bracketed])


def station_meaning(label: str) -> tuple[str, str] | None:
    """Of "Dover level (m)", the role "level:Dover". Its unit tells it from a battery's level."""
    if len(label) > LONGEST_LABEL or not re.search("(?i)level|wl|obs|model|measured|run", label):
        return None
    label = unicodedata.normalize("NFKC", label)
    parts = re.findall(r"[^\W_]+", BRACKETS.sub("", label))
    bracketed = "|".join(BRACKETS.findall(label))
    for size in (1, 2, 3):
        for start in range(len(parts) - size + 1):
            rest = " ".join(parts[:start] + parts[start + size :])
            role, remark = meaning(f"{rest} ({bracketed})") or ("", "")
            if role in ("level", "modelled", "second_run") and stated_factors(remark, LENGTHS):
                return f"{role}:{' '.join(parts[start : start + size])}", remark
    return None


def stated_factors(remark: str, units: dict[str, float]) -> set[float]:
    """The factor to SI of each unit that a remark names, as in "cm above datum"."""
    found = set()
    for part in remark.split("|"):
        parts = words(part)[:12]
        runs = ("".join(parts[i : i + n]) for n in (3, 2, 1) for i in range(len(parts)))
        unit = next((run for run in runs if run in units or run in SPEEDS), None)
        if unit in units:
            found.add(units[unit])
    return found


def standard_factor(label: str) -> float | None:
    return _CODE_UNITS.get(bare(label))
