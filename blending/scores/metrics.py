"""Every metric, as a pure function or as the sums from which it follows.

An error that varies in place and time has two averages, and they differ. The *mean hourly RMS* is
that of Mujiasih et al. (2021). The *pooled RMS* counts every value alike.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from blending.core.arrays import Complexes, Floats, Indices, Mask, mean_of_finite
from blending.core.grid import Grid, components
from blending.methods.variational.derivatives import divergence, vorticity

MEAN_HOURLY_RMS, POOLED_VECTOR_RMS = "mean hourly RMS", "pooled vector RMS"


def rms(differences: Floats, axis: int | None = None) -> Floats:
    """√mean(d²) over the finite values, in the unit of d. Best: 0."""
    return np.sqrt(mean_of_finite(differences**2, axis))


@dataclass(frozen=True, eq=False)
class Misfit:
    """Squared errors summed by hour and by place, so that a record can be scored in batches.

    Each array holds the sums of squares in its first row and their counts in its second.
    """

    by_hour: Floats
    by_place: Floats

    @classmethod
    def of(cls, errors: Floats, hours: Indices | None = None, total_hours: int = 0) -> "Misfit":
        """From errors on (hour, place), NaN in their gaps. They may be some `hours` of a record."""
        present = np.isfinite(errors)
        squares = np.where(present, errors, 0).astype(float) ** 2
        by_hour, by_place = (np.array([squares.sum(axis), present.sum(axis)]) for axis in (1, 0))
        if hours is None:
            return cls(by_hour, by_place)
        whole = np.zeros((2, total_hours))
        whole[:, hours] = by_hour
        return cls(whole, by_place)

    @classmethod
    def joined(cls, parts: Sequence["Misfit"]) -> "Misfit":
        """The places of all parts, over the same hours."""
        by_hour = np.sum([part.by_hour for part in parts], axis=0)
        return cls(by_hour, np.hstack([part.by_place for part in parts]))

    def __add__(self, other: "Misfit") -> "Misfit":
        """The same places over the hours of both."""
        return Misfit(self.by_hour + other.by_hour, self.by_place + other.by_place)

    @property
    def hourly_rms(self) -> Floats:
        return _root_of_mean(self.by_hour)

    @property
    def rms_by_place(self) -> Floats:
        return _root_of_mean(self.by_place)

    @property
    def mean_hourly_rms(self) -> float:
        """The RMS over places at each hour, averaged over the hours."""
        return float(mean_of_finite(self.hourly_rms))

    @property
    def pooled_rms(self) -> float:
        """The RMS over all values."""
        return float(_root_of_mean(self.by_hour.sum(axis=1)))


def _root_of_mean(sums: Floats) -> Floats:
    return np.sqrt(sums[0] / np.where(sums[1] > 0, sums[1], np.nan))


def relative_error_reduction(blended_rms: float, model_rms: float) -> float:
    """RER = 1 - RMS / RMS_model. Best: 1. No gain: 0."""
    return 1 - blended_rms / model_rms if model_rms else float("nan")


def skill_score(blended_rms: float, model_rms: float) -> float:
    """SS = 1 - (RMS / RMS_model)². Best: 1. No gain: 0."""
    return 1 - (blended_rms / model_rms) ** 2 if model_rms else float("nan")


def complex_correlation(observed: Complexes, other: Complexes) -> complex:
    """⟨o* w⟩ / √(⟨|o|²⟩ ⟨|w|²⟩) of two series of u + iv about their means (Kundu 1976).

    Its size is at best 1, and its angle is how far `other` is turned anticlockwise.
    """
    o, w = (x - x.mean() for x in (observed, other)) if len(other) > 2 else np.zeros((2, 1))
    # What is left of a steady series is rounding error.
    varies = min(abs(o).max(), abs(w).max()) > 1e-6
    scale = np.linalg.norm(o) * np.linalg.norm(w)
    return complex(np.vdot(o, w) / scale) if varies else complex(np.nan, np.nan)


@dataclass(frozen=True)
class Taylor:
    """Of a Taylor (2001) diagram, over the observed deviation, so that E² = 1 + σ² - 2 σ r."""

    correlation: float
    deviation: float
    centred_rms: float

    @classmethod
    def of(cls, predicted: Floats, observed: Floats) -> "Taylor":
        """A prediction that does not vary has the correlation 0."""
        ours, theirs = (x.astype(float) - x.mean(dtype=float) for x in (predicted, observed))
        scale = theirs.std() or np.nan
        correlation = np.mean(ours * theirs) / (ours.std() * scale) if ours.std() else 0.0
        return cls(
            float(correlation), float(ours.std() / scale), float((ours - theirs).std() / scale)
        )


# Tides, given as complex amplitudes a·exp(-ig).


def tidal_rms(one: ArrayLike, other: ArrayLike) -> Floats:
    """√((A² + A'²)/2 - A·A'·cos(φ - φ')): the RMS difference of two harmonics in time. Best: 0."""
    return abs(np.subtract(one, other)) / np.sqrt(2)


def phase_lag(amplitudes: ArrayLike) -> Floats:
    """g in degrees, from 0 to 360."""
    return -np.angle(np.asarray(amplitudes), deg=True) % 360


# Mapped currents, as Yaremchuk and Sentchev (2011) score them.


@dataclass(frozen=True, eq=False)
class Ratio:
    """Two sums for each hour, whose quotient over any choice of hours is a score."""

    above: Floats
    below: Floats

    @property
    def hourly(self) -> Floats:
        return self.above / np.where(self.below > 0, self.below, np.nan)

    def over(self, hours: Mask | slice = slice(None)) -> float:
        below = self.below[hours].sum()
        return float(self.above[hours].sum() / below) if below > 0 else np.nan


def field_errors(grid: Grid, states: Floats, truth: Floats, points: Mask) -> dict[str, Ratio]:
    """e_v, e_d and e_c: the mean size of the error over that of the truth. Best: 0."""

    def sizes(x: Floats) -> list[Floats]:
        fields = np.hypot(*components(x)), divergence(grid, x), vorticity(grid, x)
        return [abs(field[:, points]).sum(axis=1) for field in fields]

    ratios = map(Ratio, sizes(states - truth), sizes(truth))
    return dict(zip(("velocity", "divergence", "vorticity"), ratios, strict=True))


def radial_error(mapped: Floats, measured: Floats) -> Ratio:
    """e_v*: the mean absolute difference in m/s from the radials on (time, cell). Best: 0."""
    return Ratio(np.nansum(abs(mapped - measured), axis=1), 1.0 * np.isfinite(measured).sum(axis=1))


# Runs against radar totals, as Ren and Hartnett (2017) score them. Both are on (hour, state).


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
