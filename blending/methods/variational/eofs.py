"""EOFs, and their fit to the observed points of a series with gaps (eqs. 5 to 7)."""

from dataclasses import dataclass

import numpy as np

from blending.compute.disk_arrays import blocks
from blending.core.arrays import Floats, Mask


@dataclass(frozen=True, eq=False)
class Eofs:
    """`patterns` on (cell, mode) are orthonormal. `spectrum` runs on into the modes of noise.

    `noise` is the variance that the modes leave at an observed point, averaged over the cells.
    """

    mean: Floats
    patterns: Floats
    spectrum: Floats
    noise: float

    @property
    def modes(self) -> int:
        return self.patterns.shape[1]

    def ridge(self, damping: float = 1.0) -> Floats:
        """What holds back the amplitude of a mode that the observed points hardly see."""
        floor = 1e-12 * self.spectrum[0] + 1e-30
        return damping * self.noise / self.spectrum[: self.modes].clip(floor) + 1e-12

    def normal(self, present: Mask) -> Floats:
        """The normal matrix of eq. 5 for one time."""
        if 2 * present.sum() < present.size:
            return (seen := self.patterns.compress(present, axis=0)).T @ seen
        return np.eye(self.modes) - (unseen := self.patterns.compress(~present, axis=0)).T @ unseen

    def amplitudes(self, series: Floats, damping: float = 1.0) -> Floats:
        """On (time, mode), fitted to the observed points of a series on (time, cell)."""
        found = np.empty((len(series), self.modes))
        for rows in blocks(len(series), max(series.shape[1], self.modes**2)):
            present = np.isfinite(series[rows])
            right = np.where(present, series[rows] - self.mean, 0) @ self.patterns
            normal = np.array([self.normal(row) for row in present]) + np.diag(self.ridge(damping))
            found[rows] = np.linalg.solve(normal, right[..., None])[..., 0]
        return found

    def combined(self, amplitudes: Floats) -> Floats:
        return self.mean + amplitudes @ self.patterns.T

    def filled(self, series: Floats, amplitudes: Floats) -> Floats:
        return np.where(np.isfinite(series), series, self.combined(amplitudes))

    def uncertainty(self, present: Mask, damping: float) -> Floats:
        """The variance of one time's expansion at the points that are not present."""
        covariance = np.linalg.inv(self.normal(present) + np.diag(self.ridge(damping)))
        unseen = self.patterns[~present]
        return damping * self.noise * np.einsum("ij,ij->i", unseen @ covariance, unseen)
