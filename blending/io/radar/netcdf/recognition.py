"""Finding a radar's variables, and telling its files from a model's."""

import re
from typing import cast

import numpy as np
import xarray as xr

from blending.io.files.cf import attribute, described, named

_RADIAL = "radial_sea_water_velocity_(away_from|toward)_instrument"
_DIRECTION = "direction_of_sea_water_velocity|sea_water_(velocity_)?to_direction"
_RADIAL_NAMES = ("rdva", "velo")
_RADAR_VARIABLES = re.compile(
    r"[gh]dop|dop[xy]|narx|scdr|(number|num)_(of_)?(radials|sites)", re.IGNORECASE
)
_RADAR_WORDS = re.compile(
    r"\b(hf|high.frequency|ocean|coastal).?radar|\b(hfr|hfrnet|codar|seasonde|wera)\b",
    re.IGNORECASE,
)
_MODEL_WORDS = re.compile(
    r"\bmodel|assimilat|(fore|hind|now)cast|reanalys|simulat|\bblend"
    r"|\b(roms|croco|hycom|nemo|fvcom|mitgcm|ncom|schism)\b",
    re.IGNORECASE,
)
_MODEL_FIELDS = re.compile("temperature|salinity|sea_surface_(height|elevation)")
_MODEL_NAMES = ("zeta", "ssh", "salt", "salinity", "mask_rho", "lon_rho")


def components(dataset: xr.Dataset) -> tuple[xr.DataArray | None, xr.DataArray | None]:
    # IMOS names its SeaSondes' sea-state products so.
    east, north = (f"ssr_surface_{way}ward_sea_water_velocity" for way in ("east", "north"))
    return (
        described(
            dataset, "(surface_)?eastward_sea_water_velocity", "u", "ewct", "ucur", "velu", east
        ),
        described(
            dataset, "(surface_)?northward_sea_water_velocity", "v", "nsct", "vcur", "velv", north
        ),
    )


def radial_velocity(dataset: xr.Dataset) -> xr.DataArray | None:
    found = described(dataset, _RADIAL, *_RADIAL_NAMES, "velocity", "speed")
    if found is None or re.fullmatch(_RADIAL, attribute(found, "standard_name")):
        return found
    # Models have a "speed" too, and LLUV totals a VELO.
    key, kind = str(found.name).lower(), attribute(dataset, "filetype", "tabletype").lower()
    if key == "rdva" or "rdl" in kind or "elp" in kind:
        return found
    # A drifter has a speed and a bearing as well.
    of_radar = key == "velo" or named(dataset, "rnge", "range") is not None
    return found if of_radar and _along_bearings(dataset) else None


def _along_bearings(dataset: xr.Dataset) -> bool:
    """Totals may have bearings from their grid's origin too, but do not point along them."""
    bearing, heading = named(dataset, "bear", "bearing"), named(dataset, "head", "heading")
    if bearing is None:
        return False
    u, v = components(dataset)
    if heading is None and u is not None and v is not None:
        heading = cast(xr.DataArray, np.degrees(np.arctan2(u, v)))
    return heading is None or bool(abs((heading - bearing + 90) % 180 - 90).median() < 5)


def speed_and_direction(dataset: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray] | None:
    """Of a file without components. They may be a total's, or lie along a radar's beams."""
    speed = described(dataset, "sea_water_speed", "hcsp", "velo", "cspd")
    direction = described(dataset, _DIRECTION, "hcdt", "head", "cdir")
    if speed is None or direction is None or components(dataset)[0] is not None:
        return None
    return speed, direction


def holds_a_model(dataset: xr.Dataset) -> bool:
    """By its variables, which no radar measures."""
    if attribute(dataset, "seablend_format") or attribute(dataset, "source").startswith("Seablend"):
        return True
    standard_names = " ".join(
        str(variable.attrs.get("standard_name", "")) for variable in dataset.variables.values()
    )
    return bool(_MODEL_FIELDS.search(standard_names)) or named(dataset, *_MODEL_NAMES) is not None


def may_be_totals(dataset: xr.Dataset) -> bool:
    """Whether it holds currents at one level, and nothing that only a model has."""
    u, v = speed_and_direction(dataset) or components(dataset)
    if u is None or v is None or holds_a_model(dataset):
        return False
    return u.dims == v.dims and sum(size > 1 for size in u.shape) <= 3


def mentions(dataset: xr.Dataset) -> set[str]:
    """Which of "radar" and "model" the file's own description speaks of."""
    keys = ("title", "source", "instrument", "platform", "data_type", "manufacturer")
    identity = " ".join(attribute(dataset, key) for key in keys).replace("_", " ")
    patterns = {"radar": _RADAR_WORDS, "model": _MODEL_WORDS}
    return {kind for kind, pattern in patterns.items() if pattern.search(identity)}


def is_radar_product(dataset: xr.Dataset) -> bool:
    """A model that assimilates radars mentions them too, so words alone must be unopposed."""
    if holds_a_model(dataset):
        return False
    has_own = any(_RADAR_VARIABLES.fullmatch(str(key)) for key in dataset.variables)
    return has_own or mentions(dataset) == {"radar"}
