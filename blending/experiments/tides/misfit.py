"""How far a run is from the radar, and how far it would be with some more tide."""

import numpy as np

from blending.core.arrays import Complexes, Floats, Times
from blending.methods.boundary_tide.constituents import separated
from blending.prepare.tides import fit_tides, harmonics

# A point that is seen less often than this has no map value and no share in the M2 error.
_LEAST_COVERAGE = 0.1


class TidalMisfit:
    """Sums over a period of observed less modelled totals on (time, u and then v at each point).

    `names` are the constituents of the changes that will be asked about, with M2 first.
    """

    def __init__(
        self, times: Times, residual: Floats, names: tuple[str, ...], latitude: float
    ) -> None:
        present = np.isfinite(residual)
        filled = np.where(present, residual, 0).astype(float)
        waves = harmonics(times, names, latitude)
        design = np.hstack([waves.real, -waves.imag])
        outer = (design[:, :, None] * design[:, None]).reshape(len(times), -1)
        self._counts = present.sum(axis=0)
        self._squares = np.einsum("tc,tc->c", filled, filled)
        self._cross = filled.T @ design
        self._gram = (present.T @ outer).reshape(-1, design.shape[1], design.shape[1])
        m2 = fit_tides(times, residual, latitude, separated((), times)).amplitudes[0]
        self._m2 = np.where(self._counts >= _LEAST_COVERAGE * len(times), m2, np.nan)

    def maps(self, change: Complexes) -> Floats:
        """RMS on (total and M2, point), with a change on (constituent, cell): eqs. 29 and A2."""
        squares = np.where(np.isfinite(self._m2), self._mean_squares(change), np.nan)
        return np.sqrt(squares.reshape(2, 2, -1).mean(axis=1))

    def overall(self, change: Complexes) -> tuple[float, float]:
        """The total and the M2 RMS of all observations."""
        total, m2 = (
            float(np.sqrt(np.nansum(part * self._counts) / self._counts[np.isfinite(part)].sum()))
            for part in self._mean_squares(change)
        )
        return total, m2

    def _mean_squares(self, change: Complexes) -> Floats:
        added = np.vstack([change.real, change.imag]).T.astype(float)
        growth = np.einsum("ci,ci->c", added, (self._gram @ added[..., None])[..., 0])
        squares = self._squares - 2 * np.einsum("ci,ci->c", added, self._cross) + growth
        return np.array([squares / self._counts.clip(1), abs(self._m2 - change[0]) ** 2 / 2])
