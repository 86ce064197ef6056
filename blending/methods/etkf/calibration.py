"""The covariance that makes the innovations likeliest, as a sum of parts with unknown weights.

The parts are the ensemble's covariance, plain and localised; smooth flows of several lengths; and
errors that a site's radials share, which are no current and so stay out of the analysis.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist

from blending.core.arrays import Floats
from blending.core.flows import along_the_coast
from blending.core.problem import Problem
from blending.methods.etkf.covariance import taper
from blending.methods.etkf.innovations import Superobservations
from blending.methods.etkf.smooth import smooth_covariance
from blending.methods.model_error import coverage_km

# These are shares of the width of a site's coverage. They were chosen by the known truth of
# simulated radars in Mediterranean model runs, off Lebanon and Elba.
_RADII = (np.inf, 1.5, 0.5)
_LENGTHS = (0.06, 0.15, 0.4, 1.2)
_ERROR_LENGTHS = (0.08, 0.25)
_ERROR_DEGREES = 40.0
# An hour's factor is shrunk toward 1 as by this many radials, so a few outliers cannot raise it.
_PRIOR_RADIALS = 30
_ROUNDS, _ROUNDS_FROM_A_START = 10, 3
# MacKay's step is lengthened by this power, to save rounds.
_STEP_EXPONENT = 1.5
# A weight's present value counts as this many degrees of freedom, which damps the effect of noise.
_PRIOR_DEGREES_OF_FREEDOM = 1.0


@dataclass(frozen=True)
class Calibration:
    """P = Σ factor × taper(radius) ∘ the ensemble's + Σ variance × smooth(length), in km and m/s.

    `ensemble_variance` is what the first sum amounts to along the beams, and `mean_square` is that
    of the innovations which it was fitted to.
    """

    factors: dict[float, float]
    variances: dict[float, float]
    ensemble_variance: float = 0.0
    mean_square: float = np.inf
    weights: tuple[float, ...] = ()
    """Of all parts, the errors too."""

    def hourly_factors(self, innovations: Floats) -> Floats:
        """How much larger P is at each hour of (hour, cell), as in a storm that the model lacks."""
        present = np.isfinite(innovations)
        squares = np.sum(innovations**2, axis=1, where=present) / max(self.mean_square, 1e-8)
        return ((squares + _PRIOR_RADIALS) / (present.sum(axis=1) + _PRIOR_RADIALS)).clip(1)

    @property
    def description(self) -> str:
        factor, smooth = sum(self.factors.values()), sum(self.variances.values())
        local = {radius: x for radius, x in self.factors.items() if np.isfinite(radius)}
        total = self.ensemble_variance + smooth
        words = (
            f"The ETKF is calibrated on the radials, which show a first-guess error of "
            f"{np.sqrt(total):.2g} m/s; the correction and its uncertainty are sized to that. "
            f"Smooth flows stand for {100 * smooth / total:.0f} % of it, and the ensemble, "
            f"with its variance × {factor:.2g}, for the rest"
        )
        if factor and sum(local.values()) / factor >= 0.01:
            words += f", partly localised at {max(local, key=local.__getitem__):g} km"
        return f"{words}."

    @property
    def is_plain(self) -> bool:
        return self.factors == {np.inf: 1.0} and not self.variances


def calibrate(
    problem: Problem,
    sample: Superobservations,
    seen: Floats,
    radius_km: float | None,
    start: Calibration | None = None,
) -> Calibration:
    """`seen` is the ensemble on (group, member). With a radius, no other localisation is tried.

    `start` is the calibration of another ensemble with the same radius, which saves rounds.
    """
    width = coverage_km(problem)
    places = sample.places
    apart, across = (cdist(x, x) for x in (places[:, :2], places[:, 2:]))
    radii = [radius_km] if radius_km else [_rounded(share * width) for share in _RADII]
    spacing = max(problem.grid.spacing_km)
    lengths = sorted({_rounded(max(share * width, spacing)) for share in _LENGTHS})

    ensemble = np.atleast_2d(np.cov(seen))
    parts = [ensemble * taper(apart, across, radius, width) for radius in radii]
    uniform = np.repeat(np.eye(2), problem.grid.size, axis=0)
    x, y = (sample.H @ (along_the_coast(problem.grid) @ uniform)).T
    for length in lengths:
        uu, uv, vv = smooth_covariance(places, places, {length: 1.0})
        parts.append(
            np.outer(x, x) * uu + (np.outer(x, y) + np.outer(y, x)) * uv + np.outer(y, y) * vv
        )
    beams = sample.H @ uniform
    turned = cdist(beams, beams) / np.radians(_ERROR_DEGREES)
    same_site = sample.site[:, None] == sample.site
    parts += [
        same_site * np.exp(-((apart / (share * width)) ** 2 + turned**2) / 2)
        for share in _ERROR_LENGTHS
    ]
    parts.append(np.eye(len(places)))

    weights = likeliest_weights(np.array(parts), sample, np.array(start.weights) if start else None)
    factors, variances, _ = np.split(weights, np.cumsum([len(radii), len(lengths)]))
    return Calibration(
        dict(zip(radii, factors.tolist(), strict=True)),
        dict(zip(lengths, variances.tolist(), strict=True)),
        float(factors.sum() * ensemble.diagonal().mean()),
        float(np.mean(sample.single**2)),
        tuple(weights),
    )


def likeliest_weights(
    parts: Floats, sample: Superobservations, start: Floats | None = None
) -> Floats:
    """θ of the innovations' covariance S = Σ θ_k C_k + θ_0 D, for C on (k, group, group).

    Each round multiplies θ_k by aᵀC_k a / tr(S⁻¹C_k), with both summed over the hours and
    a = S⁻¹d (MacKay 1992). D is the instrument's variance, and θ_0 comes last.
    """
    present = sample.count > 0
    hours = [
        (np.flatnonzero(there), np.outer(there, there), d[there], D[there])
        for d, D, there in zip(sample.innovations, sample.variance, present, strict=True)
    ]
    sizes = np.einsum("kii->k", parts) / parts.shape[1]
    total = max(float(np.mean(sample.innovations[present] ** 2)), 1e-8)
    equal = np.where(sizes > 1e-12, total / len(parts) / sizes.clip(1e-12), 0)
    weights, instrument = (equal, 1.0) if start is None else (start[:-1], start[-1])
    for _ in range(_ROUNDS if start is None else _ROUNDS_FROM_A_START):
        S = np.tensordot(weights, parts, 1)
        a, lower, own = np.zeros(present.shape), np.zeros(S.shape), np.zeros(2)
        for row, (there, both, d, D) in zip(a, hours, strict=True):
            block = S[both].reshape(d.size, d.size)
            block.flat[:: d.size + 1] += instrument * D
            factor = linalg.lapack.dpotrf(block.T, overwrite_a=True)[0]
            row[there] = linalg.lapack.dpotrs(factor, d)[0]
            # LAPACK fills one triangle of the inverse, and leaves the other zero.
            inverse = linalg.lapack.dpotri(factor, overwrite_c=True)[0].T
            lower[both] += inverse.ravel()
            own += D @ row[there] ** 2, D @ inverse.diagonal()
        sums = np.array([a.T @ a, lower + np.tril(lower, -1).T])
        found, expected = _PRIOR_DEGREES_OF_FREEDOM + weights * np.tensordot(
            sums, parts, ((1, 2), (1, 2))
        ).clip(0)
        weights = weights * (found / expected) ** _STEP_EXPONENT
        instrument = max(instrument * own[0] / own[1], 1e-3)
    return np.r_[weights, instrument]


def _rounded(km: float) -> float:
    return float(f"{km:.2g}")
