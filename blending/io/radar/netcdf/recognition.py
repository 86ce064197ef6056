"""Finding a radar's variables, and telling its files from a model's."""

import re

import xarray as xr

_RADIAL = "radial_sea_water_velocity_(away_from|toward)_instrument"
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


def attribute(holder: xr.Dataset | xr.DataArray, *keys: str) -> str:
    """The first of these attributes that is not blank, whatever its letter case."""
    texts = {str(key).lower(): value for key, value in holder.attrs.items()}
    return next(filter(None, (str(texts.get(key, "")).strip() for key in keys)), "")


def named(dataset: xr.Dataset, *names: str) -> xr.DataArray | None:
    """The first of these variables that exists, whatever its letter case."""
    keys = {str(key).lower(): key for key in dataset.variables}
    return next((dataset[keys[name]] for name in names if name in keys), None)


def described(dataset: xr.Dataset, standard_name: str, *names: str) -> xr.DataArray | None:
    """The variable with a standard name, or else one of the usual names.

    Extremes and antenna positions share standard names with the data, so usual names go first.
    """
    matches = [
        key
        for key, variable in dataset.variables.items()
        if re.fullmatch(standard_name, str(variable.attrs.get("standard_name", "")).strip())
    ]
    usual = [key for key in matches if str(key).lower() in names]
    return dataset[(usual or matches)[0]] if matches else named(dataset, *names)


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
    return found if key == "rdva" or "rdl" in kind or "elp" in kind else None


def is_radar_product(dataset: xr.Dataset) -> bool:
    """A model that assimilates radars mentions them too, so words alone must be unopposed."""
    if attribute(dataset, "seablend_format") or attribute(dataset, "source").startswith("Seablend"):
        return False
    standard_names = " ".join(
        str(variable.attrs.get("standard_name", "")) for variable in dataset.variables.values()
    )
    if _MODEL_FIELDS.search(standard_names) or named(dataset, *_MODEL_NAMES) is not None:
        return False
    if any(_RADAR_VARIABLES.fullmatch(str(key)) for key in dataset.variables):
        return True
    keys = ("title", "source", "instrument", "platform", "data_type", "manufacturer")
    identity = " ".join(attribute(dataset, key) for key in keys).replace("_", " ")
    return bool(_RADAR_WORDS.search(identity)) and not _MODEL_WORDS.search(identity)
