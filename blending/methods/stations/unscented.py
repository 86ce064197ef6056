"""The unscented Kalman filter with scaled sigma points (Julier and Uhlmann 2004).

Any leading axes of the arrays hold separate filters. An observation that is NaN is not used.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from blending.core.arrays import Floats

ALPHA, BETA, KAPPA = 1e-3, 2.0, 0.0

Function = Callable[[Floats], Floats]
"""Takes and gives arrays on (..., sigma point, component)."""


class Belief(NamedTuple):
    mean: Floats
    covariance: Floats


def transform(belief: Belief, function: Function) -> tuple[Belief, Floats]:
    """The mean and covariance of the function's value, and its covariance with the argument."""
    size = belief.mean.shape[-1]
    scale = ALPHA**2 * (size + KAPPA)
    root = np.linalg.cholesky(scale * belief.covariance).mT
    offsets = np.concatenate([np.zeros_like(root[..., :1, :]), root, -root], axis=-2)
    values = function(belief.mean[..., None, :] + offsets)
    # Sums about the central point: its own weight, near -1e6, would cost six digits.
    apart = values - values[..., :1, :]
    weighted = apart / (2 * scale)
    shift = weighted.sum(axis=-2)
    covariance = apart.mT @ weighted + (BETA - ALPHA**2) * shift[..., None] * shift[..., None, :]
    return Belief(values[..., 0, :] + shift, covariance), offsets.mT @ weighted


def predict(belief: Belief, advance: Function, Q: Floats) -> Belief:
    """The forecast step: x ← E[f(x)] and P ← Cov[f(x)] + Q, with Q on (state, state)."""
    mean, covariance = transform(belief, advance)[0]
    return Belief(mean, covariance + Q)


def update(belief: Belief, observe: Function, y: Floats, R: Floats) -> tuple[Belief, Floats]:
    """The analysis, and the gain."""
    expected, cross = transform(belief, observe)
    K = gain(cross, expected.covariance + R, np.isfinite(y))
    innovation = np.where(np.isfinite(y), y - expected.mean, 0)
    P = belief.covariance - K @ cross.mT
    return Belief(belief.mean + (K @ innovation[..., None])[..., 0], (P + P.mT) / 2), K


def gain(cross: Floats, S: Floats, seen: np.ndarray) -> Floats:
    """`cross` S⁻¹ over the observations that are seen, with zeros for the others."""
    if not seen.all():
        S = np.where(seen[..., None] & seen[..., None, :], S, np.eye(seen.shape[-1]))
        cross = cross * seen[..., None, :]
    return np.linalg.solve(S, cross.mT).mT
