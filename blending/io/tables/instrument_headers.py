"""The roles of the columns in a current meter's or a drifter's table.

A role of one bin ends in its depth ("current_u@5"), its distance from the instrument
("current_u@+5") or its number ("current_u@#1"). A flag's role is "flag_of", and then the role of
the column that it judges, if it judges only one.
"""

import re
import unicodedata

from blending.io.hints import Pairs
from blending.io.tables.headers import (
    ANGLE,
    BRACKETS,
    LONGEST_LABEL,
    OBSERVED,
    SPEED,
    SPEEDS,
    bare,
    meaning,
    stated_factors,
    words,
)

Meaning = tuple[str, str]
IGNORED = "ignored"
SAYS_GOOD = "(?:is)?(?:valid|good)(?:data)?"

_PARTS = {
    "current_u": "ucur|ewct|u?east(?:ward)?|zonal|veast|vele|ve|uo|u",
    "current_v": "vcur|nsct|v?north(?:ward)?|meridional|veln|vn|vo|v",
    "current_speed": "speed|spd|magnitude|cspd|hcsp",
    "current_direction": "direction|dir|cdir|hcdt",
    "depth": "dep|depth",
}
_WATER = (
    "(?:sea|water|surface|currents?|cur|velocity|vel|component|adcp|of|to|from|mag(?:netic)?|true)*"
)
_NORTH = "(?:mag(?:netic)?(?:north)?|m)?"
_CURRENT = (
    f"{OBSERVED}?(?:(?:bin|cell)(?P<first>\\d+))?{_WATER}(?:{{name}}){_WATER}{OBSERVED}?"
    r"(?:(?:at)?(?P<depth>\d+(?:p\d+)?)m|(?:bin|cell)?(?P<number>\d+))??"
    f"(?P<rest>{SPEED}{_NORTH}|(?:from|to|towards?)?{ANGLE}{_NORTH}(?:from|to|towards?)?)"
)
# These alone could as well describe the wind.
_PLAIN = ("u", "v", "speed", "spd", "direction", "dir")
_DEVICE = (
    "drifter|buoy|platform|traj(?:ectory)?|track(?:er)?|mooring|device|instrument|sensor|meter|tag"
    "|unit|asset|beacon|float|spotter|deployment|serial|imei|esn|wmo|ptt|argos|comm"
)
_OTHERS = {
    "platform": f"id|sn|(?:{_DEVICE}){{1,2}}(?:id|name|code|number|num|no|nr)?",
    "depth": "(?:bin|cell|sensor|instrument|nominal|drogue|measurement)?(?:depth|deph|dep)m?",
    "drogue": "drogued?(?:status|on|attached|present|flag)?|hasdrogue",
    "undrogued": "undrogued|droguelost|drogueoff",
    "drogue_lost": "drogue(?:lost|loss|off)(?:date|time)",
    "declination": "(?:mag(?:netic)?)?declination(?:deg)?|mag(?:netic)?(?:var(?:iation)?|dec)",
    "lon_side": "ew|lon(?:gitude)?(?:hemisphere|hem|dir|ew)",
    "lat_side": "ns|lat(?:itude)?(?:hemisphere|hem|dir|ns)",
}
# Without currents beside them, these could be a GPS's altitude or the air's pressure.
_BESIDE_CURRENTS = {
    "z": "(?:z|altitude|elevation|height)m?",
    "height": "(?:bin|cell)?heightabove(?:the)?(?:sensor|instrument|bed|seabed|bottom|seafloor)m?",
    "distance": "(?:bin|cell)?(?:distance|dist|range)(?:from(?:the)?(?:sensor|instrument))?m?",
    "pressure": "(?:seawater|water)?pres(?:sure)?(?:rel)?(?:dbar)?",
}
_FLAG_WORDS = {"qc", "flag", "flags", "qartod", "quality", "qf"}
_FLAG_FILLERS = {"control", "agg", "aggregate", "primary", "rollup", "code", "seadatanet"}
_ALL_BINS = re.compile("|data|overall|currents?|velocity|vel|uv")
_OF_FIX = re.compile("pos(ition)?|location|gps|fix")
_ROLE_OF = {"id": "platform", "flag": "flag_of", "ignore": IGNORED}
_ROLE_OF |= {part: f"current_{part}" for part in ("u", "v", "speed", "direction")}


