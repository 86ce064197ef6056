"""The operator's flags and errors."""

import re

import numpy as np
import xarray as xr

from blending.core.arrays import Floats, Mask
from blending.io.files.units import speed_factor
from blending.io.radar import checks
from blending.io.radar.netcdf.recognition import attribute, named
from blending.io.radar.netcdf.samples import Samples

_OVERALL = re.compile(r"qcflag|prim|.*primary_flag.*|[uv]cur_quality_control")
_OPERATOR = re.compile(r".*operator_flag.*")
_SINGLE_TEST = re.compile(r".+_qc|qc?\d{3}.*")
_BAD = re.compile(r"fail|bad", re.IGNORECASE)
# 999 and 1080 cm/s mean unknown, and are also found converted to m/s.
_UNKNOWN, _UNKNOWN_M_S = 999.0, (9.99, 10.8)
_LARGEST_TYPICAL_ERROR_M_S = 1.0


def flagged(samples: Samples) -> Mask:
    """What the overall flag rejects, or any single test where there is no overall flag."""
    dataset = samples.dataset

    def matching(pattern: re.Pattern[str]) -> list[xr.DataArray]:
        found = (dataset[key] for key in dataset.variables if pattern.fullmatch(str(key).lower()))
        return [one for one in found if samples.covers(one)]

    rejected = np.zeros(samples.lon.shape, dtype=bool)
    for flag in (matching(_OVERALL) or matching(_SINGLE_TEST)) + matching(_OPERATOR):
        rejected |= _rejected_by(samples, flag)
    if (bits := named(dataset, "vector_flag", "vflg")) is not None:
        rejected |= checks.rejected_by_vector_flag(samples.of(bits))
    samples.notes += checks.flag_notes(rejected)
    return rejected


def _rejected_by(samples: Samples, flag: xr.DataArray) -> Mask:
    """The scales differ: 3 is suspect to QARTOD, but bad to OceanSITES and IMOS."""
    meanings = attribute(flag, "flag_meanings").split()
    values = re.findall(r"\d+", attribute(flag, "flag_values"))
    bad = [checks.QARTOD_FAIL]
    if values and len(values) == len(meanings):
        bad = [
            int(value) for value, word in zip(values, meanings, strict=True) if _BAD.search(word)
        ]
    # SeaDataNet writes a flag as the character of its digit.
    bad += [value + ord("0") for value in bad]
    if flag.dtype.kind in "SO":
        is_bad = np.isin(flag.values.astype("S"), [str(value).encode() for value in bad])
        return samples.of(flag.copy(data=is_bad)) > 0
    return np.isin(samples.of(flag), bad)


def deviation(samples: Samples, *names: str) -> Floats | None:
    """The first of these variables as a standard deviation in m/s, NaN where it is unknown."""
    variable = named(samples.dataset, *names)
    if variable is None or (factor := speed_factor(attribute(variable, "units"))) is None:
        return None
    stated = samples.of(variable)
    error = stated * factor
    unknown = np.isclose(error[:, None], _UNKNOWN_M_S, atol=1e-3).any(axis=1)
    known = (stated >= 0) & (error < _UNKNOWN * (0.01 if factor < 1 else 1)) & ~unknown
    if known.any() and np.median(error[known]) > _LARGEST_TYPICAL_ERROR_M_S:
        samples.notes.append(f"its {variable.name} is too large for m/s, and was read as cm/s")
        error = error / 100
    return np.where(known, error, np.nan)
