"""The time-mean flow, and each cell's bias."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from blending.core.arrays import Floats
from blending.methods.spacetime.record import Record
from blending.methods.spacetime.timescales import Timescale


@dataclass(frozen=True, eq=False)
class Steady:
    flow: Floats
    """The mean current, or the model's mean error, as a state."""
    radials: Floats
    """What each cell measures of it, with its bias."""
    timescale: Timescale
    uncertainty: Floats
    """The covariance that is left of the timescale's amplitudes."""

    def variance(self, rng: np.random.Generator) -> Floats:
        to_grid = self.timescale.to_grid
        return self.timescale.unexplained(rng) + ((to_grid @ self.uncertainty) * to_grid).sum(
            axis=1
        )


@dataclass(frozen=True, eq=False)
class SteadyPrior:
    timescale: Timescale
    bias_share: Floats
    """For each site, the variance of a cell's bias over that of its noise."""

    def fitted(
        self, record: Record, means: Floats, precision: Floats, noise: Floats
    ) -> tuple[Steady, "SteadyPrior"]:
        """The fit to each cell's mean, and the prior that would have made it likelier."""
        seen, Q = self.timescale.modes.seen, self.timescale.component.covariance
        bias_variance = self.bias_share[record.site] * noise
        weight = precision / (1 + precision * bias_variance)
        weighted = seen * np.sqrt(weight).astype(np.float32)[:, None]
        A = (weighted.T @ weighted).astype(float)
        solved = linalg.solve(np.eye(len(A)) + A @ Q, np.column_stack([A, (weight * means) @ seen]))
        expected, adjoint = solved[:, :-1], solved[:, -1]
        amplitudes = Q @ adjoint
        pull = weight * (means - seen @ amplitudes)
        steady = Steady(
            (self.timescale.to_grid @ amplitudes).astype(np.float32),
            (seen @ amplitudes + bias_variance * pull).astype(np.float32),
            self.timescale,
            Q - Q @ expected @ Q,
        )
        free = max(1 - np.sum(Q * expected) / np.count_nonzero(weight), 0.05)
        found, usual = (1 + record.by_site(bias_variance * x) for x in (pull**2, free * weight))
        timescale = self.timescale.learnt(np.outer(adjoint, adjoint), expected)
        return steady, SteadyPrior(timescale, self.bias_share * found / usual)
