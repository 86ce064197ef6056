"""The part of the radials that is noise, which no method can foretell."""

import numpy as np

from blending.core.arrays import Floats, mean_of_finite
from blending.core.radials import Radials
from blending.prepare.cells import nearest_cells

# The nearest cells in three groups, each of which is averaged into one predictor.
_RINGS = (slice(0, 2), slice(2, 4), slice(4, 12))


def unforeseen(radials: Radials) -> Floats:
    """On (time, cell): what a regression on the cells around and the times beside leaves.

    Neighbours share a radar's own errors too, so a map of the current can hardly do better.
    """
    anomalies = radials.velocity - mean_of_finite(radials.velocity, axis=0)
    near, gap = nearest_cells(radials, _RINGS[-1].stop), np.full((1, radials.lon.size), np.nan)
    padded = np.pad(anomalies, ((0, 0), (0, 1)), constant_values=np.nan)
    rings = [mean_of_finite(padded[:, near[:, ring]], axis=2) for ring in _RINGS]
    beside = [
        mean_of_finite(np.array([np.r_[gap, x[:-1]], np.r_[x[1:], gap]]), axis=0)
        for x in (anomalies, *rings)
    ]
    predictors = np.nan_to_num(np.stack(rings + beside, axis=-1))
    weights = np.linalg.lstsq(predictors[radials.measured], anomalies[radials.measured])[0]
    return anomalies - predictors @ weights