def instrument_meanings(labels: list[str], chosen: Pairs = ()) -> dict[str, Meaning]:
    """By label, if the table may be an instrument's. `chosen` has the user's roles and names."""
    labels = [label for label in labels if len(label) <= LONGEST_LABEL]
    general = {label: found for label in labels if (found := meaning(label))}
    if any(_is_radial(label, *found) for label, found in general.items()):
        return {}
    named = {
        label: (_ROLE_OF.get(role, role), _remark(label, name))
        for role, name in chosen
        for label in labels_called(name, labels)
    }
    own = {label: found for label in labels if (found := _current(label) or _other(label, _OTHERS))}
    # At 10 m alone, u and v are the wind.
    if {role.partition("@")[2] for role, _ in own.values() if "@" in role} <= {"10", "#10"}:
        own = {label: x for label, x in own.items() if "@" not in x[0] or label not in general}
    every = general | own | named
    kinds = {role.partition("@")[0] for role, _ in every.values()}
    vector = kinds >= {"current_u", "current_v"} or kinds >= {"current_speed", "current_direction"}
    placed = kinds >= {"lon", "lat"} and not kinds & {"level", "modelled"}
    if not (vector or placed or named):
        return {}
    if vector or kinds >= {"u", "v"} or kinds >= {"speed", "direction"}:
        own |= {label: found for label in labels if (found := _other(label, _BESIDE_CURRENTS))}
    own |= {
        label: ("pressure", "dbar") for label in labels if re.match("pres.*dbar", label.lower())
    }
    own |= {label: found for label in labels if (found := _flag(label, every))}
    taken = {role for role, _ in named.values()} - {"flag_of"}
    if any(role.startswith("current_") for role in taken):
        taken |= {role for role, _ in every.values() if role.removeprefix("current_") in _PLAIN}
        taken |= {role for role, _ in every.values() if role.startswith("current_")}
    if "time" in taken:
        taken |= {"date", "hour"}
    displaced = {label: (IGNORED, "") for label, (role, _) in every.items() if role in taken}
    return own | displaced | named


def labels_called(name: str, labels: list[str]) -> list[str]:
    """A name may leave out the brackets of its label, or bring a unit in brackets of its own."""
    exact = [label for label in labels if words(label) == words(name)]
    return exact or [label for label in labels if bare(name) and bare(label) == bare(name)]


def _is_radial(label: str, role: str, remark: str) -> bool:
    said = label.lower()
    signed = re.search("radial|toward|away", said) or bare(label) in ("velo", "rdva", "vr")
    return role in ("site_lon", "site_lat") or (role == "velocity" and bool(signed))


def _brackets(label: str) -> list[str]:
    return BRACKETS.findall(unicodedata.normalize("NFKC", label))


def _remark(label: str, name: str) -> str:
    unit = [label] if stated_factors(label, SPEEDS) else []
    return " | ".join(unit + _brackets(label) + _brackets(name))


def _other(label: str, patterns: dict[str, str]) -> Meaning | None:
    text = bare(label)
    role = next((role for role, pattern in patterns.items() if re.fullmatch(pattern, text)), None)
    return (role, " | ".join(_brackets(label))) if role else None


def _current(label: str) -> Meaning | None:
    # Points and commas part words, but not the digits of a depth.
    text = bare(re.sub(r"(?<=\d)[.,](?=\d)", "p", unicodedata.normalize("NFKC", label)))
    remarks, metres = [], ""
    for bracket in _brackets(label):
        if length := re.fullmatch(r"(?:at )?(\d+(?:[.,]\d+)?) ?m", bracket.strip().lower()):
            metres = length[1].replace(",", ".")
        else:
            remarks.append(bracket)
    for role, name in _PARTS.items():
        if match := re.fullmatch(_CURRENT.format(name=name), text):
            number = match["first"] or match["number"]
            if number:
                # Nortek heads a cell with its number and its distance, as in Speed#2(9.0m).
                which = f"+{metres}" if metres else f"#{int(number)}"
            else:
                which = (match["depth"] or metres).replace("p", ".")
            if which or (role != "depth" and text.removesuffix(match["rest"]) not in _PLAIN):
                rest = re.sub("mag(netic)?(north)?$", "", match["rest"])
                return f"{role}@{which}" if which else role, " | ".join([rest, *remarks])
            if "mag" in match["rest"] or match["rest"] == "degm":
                return role, " | ".join(remarks)
    return None


def _flag(label: str, others: dict[str, Meaning]) -> Meaning | None:
    """None for the flag of something else, such as the temperature."""
    parts = words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", BRACKETS.sub("", label)))
    if re.fullmatch(SAYS_GOOD, bare(label)):
        return "flag_of", ""
    if label in others or not _FLAG_WORDS & set(parts):
        return None
    stem = "".join(part for part in parts if part not in _FLAG_WORDS | _FLAG_FILLERS)
    if _ALL_BINS.fullmatch(stem):
        return "flag_of", ""
    if _OF_FIX.fullmatch(stem):
        # A receiver's own quality of fix has another scale, on which 3 is good.
        return ("flag_of lon", "") if {"qc", "flag", "qartod"} & set(parts) else None
    judged = [role for other, (role, _) in others.items() if bare(other) == stem]
    judged += [found[0] for found in (_current(stem), meaning(stem)) if found]
    return (f"flag_of {judged[0]}", "") if judged else None
