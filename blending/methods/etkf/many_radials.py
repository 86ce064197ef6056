"""Many hours and errors at once, where there are several radials for each column of P's root.

With Y = HL, the increment is Lz with (I + YᵀR⁻¹Y) z = YᵀR⁻¹d. From hour to hour and from one error
to the next that matrix changes little but in size, so one eigendecomposition preconditions the
conjugate gradients of all hours in which the same sites report.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from blending.compute.cache import cached
from blending.core.arrays import Floats, Indices
from blending.core.problem import Problem
from blending.methods.etkf.covariance import Covariance
from blending.methods.etkf.lanczos import NotConverged

# The RMS error in m/s that may be left in an hour's analysis at its radials.
TOLERANCE = 1e-3
MAX_STEPS = 200
_RADIALS_PER_COLUMN, _FEWEST_VALUES = 2.5, 500_000
_TYPICAL_REP_ERROR, _MOST_TIMES = 0.1, 200


def has_many_radials(problem: Problem, P: Covariance) -> bool:
    cells, rank = problem.operator.shape[0], P.root.shape[1]
    return cells > _RADIALS_PER_COLUMN * rank and cells * rank > _FEWEST_VALUES


def increments_for(
    problem: Problem, P: Covariance, innovations: Floats, D: Floats, shifts: Floats
) -> Iterator[Floats]:
    """As `shifted_increments`."""
    present, d = np.isfinite(innovations), np.nan_to_num(innovations).astype(np.float32)
    firsts = np.cumsum([0, *(radials.lon.size for radials in problem.radials)])[:-1]
    networks, network = np.unique(
        np.logical_or.reduceat(present, firsts, axis=1), axis=0, return_inverse=True
    )
    preconditioners = [
        _preconditioner(problem, P, tuple(np.flatnonzero(sites).tolist())) for sites in networks
    ]
    solver = _Solver(_seen(problem, P), d, preconditioners, network)

    solutions = np.empty((len(shifts), len(d), P.root.shape[1]), np.float32)
    z, seen = np.zeros_like(solutions[0]), np.zeros_like(d)
    earlier = z, seen
    for number in np.argsort(-shifts.sum(axis=1)):
        weight = np.where(present, 1 / (D + shifts[number, :, None]), 0).astype(np.float32)
        # Each starts at the best point on the line through the two before it.
        step, seen_step = z - earlier[0], seen - earlier[1]
        slope = _dots(weight * seen_step, d - seen) - _dots(step, z)
        length = slope / (_dots(step, step) + _dots(weight * seen_step, seen_step) + 1e-20)
        earlier = z, seen
        z, seen = solver.refined(z + length * step, seen + length * seen_step, weight)
        solutions[number] = z
    return (z @ P.single_root.T for z in solutions)


@dataclass(frozen=True, eq=False)
class _Solver:
    """Conjugate gradients for many hours. `network` numbers each hour's preconditioner."""

    Y: Floats
    d: Floats
    preconditioners: list[tuple[Floats, Floats]]
    network: Indices

    def refined(self, z: Floats, seen: Floats, weight: Floats) -> tuple[Floats, Floats]:
        """z and `seen`, which is Yz, iterated from these starts until each hour has converged."""
        total = weight.sum(axis=1, keepdims=True)
        residual = (weight * (self.d - seen)) @ self.Y - z
        going: Indices = np.arange(len(z))
        direction, before = np.zeros_like(z), np.ones_like(total)
        for _ in range(MAX_STEPS):
            scaled = self._preconditioned(residual, self.network[going], total[going])
            now = _dots(residual, scaled)
            if not (left := (now > TOLERANCE**2 * total[going])[:, 0]).any():
                return z, seen
            direction = (scaled + now / before * direction)[left]
            going, residual, before = going[left], residual[left], now[left]
            seen_direction = (self.Y @ direction.T).T
            image = direction + (weight[going] * seen_direction) @ self.Y
            length = before / _dots(direction, image)
            z[going] += length * direction
            seen[going] += length * seen_direction
            residual -= length * image
        raise NotConverged

    def _preconditioned(self, residual: Floats, network: Indices, total: Floats) -> Floats:
        scaled = np.empty_like(residual)
        for number in np.unique(network):
            (values, axes), own = self.preconditioners[number], network == number
            scaled[own] = residual[own] @ axes / (1 + total[own] * values) @ axes.T
        return scaled


def _dots(a: Floats, b: Floats) -> Floats:
    return np.einsum("ij,ij->i", a, b)[:, None]


@cached(3)
def _seen(problem: Problem, P: Covariance) -> Floats:
    return problem.operator.astype(np.float32) @ P.single_root


@cached(64, key=lambda problem, P, sites: (P.token, sites))
def _preconditioner(
    problem: Problem, P: Covariance, sites: tuple[int, ...]
) -> tuple[Floats, Floats]:
    """Eigenvalues and vectors of a typical YᵀR⁻¹Y of these sites, with R⁻¹ scaled to sum to 1."""
    parts = [_site_information(problem, P, number) for number in sites]
    values, axes = linalg.eigh(sum(x for x, _ in parts) / sum(x for _, x in parts), driver="evd")
    return values.clip(0), axes


@cached(48, key=lambda problem, P, number: (P.token, number))
def _site_information(problem: Problem, P: Covariance, number: int) -> tuple[Floats, float]:
    radials, first = problem.radials[number], sum(r.lon.size for r in problem.radials[:number])
    rows = np.flatnonzero(radials.measured.any(axis=1))
    rows = rows[:: -(-rows.size // _MOST_TIMES)]
    precision = 1 / (radials.error[rows] ** 2 + _TYPICAL_REP_ERROR**2)
    weight = np.where(radials.measured[rows], precision, 0).mean(axis=0, dtype=np.float32)
    weighted = _seen(problem, P)[first : first + weight.size] * np.sqrt(weight)[:, None]
    return weighted.T @ weighted, float(weight.sum())
