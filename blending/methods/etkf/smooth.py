"""Smooth random flows of one length, as a covariance in closed form and as draws from it.

Stream function and potential have the correlation exp(-r² / 2l²), and each component of the
current has a variance of 1 (Daley 1991, section 5.2).
"""

from collections.abc import Mapping

import numpy as np
from scipy.spatial.distance import cdist

from blending.core.arrays import Floats

DIVERGENT_SHARE = 0.1
_WAVES_PER_DRAW = 16


def smooth_covariance(
    here: Floats, there: Floats, variances: Mapping[float, float]
) -> tuple[Floats, Floats, Floats]:
    """Its uu, uv and vv on (here, there), for places on (place, axis) and each length's variance.

    The axes are east and north, and then any that set the two sides of land apart.
    """
    dx, dy = (here[:, None, axis] - there[:, axis] for axis in (0, 1))
    squared = dx**2 + dy**2
    across = cdist(here[:, 2:], there[:, 2:], "sqeuclidean").astype(squared.dtype)
    plain, aligned = np.zeros((2, *squared.shape), squared.dtype)
    for length, variance in variances.items():
        apart = squared / length**2
        bell = variance * np.exp(-(apart + across / length**2).clip(max=60) / 2)
        plain += bell * (1 - (1 - DIVERGENT_SHARE) * apart)
        aligned += bell * ((1 - 2 * DIVERGENT_SHARE) / length**2)
    return plain + aligned * dx**2, aligned * dx * dy, plain + aligned * dy**2


def smooth_draw(places: Floats, length: float, rng: np.random.Generator) -> Floats:
    """u at each place and then v, as a sum of plane waves from that covariance's spectrum."""
    wavenumber = np.sqrt(rng.chisquare(4, _WAVES_PER_DRAW)) / length
    direction, phase = rng.uniform(0, 2 * np.pi, (2, _WAVES_PER_DRAW))
    k = wavenumber * np.array([np.cos(direction), np.sin(direction)])
    waves = np.cos((places @ k + phase).astype(np.float32)) * np.sqrt(4 / _WAVES_PER_DRAW)
    # A divergent wave flows along its wave vector, and a rotational one across it.
    flow = direction + np.pi / 2 * (rng.random(_WAVES_PER_DRAW) > DIVERGENT_SHARE)
    return np.r_[waves @ np.cos(flow), waves @ np.sin(flow)]
