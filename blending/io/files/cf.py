"""Finding a dataset's attributes and variables by what they mean."""

import re

import xarray as xr


def attribute(holder: xr.Dataset | xr.DataArray | xr.Variable, *keys: str) -> str:
    """The first of these attributes that is not blank, whatever its letter case."""
    # Some writers put "NC_GLOBAL" before the names of a file's own attributes.
    texts = {
        str(key).lower().replace("#", ".").removeprefix("nc_global."): value
        for key, value in holder.attrs.items()
    }
    return next(filter(None, (str(texts.get(key, "")).strip() for key in keys)), "")


def named(dataset: xr.Dataset, *names: str) -> xr.DataArray | None:
    """The first of these variables that exists, whatever its letter case."""
    keys = {str(key).lower(): key for key in dataset.variables}
    return next((dataset[keys[name]] for name in names if name in keys), None)


def described(dataset: xr.Dataset, standard_name: str, *names: str) -> xr.DataArray | None:
    """The variable with a standard name, or else one of the usual names.

    Extremes and antenna positions share standard names with the data, so usual names go first.
    """
    pattern = re.compile(standard_name)
    matches = [
        key
        for key, variable in dataset.variables.items()
        if pattern.fullmatch(str(variable.attrs.get("standard_name", "")).strip())
    ]
    usual = [key for key in matches if str(key).lower() in names]
    return dataset[(usual or matches)[0]] if matches else named(dataset, *names)


def description(variable: xr.DataArray) -> str:
    """Its name, standard name and long name, in lower case with spaces."""
    names = variable.name, attribute(variable, "standard_name"), attribute(variable, "long_name")
    return " ".join(map(str, names)).lower().replace("_", " ")


def text(value: object) -> str:
    """An identifier, which may be stored as characters or as a number."""
    if isinstance(value, float):
        return f"{value:.15g}"
    return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()
