"""Which variables hold the currents, along which axes, and in what unit."""

import re
from typing import NamedTuple

import xarray as xr

from blending.errors import FileError
from blending.io.files.units import speed_factor

HOW_TO_NAME = "name them with `--set model_variables=U,V`"
DIRECTIONS = {"u": "eastward", "v": "northward"}

# Patterns for a standard or long name in snake case: what it means, and in which frame.
_MEANINGS = {
    r"(surface_)?{east}_(sea_)?water_velocity": False,
    r"{east}_(near_surface_)?(momentum_component|current)(_at_rho_points)?": False,
    r"(surface_)?sea_(water_surface|water|surface)_{x}_velocity(_at_{u}_location)?": True,
    r"(surface_)?{x}_sea_water_velocity": True,
    r"(time_averaged_|averaged_)?(surface_)?{u}_momentum_component": True,
    r"ocean_(surface_)?current_along_{i}_axis": True,
}
_WORDS = {
    "u": {"east": "eastward", "x": "x", "u": "u", "i": "i"},
    "v": {"east": "northward", "x": "y", "u": "v", "i": "j"},
}
# Names that only one family of models uses, for files that describe nothing.
_OWN_NAMES = {
    "u": {"water_u": False, "u_eastward": False, "vozocrtx": True, "uo": None, "uos": True},
    "v": {"water_v": False, "v_northward": False, "vomecrty": True, "vo": None, "vos": True},
}
_DEPTH_MEAN = re.compile(
    r"(depth|vertically)[ _-](averaged?|mean|integrated)|barotropic|\b(depth|z): mean"
)
_NO_MODEL = {
    "wind": r"wind|wnd|gust|\b[uv]10",
    "radial velocities": r"radial|\b(rdva|velo|hcsp)",
    "a profiler's beams": r"beam|\bvel[1-5]\b",
}


class Choice(NamedTuple):
    """A variable, and whether it lies along the grid's axes. None means that it does not say."""

    key: str
    along_grid: bool | None
    depth_mean: bool = False


def find_currents(
    name: str, dataset: xr.Dataset, named: tuple[str, str] | None
) -> dict[str, Choice]:
    """The variables for "u" and "v". Either may be in another file."""
    if named:
        return {
            axis: _choice(dataset, key, _described(dataset.variables[key], axis))
            for axis, key in zip("uv", named, strict=True)
            if key in dataset.variables
        }
    found = {axis: _best(name, dataset, axis) for axis in "uv"}
    return {axis: choice for axis, choice in found.items() if choice}


def no_currents(name: str, dataset: xr.Dataset, named: tuple[str, str] | None) -> FileError:
    speeds = [str(key) for key, one in dataset.items() if speed_factor(one.attrs.get("units"))]
    listed = ", ".join((speeds or [str(key) for key in dataset.data_vars])[:12]) or "none"
    if named:
        return FileError(name, f"it has neither {named[0]} nor {named[1]}, but {listed}")
    for kind, pattern in _NO_MODEL.items():
        said = [f"{key} {_words(dataset.variables[key])}".lower() for key in speeds]
        if said and all(re.search(pattern, words) for words in said):
            return FileError(name, f"it holds {kind} ({listed}), and no model's currents")
    return FileError(
        name,
        "it has no eastward current and no northward current that are described as such; "
        f"if they are among its variables ({listed}), {HOW_TO_NAME}",
    )


def metres_per_second(name: str, field: xr.DataArray) -> float | None:
    """The factor to m/s, or None where the file gives no unit."""
    if units := str(field.attrs.get("units", "")).strip():
        if factor := speed_factor(units):
            return factor
        raise FileError(name, f"{field.name} has the units {units!r}, not m/s or cm/s")
    bracketed = re.search(r"[(\[](.*?)[)\]]", str(field.attrs.get("long_name", "")))
    return speed_factor(bracketed[1]) if bracketed else None


def _best(name: str, dataset: xr.Dataset, axis: str) -> Choice | None:
    fields = {str(key): dataset.variables[key] for key in dataset.data_vars}
    choices = [
        _choice(dataset, key, along_grid)
        for key, field in fields.items()
        if (along_grid := _described(field, axis)) is not None
    ] or [_choice(dataset, key, frame) for key, frame in _OWN_NAMES[axis].items() if key in fields]
    if not choices:
        return None

    def rank(choice: Choice) -> tuple[bool, bool, bool, int]:
        # East and north need no turning. A field without levels that does not call itself the
        # surface may be a depth mean that does not say so.
        field = fields[choice.key]
        named = re.search("surface", _words(field)) or choice.key in ("uos", "vos")
        return choice.depth_mean, bool(choice.along_grid), not named, -field.ndim

    best = [choice for choice in choices if rank(choice) == min(map(rank, choices))]
    if len(best) > 1:
        keys = " and ".join(choice.key for choice in best)
        raise FileError(name, f"{keys} could each be the {DIRECTIONS[axis]} current: {HOW_TO_NAME}")
    return best[0]


def _choice(dataset: xr.Dataset, key: str, along_grid: bool | None) -> Choice:
    return Choice(key, along_grid, bool(_DEPTH_MEAN.search(_words(dataset.variables[key]))))


def _words(field: xr.Variable) -> str:
    keys = "standard_name", "long_name", "cell_methods"
    return " ".join(str(field.attrs.get(key, "")) for key in keys).lower()


def _described(field: xr.Variable, axis: str) -> bool | None:
    """Whether this current is along the grid, or None if it is not described as a current."""
    for attribute in ("standard_name", "long_name"):
        text = re.sub(r"[(\[].*", "", str(field.attrs.get(attribute, "")).lower())
        words = "_".join(re.findall(r"[a-z]+", text))
        for pattern, along_grid in _MEANINGS.items():
            if re.fullmatch(pattern.format_map(_WORDS[axis]), words):
                return along_grid
        if "velocity" in words:
            # Some other velocity, such as the tide's or the depth mean, whatever its long name.
            break
    return None
