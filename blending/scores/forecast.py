"""The scores of Ren and Hartnett (2017). States are on (hour, state); the radar's have gaps."""

import numpy as np

from blending.core.arrays import Floats, mean_of_finite
from blending.core.grid import components
from blending.scores.metrics import rms


def hourly_rmse(run: Floats, radar: Floats) -> Floats:
    """Equation 4: on (u and v, hour), in m/s."""
    return np.array([rms(part, axis=1) for part in components(run - radar)])


def rmse(run: Floats, radar: Floats) -> tuple[float, float, float]:
    """Equations 5 and 6: of u, of v, and combined, in m/s. Best: 0."""
    u, v = map(float, mean_of_finite(hourly_rmse(run, radar), axis=1))
    return u, v, combined_rmse(u, v)


def combined_rmse(of_u: float, of_v: float) -> float:
    """Equation 6, √(RMSE_u² + RMSE_v²), in m/s."""
    return float(np.hypot(of_u, of_v))


def dass(run: Floats, free: Floats, radar: Floats) -> Floats:
    """Equation 7, 1 - MSE / MSE_free, on (u and v, hour). Best: 1. No gain: 0."""
    where_known = np.where(np.isfinite(run), radar, np.nan)
    return 1 - (hourly_rmse(run, where_known) / hourly_rmse(free, where_known)) ** 2


def kinetic_energy(run: Floats, radar: Floats) -> Floats:
    """Equation 8: each hour's mean squared speed where the radar sees, in m²/s²."""
    return 2 * mean_of_finite(np.where(np.isfinite(radar), run, np.nan) ** 2, axis=1)


def energy_correlation(run: Floats, radar: Floats) -> float:
    """The correlation in time of the run's kinetic energy with the radar's. Best: 1."""
    pair = np.array([kinetic_energy(run, radar), kinetic_energy(radar, radar)])
    return float(np.corrcoef(pair[:, np.isfinite(pair).all(axis=0)])[0, 1])


def direction_error(run: Floats, radar: Floats) -> float:
    """The mean angle between the run's current and the radar's, in degrees. Best: 0."""
    ours, theirs = (u + 1j * v for u, v in map(components, (run, radar)))
    return float(mean_of_finite(abs(np.angle(ours * theirs.conj(), deg=True))))
