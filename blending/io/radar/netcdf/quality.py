"""The operator's flags and errors."""

import re

import numpy as np
import xarray as xr

from blending.core.arrays import Floats, Mask
from blending.io.files.cf import attribute, named
from blending.io.files.flags import flags_of, rejected_by
from blending.io.files.units import speed_factor
from blending.io.radar import checks
from blending.io.radar.netcdf.samples import Samples

_OVERALL = re.compile(r"qcflag|prim|.*primary_flag.*|[uv]cur_quality_control")
_OPERATOR = re.compile(r".*operator_flag.*")
_SINGLE_TEST = re.compile(r".+_qc|qc?\d{3}.*")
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
    own = [x for one in samples.velocities for x in flags_of(dataset, one) if samples.covers(x)]
    for flag in (matching(_OVERALL) or matching(_SINGLE_TEST) + own) + matching(_OPERATOR):
        rejected |= samples.of(rejected_by(flag)) > 0
    if (bits := named(dataset, "vector_flag", "vflg")) is not None:
        rejected |= checks.rejected_by_vector_flag(samples.of(bits))
    samples.notes += checks.flag_notes(rejected)
    return rejected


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
