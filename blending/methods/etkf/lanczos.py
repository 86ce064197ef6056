"""Many hours and many representativity errors at once.

The analysis solves (HPHᵀ + D + ε²I) w = d. The error ε only shifts that matrix, and shifts share
a Krylov space, so one Lanczos run per hour serves every ε. Hours differ only in their gaps and
in D, so a batch of them advances by products of matrices.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse

from blending.core.arrays import Floats
from blending.methods.etkf.covariance import Covariance

# The RMS residual in m/s at the smallest shift, for a batch of `_MANY_RADIALS` or more. Its effect
# on a score averages out over the radials, so a smaller batch must do better. The step at which an
# hour stops depends on rounding, and so on the processor. These values keep the scores of the Sunda
# twin and of the tests within about 0.03 mm/s of the direct solution, a third of what is promised.
TOLERANCE, _MANY_RADIALS = 2e-3, 100_000
MAX_STEPS = 1000
# Hours that have converged leave the batch once they are this share of it.
_SHARE_TO_DROP = 0.2


class NotConverged(ArithmeticError):
    """The system is too ill-conditioned to iterate on."""


def shifted_increments(
    P: Covariance, H: sparse.csr_array, innovations: Floats, D: Floats, shifts: Floats
) -> Iterator[Floats]:
    """For shifts on (shift, hour), each one's increments on (hour, state).

    Innovations are NaN in their gaps.
    """
    touched = np.unique(H.indices)
    # Single precision would halve the cost of a step, but is found to double their number.
    directions, alpha, beta, norm = _tridiagonalise(
        H[:, touched], _covariance_product(P.root[touched]), innovations.T, D.T, shifts.min(axis=0)
    )
    weights = norm * _solve_first_column(alpha, beta, shifts)
    # (hour, shift, step) @ (hour, step, touched value) gives Hᵀw.
    combined = weights.transpose(2, 1, 0).astype(np.float32, order="C") @ directions
    root = P.single_root
    L = root[touched]
    return ((combined[:, shift] @ L) @ root.T for shift in range(len(shifts)))


def _covariance_product(L: Floats) -> Callable[[Floats], Floats]:
    if L.shape[0] > 2 * L.shape[1]:
        return lambda x: L @ (L.T @ x)
    block = L @ L.T
    return lambda x: block @ x


def _tridiagonalise(
    H: sparse.csr_array,
    times_P: Callable[[Floats], Floats],
    innovations: Floats,
    D: Floats,
    smallest_shift: Floats,
) -> tuple[Floats, Floats, Floats, Floats]:
    """Lanczos on (radial, hour): Hᵀq of each step, the diagonals, and the innovations' norm."""
    present = np.ascontiguousarray(np.isfinite(innovations))
    D = np.ascontiguousarray(np.where(present, D, 0))
    H_transposed = H.T.tocsr()
    q = np.ascontiguousarray(np.where(present, innovations, 0))
    norm = _normalise(q)
    wanted = TOLERANCE * np.sqrt(present.sum(axis=0) * min(present.sum() / _MANY_RADIALS, 1))

    previous, beta = np.zeros_like(q), np.zeros_like(norm)
    residual, pivot = norm, np.ones_like(norm)
    directions, alphas, betas = [], [], []
    going = np.arange(norm.size)

    def of_all_hours(values: Floats, otherwise: float, dtype: type = float) -> Floats:
        whole = np.full((norm.size, *values.shape[1:]), otherwise, dtype)
        whole[going] = values
        return whole

    for _ in range(MAX_STEPS):
        on_grid = H_transposed @ q
        w = H @ times_P(on_grid)
        w *= present
        previous *= beta
        w -= previous
        w += np.multiply(D, q, out=previous)
        alpha = np.einsum("ij,ij->j", q, w)
        w -= np.multiply(alpha, q, out=previous)

        # A finished hour has q = 0; a unit diagonal keeps its system solvable.
        alpha[alpha == 0] = 1
        pivot = alpha + smallest_shift - beta**2 / pivot
        beta = _normalise(w)
        residual = residual * beta / pivot
        directions.append(of_all_hours(on_grid.T, 0, np.float32))
        alphas.append(of_all_hours(alpha, 1))
        finished = residual <= wanted
        if finished.all():
            betas.append(of_all_hours(beta, 0))
            return np.stack(directions, axis=1), np.array(alphas), np.array(betas), norm
        # An hour whose Krylov space is exhausted would go on with nothing but rounding error.
        exhausted = beta < 1e-9 * alpha
        w[:, exhausted] = beta[exhausted] = 0
        previous, q = q, w
        if finished.mean() >= _SHARE_TO_DROP:
            going, previous, q, present, D, beta, pivot, residual, wanted, smallest_shift = (
                x.compress(~finished, axis=-1)
                for x in (
                    going,
                    previous,
                    q,
                    present,
                    D,
                    beta,
                    pivot,
                    residual,
                    wanted,
                    smallest_shift,
                )
            )
        betas.append(of_all_hours(beta, 0))
    raise NotConverged


def _normalise(columns: Floats) -> Floats:
    norm = np.sqrt(np.einsum("ij,ij->j", columns, columns))
    columns *= 1 / np.where(norm > 0, norm, 1)
    return norm


def _solve_first_column(alpha: Floats, beta: Floats, shifts: Floats) -> Floats:
    """y on (step, shift, hour) with (T + shift) y = e₁, by the Thomas algorithm."""
    pivots = alpha[:, None, :] + shifts
    y = np.zeros_like(pivots)
    y[0] = 1
    for step in range(1, len(y)):
        ratio = beta[step - 1] / pivots[step - 1]
        pivots[step] -= ratio * beta[step - 1]
        y[step] = -ratio * y[step - 1]
    y[-1] /= pivots[-1]
    for step in range(len(y) - 2, -1, -1):
        y[step] = (y[step] - beta[step] * y[step + 1]) / pivots[step]
    return y
