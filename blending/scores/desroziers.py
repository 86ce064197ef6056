"""Error variances from the innovations (Desroziers et al. 2005)."""

from dataclasses import dataclass

import numpy as np

from blending.core.arrays import Floats, mean_of_finite
from blending.core.operator import as_seen_by
from blending.core.problem import Problem
from blending.methods.base import Method


@dataclass(frozen=True)
class Diagnosis:
    """Standard deviations in m/s. They are exact only if the analysis had the right weights."""

    innovation: float
    background: float
    observation: float
    instrument: float

    @property
    def representativity(self) -> float:
        """The part of the observation error that the instrument does not report."""
        return _root(self.observation**2 - self.instrument**2)

    @classmethod
    def of(cls, y: Floats, background: Floats, analysis: Floats, error: Floats) -> "Diagnosis":
        """R = E[(y - Hxa)(y - Hxb)] and HBHᵀ = E[(Hxa - Hxb)(y - Hxb)], where both are known."""
        d = np.where(np.isfinite(analysis), y - background, np.nan)
        products = (d * d, (analysis - background) * d, (y - analysis) * d, error**2 + 0 * d)
        return cls(*(_root(float(mean_of_finite(product))) for product in products))


def diagnose(problem: Problem, method: Method) -> dict[str, Diagnosis]:
    """For each site, from one analysis of the whole problem."""
    method.check(problem)
    hours = np.arange(len(problem.times))
    states = method.first_guess_at(problem, hours), method.analyse_for_scores(problem, hours)
    found = {}
    for radials in problem.radials:
        before, after = (as_seen_by(radials, problem.grid, x) for x in states)
        found[radials.site] = Diagnosis.of(radials.velocity, before, after, radials.error)
    return found


def _root(variance: float) -> float:
    return float(np.sqrt(np.maximum(variance, 0)))
