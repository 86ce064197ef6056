"""The errors that radials report, and the median that their quality tests share."""

from dataclasses import replace

import numpy as np

from blending.core.arrays import Floats
from blending.core.radials import Radials

# A reported error of zero means a single sample, not a perfect one.
ERROR_FLOOR = 0.02
ERROR_WHERE_NONE_IS_GIVEN = 0.05


def with_usable_errors(radials: Radials) -> Radials:
    """Unknown errors filled with the site's median, and all of them floored."""
    known = radials.error[radials.measured & (radials.error > 0)]
    typical = float(np.median(known)) if known.size else ERROR_WHERE_NONE_IS_GIVEN
    return replace(radials, error=np.nan_to_num(radials.error, nan=typical).clip(ERROR_FLOOR))


def median_of_finite(series: Floats) -> Floats:
    """Of each column. Several times faster than `np.nanmedian`, and silent on empty ones."""
    ordered = np.sort(series, axis=0)
    count = np.isfinite(series).sum(axis=0)
    cells = np.arange(series.shape[1])
    return (ordered[(count - 1) // 2, cells] + ordered[count // 2, cells]) / 2
