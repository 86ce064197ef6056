"""One converter for each family of models. A new family is a module and an entry in `FAMILIES`.

A converter has a `TITLE`, `recognises(dataset)`, and `convert(dataset)`, which is given a shallow
copy and returns the standard dataset that `standard.py` describes.
"""

import xarray as xr

from blending.errors import FileError
from blending.io.model.families import (
    adcirc,
    cf,
    dflow,
    fvcom,
    mitgcm,
    mom6,
    nemo,
    roms,
    schism,
    selfe,
    shyfem,
    ugrid,
)
from blending.io.model.families.standard import without_joined_time

# The first that recognises a file converts it.
FAMILIES = (dflow, schism, selfe, adcirc, fvcom, shyfem, ugrid, roms, mom6, mitgcm, nemo, cf)


def standardised(name: str, dataset: xr.Dataset) -> xr.Dataset:
    family = next(one for one in FAMILIES if one.recognises(dataset))
    try:
        converted = family.convert(without_joined_time(_without_constants(dataset).copy()))
    except ValueError as error:
        raise FileError(name, f"it looks like {family.TITLE}, but {error}") from error
    converted.attrs.setdefault("seablend_family", family.TITLE)
    return converted


def _without_constants(dataset: xr.Dataset) -> xr.Dataset:
    """A model may list a hundred of its parameters, which slow every change of the dataset."""
    plain = {"long_name", "units"}
    return dataset.drop_vars(
        key
        for key, one in dataset.variables.items()
        if not one.ndim and one.attrs.keys() == plain and " since " not in str(one.attrs["units"])
    )
