"""Guesses that need no method. Series are on (time, cell), and a cell without values is NaN."""

import numpy as np

from blending.core.arrays import Floats, mean_of_finite


def cell_mean(series: Floats) -> Floats:
    """Each cell's mean in time, at every time."""
    return np.broadcast_to(mean_of_finite(series.astype(float), axis=0), series.shape)


def persistence(series: Floats) -> Floats:
    """Each cell's latest value, or its mean before the first."""
    rows = np.arange(len(series))[:, None]
    latest = np.maximum.accumulate(np.where(np.isfinite(series), rows, -1), axis=0)
    return np.where(latest >= 0, np.take_along_axis(series, latest, axis=0), cell_mean(series))
