"""An ensemble of tidal perturbations, from the Hessian's smallest eigenpairs (eqs. 27 and 28)."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, eigs, splu

from blending.core.arrays import Complexes, Floats
from blending.errors import SeablendError
from blending.methods.boundary_tide.domain import Domain
from blending.methods.boundary_tide.hessian import HarmonicSea
from blending.methods.boundary_tide.settings import Prior

# The sparse factors of a larger Hessian take several gigabytes.
MAX_SEA_POINTS = 150_000


def smallest_eigenpairs(hessian: sparse.csc_array, count: int) -> tuple[Floats, Complexes]:
    """Ascending values, and orthonormal vectors on (state, mode)."""
    options = {"SymmetricMode": True}
    factors = splu(hessian, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)
    inverse = LinearOperator(hessian.shape, factors.solve, dtype=complex)
    start = np.random.default_rng(0).standard_normal(hessian.shape[0]) + 0j
    basis = np.linalg.qr(eigs(inverse, count, v0=start, tol=1e-10)[1])[0]
    # ARPACK has no Hermitian solver, so its vectors are orthogonal only after this projection.
    variances, turn = np.linalg.eigh(basis.conj().T @ factors.solve(basis))
    vectors = basis @ turn[:, ::-1]
    # An eigenvector's phase is arbitrary. Fixing it lets a seed give the same members anywhere.
    return 1 / variances[::-1], vectors * np.exp(-1j * np.angle(start @ vectors))


def exact_sample(modes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """N + 1 members from N modes on the first axis, by second-order exact sampling (Pham 2001).

    Their mean is zero and their sample covariance is the sum of the modes' outer products.
    """
    count = len(modes)
    rotation, triangle = np.linalg.qr(rng.standard_normal((count, count)))
    mixing = linalg.helmert(count + 1).T @ (rotation * np.sign(np.diag(triangle)))
    return np.sqrt(count) * np.tensordot(mixing, modes, 1)


def error_modes(domain: Domain, frequency: float, count: int, prior: Prior) -> Complexes:
    """U·Λ^(-1/2) on (mode, elevation and u and v, sea point), scaled to the prior's size.

    As a real matrix, the Hessian has each eigenvalue twice: for a wave, and for the same wave a
    quarter of a period on. Both are modes, or the phase could not be corrected freely.
    """
    waves = -(-count // 2)
    if waves > domain.boundary_points.size:
        raise SeablendError(
            f"An open boundary of {domain.boundary_points.size} points has too few ways to vary "
            f"for {prior.members} members. Choose fewer members, or a finer grid."
        )
    sea = HarmonicSea(domain, frequency)
    values, vectors = smallest_eigenpairs(sea.hessian(prior.length_km), waves)
    fields = sea.fields(vectors / np.sqrt(values))
    modes = np.stack([fields, 1j * fields], axis=1).reshape(-1, *fields.shape[1:])[:count]
    variance = np.sum(abs(modes[:, 0, domain.boundary_points]) ** 2, axis=0).mean()
    return prior.size * modes / np.sqrt(variance)


def perturbations(domain: Domain, frequencies: Sequence[float] | Floats, prior: Prior) -> Complexes:
    """On (member, constituent, elevation and u and v, sea point). Frequencies are in rad/s.

    The constituents share the modes out, and are uncorrelated.
    """
    points, pairs = int(domain.sea.sum()), (prior.members - 1) // 2
    if points > MAX_SEA_POINTS:
        raise SeablendError(
            f"The grid has {points:,} sea points, over the limit of {MAX_SEA_POINTS:,}. The "
            "perturbations are smooth, so give a coarser copy of the bathymetry."
        )
    if pairs < len(frequencies):
        raise SeablendError(
            f"{len(frequencies)} constituents need at least {2 * len(frequencies) + 1} members."
        )
    owner = np.arange(prior.members - 1) // 2 % len(frequencies)
    modes = np.zeros((owner.size, len(frequencies), 3, points), dtype=complex)
    for index, frequency in enumerate(frequencies):
        own = owner == index
        modes[own, index] = error_modes(domain, frequency, int(own.sum()), prior)
    return exact_sample(modes, np.random.default_rng(prior.seed))
