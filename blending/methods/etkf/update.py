"""One hour's analysis, exactly: equations 22 and 24 of Mujiasih et al. (2021).

The paper's SVD works on matrices as wide as the ensemble. With P = LLᵀ the same mean and spread
come from one Cholesky factorisation, as large as the rank of L or as the number of radials.
"""

import numpy as np
from scipy import linalg, sparse

from blending.core.arrays import Floats
from blending.methods.etkf.covariance import Covariance

_COLUMNS_AT_ONCE = 128
# A large update takes half the time in single precision. With signal-to-noise ratios that add up
# to less than this, its error stays far under 1 mm/s.
_OPERATIONS_IN_DOUBLE, _INFORMATION_IN_SINGLE = 7e8, 2e5


def update_each(
    P: Covariance, H: sparse.csr_array, innovations: Floats, R: Floats, *, spread: bool
) -> tuple[Floats, Floats | None]:
    """`update` from (hour, cell), with NaN in the gaps, to (hour, state)."""
    increments = np.empty((len(innovations), len(P.root)))
    deviations = np.empty_like(increments) if spread else None
    for hour, present in enumerate(np.isfinite(innovations)):
        d = innovations[hour, present]
        increments[hour], deviation = update(P, H[present], d, R[hour, present], spread=spread)
        if deviations is not None:
            deviations[hour] = deviation
    return increments, deviations


def update(
    P: Covariance, H: sparse.csr_array, innovation: Floats, R: Floats, *, spread: bool
) -> tuple[Floats, Floats | None]:
    """The increment to the mean and, if asked for, the analysis standard deviation.

    H is on (radial, state), and R is the diagonal of the observation error covariance. The
    innovation may have a column for each of several cases, and then the increment has too.
    """
    weight = 1 / np.sqrt(R)
    weighted = sparse.diags_array(weight) @ H
    large = len(R) * P.root.shape[1] ** 2 > _OPERATIONS_IN_DOUBLE
    single = large and (weighted.power(2) @ P.variance).sum() < _INFORMATION_IN_SINGLE
    L = P.single_root if single else P.root
    S = weighted.astype(L.dtype) @ L
    d = (weight * innovation.T).T.astype(L.dtype)
    few_radials = S.shape[0] < S.shape[1]

    gram = S @ S.T if few_radials else S.T @ S
    gram[np.diag_indices_from(gram)] += 1
    C = np.linalg.cholesky(gram)
    if few_radials:
        increment = L @ (S.T @ linalg.cho_solve((C, True), d, check_finite=False))
    else:
        increment = L @ linalg.cho_solve((C, True), S.T @ d, check_finite=False)
    if not spread:
        return increment, None

    # A product with the inverse runs faster than a triangular solve, and frees other threads.
    inverse = linalg.get_lapack_funcs("trtri", (C,))(C, lower=True)[0] if C.size else C
    if few_radials:
        variance = P.variance - row_squares(L @ (inverse @ S).T)
    else:
        variance = P.unobserved_variance + _row_squares_through(L, inverse)
    return increment, np.sqrt(variance.clip(0))


def _row_squares_through(L: Floats, lower: Floats) -> Floats:
    """`row_squares(L @ lower.T)`, without most of the products with zeros."""
    total = np.zeros(len(L))
    for first in range(0, len(lower), _COLUMNS_AT_ONCE):
        stop = first + _COLUMNS_AT_ONCE
        total += row_squares(L[:, :stop] @ lower[first:stop, :stop].T)
    return total


def row_squares(matrix: Floats) -> Floats:
    return np.einsum("ij,ij->i", matrix, matrix)
