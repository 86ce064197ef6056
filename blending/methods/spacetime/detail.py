"""Small-scale currents from the residuals that neighbouring radials share.

It may be a current too small for the modes or an error of the radar, so it is added only as far
as the radials reach, and only as much of it as helps to foretell radials that are withheld.
"""

import numpy as np

from blending.core.arrays import Floats
from blending.methods.spacetime.record import Record

# A radial's weight at another time: a sum of exponentials, as memory in hours: share.
_KERNEL = {1.3: 1.0, 12.0: 0.05}
_STRENGTHS = (0.01, 0.03, 0.1, 0.3, 1.0)
_WITHHELD = 0.1
_ITERATIONS = 15


def lasting_detail(record: Record, means: Floats, precision: Floats, variance: float) -> Floats:
    """The state that fits each cell's mean misfit, each node having this variance a priori."""
    return _ridge(record, (precision * means)[None], precision[None], variance, 3 * _ITERATIONS)[0]


def passing_detail(
    record: Record,
    hours: Floats,
    misfits: Floats,
    precision: Floats,
    variance: float,
    *,
    past_only: bool = False,
) -> Floats:
    """States on (step, state), each fitted to the misfits of the steps around it."""
    lag = hours[:, None] - hours
    kernel = sum(
        share * np.exp(-(abs(lag) / memory).clip(max=30)) for memory, share in _KERNEL.items()
    )
    kernel = (kernel * (lag >= 0 if past_only else 1)).astype(np.float32)
    return _ridge(record, kernel @ (precision * misfits), kernel @ precision, variance, _ITERATIONS)


def best_variance(
    record: Record, hours: Floats, misfits: Floats, precision: Floats, rng: np.random.Generator
) -> float:
    """The variance of the passing detail that best foretells a tenth of the radials."""
    withheld = rng.random(misfits.shape) < _WITHHELD
    best, least = 0.0, np.sum(precision * withheld * misfits**2)
    for variance in np.array(_STRENGTHS) / precision[precision > 0].mean():
        detail = passing_detail(record, hours, misfits, precision * ~withheld, variance)
        cost = np.sum(precision * withheld * (misfits - record.seen(detail)) ** 2)
        if cost >= least:
            break
        best, least = float(variance), cost
    return best


def _ridge(record: Record, pull: Floats, precision: Floats, variance: float, steps: int) -> Floats:
    """Solves (I / variance + Hᵀ W H) x = Hᵀ pull for each row, by conjugate gradients.

    SciPy's takes one row at a time, and all at once would let later rows steer earlier ones.
    """
    H, Ht, W = record.H, record.H.T.tocsr(), np.ascontiguousarray(precision.T, np.float32)
    prior = np.float32(1 / variance)
    diagonal = prior + Ht.power(2) @ W
    residual = Ht @ pull.T.astype(np.float32)
    x, direction, before = np.zeros_like(residual), np.zeros_like(residual), np.float32(1)
    for _ in range(steps):
        scaled = residual / diagonal
        now = np.einsum("ij,ij->j", residual, scaled) + np.float32(1e-20)
        direction, before = scaled + now / before * direction, now
        image = prior * direction + Ht @ (W * (H @ direction))
        length = now / (np.einsum("ij,ij->j", direction, image) + np.float32(1e-20))
        x += length * direction
        residual -= length * image
    return x.T
