"""Names for the kinds of array that the engine passes around."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]
Complexes = NDArray[np.complexfloating]
Indices = NDArray[np.integer]
Mask = NDArray[np.bool_]
Times = NDArray[np.datetime64]


def mean_of_finite(values: Floats, axis: int | None = None) -> Floats:
    """Like `np.nanmean`, but silently NaN where there is nothing to average."""
    finite = np.isfinite(values)
    count = finite.sum(axis=axis)
    return np.where(finite, values, 0).sum(axis=axis) / np.where(count, count, np.nan)
