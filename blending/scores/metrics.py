"""Metrics as pure functions."""

import numpy as np

from blending.core.arrays import Complexes, Floats, mean_of_finite


def rms(differences: Floats, axis: int | None = None) -> Floats:
    """√mean(d²) over the finite values, in the unit of d. Best: 0."""
    return np.sqrt(mean_of_finite(differences**2, axis))


def relative_error_reduction(blended_rms: float, model_rms: float) -> float:
    """RER = 1 - RMS / RMS_model. Best: 1. No gain: 0."""
    return 1 - blended_rms / model_rms if model_rms else float("nan")


def skill_score(blended_rms: float, model_rms: float) -> float:
    """SS = 1 - (RMS / RMS_model)². Best: 1. No gain: 0."""
    return 1 - (blended_rms / model_rms) ** 2 if model_rms else float("nan")


def complex_correlation(observed: Complexes, other: Complexes) -> complex:
    """⟨o* w⟩ / √(⟨|o|²⟩ ⟨|w|²⟩) of two series of u + iv about their means (Kundu 1976).

    Its size is at best 1, and its angle is how far `other` is turned anticlockwise.
    """
    o, w = (x - x.mean() for x in (observed, other)) if len(other) > 2 else np.zeros((2, 1))
    # What is left of a steady series is rounding error.
    varies = min(abs(o).max(), abs(w).max()) > 1e-6
    scale = np.linalg.norm(o) * np.linalg.norm(w)
    return complex(np.vdot(o, w) / scale) if varies else complex(np.nan, np.nan)
