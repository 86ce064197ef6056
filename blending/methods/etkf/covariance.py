"""The ensemble's covariance, in the only parts that an analysis needs."""

from dataclasses import dataclass, field
from functools import cached_property
from uuid import uuid4

import numpy as np
from scipy import linalg

from blending.core.arrays import Floats, Indices

_MEMBERS_AT_ONCE = 1024
# The Gaussian with the curvature of Gaspari and Cohn's function.
_GAUSSIAN_PER_RADIUS = np.sqrt(0.3) / 2


@dataclass(frozen=True, eq=False)
class Covariance:
    """P through a root L on (state, rank), with P[:, observed] = L L[observed]ᵀ.

    The rank is at most the number of members and at most that of the observed state values, so
    after this the ensemble's size no longer costs anything. `variance` is the whole diagonal of
    P, which includes what the observed values say nothing about.
    """

    observed: Indices
    root: Floats
    variance: Floats
    token: str = field(default_factory=lambda: uuid4().hex, init=False)
    """A key for caches, which does not keep the root alive."""

    @cached_property
    def unobserved_variance(self) -> Floats:
        return self.variance - np.einsum("ij,ij->i", self.root, self.root)

    @cached_property
    def single_root(self) -> Floats:
        return self.root.astype(np.float32)


def ensemble_covariance(
    members: Floats, observed: Indices, *, inflation: float = 1.0
) -> Covariance:
    """From members on (member, state)."""
    count = len(members)
    if count > observed.size:
        columns, variance = ensemble_columns(members, observed, inflation)
        return reduced(columns, observed, variance)
    anomalies = members - members.mean(axis=0, dtype=float)
    root = np.ascontiguousarray((inflation / np.sqrt(count - 1) * anomalies).T)
    return Covariance(observed, root, (root**2).sum(axis=1))


def ensemble_columns(members: Floats, observed: Indices, inflation: float) -> tuple[Floats, Floats]:
    """P[:, observed] and the diagonal of P."""
    count, size = members.shape
    mean, scale = members.mean(axis=0, dtype=float), inflation**2 / (count - 1)
    columns, variance = np.zeros((size, observed.size)), np.zeros(size)
    for first in range(0, count, _MEMBERS_AT_ONCE):
        anomalies = members[first : first + _MEMBERS_AT_ONCE] - mean
        columns += scale * (anomalies.T @ anomalies.take(observed, axis=1))
        variance += scale * np.einsum("ij,ij->j", anomalies, anomalies)
    return columns, variance


def gaspari_cohn(distance: Floats, radius: float) -> Floats:
    """A correlation that falls from 1 to 0 at `radius` (Gaspari and Cohn 1999, eq. 4.10)."""
    z = np.minimum(2 * distance / radius, 2)
    near = np.polyval([-1 / 4, 1 / 2, 5 / 8, -5 / 3, 0, 1], z)
    far = np.polyval([1 / 12, -1 / 2, 5 / 8, 5 / 3, -5, 4], z) - 2 / (3 * np.maximum(z, 1))
    return np.where(z <= 1, near, np.where(z < 2, far, 0))


def taper(straight: Floats, across: Floats, radius: float, longest: float) -> Floats:
    """`gaspari_cohn` of the straight distance, times a like Gaussian of the distance `across` land.

    The Gaussian's length is at most `longest`, so that land counts even without a radius.
    """
    length = min(_GAUSSIAN_PER_RADIUS * radius, longest)
    return gaspari_cohn(straight, radius) * np.exp(-((across / length) ** 2).clip(max=60) / 2)


def reduced(
    columns: Floats, observed: Indices, variance: Floats, max_rank: int | None = None
) -> Covariance:
    """Pivoted Cholesky of the observed block, which may be singular, carried to every row."""
    factor, pivots, rank, _ = linalg.lapack.dpstrf(columns[observed], lower=True)
    if rank == 0:
        return Covariance(observed, np.zeros((len(columns), 1)), variance)
    rank = min(rank, max_rank or rank)
    leading = columns[:, pivots[:rank] - 1]
    root = linalg.solve_triangular(factor[:rank, :rank], leading.T, lower=True).T
    return Covariance(observed, np.ascontiguousarray(root), variance)
