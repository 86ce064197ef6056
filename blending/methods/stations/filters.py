"""The corrections, each as one step in time. Leading axes hold forecasts that run side by side."""

from functools import partial

import numpy as np

from blending.compute.progress import Progress, quiet
from blending.core.arrays import Floats, Indices
from blending.methods.stations import unscented
from blending.methods.stations.symbolic import Formula, find_formulas
from blending.methods.stations.system import System
from blending.methods.stations.two_sample import steady_gain
from blending.methods.stations.unscented import Belief

Time = int | Indices
_LONGEST_SAMPLE = 3000


class Filter:
    title: str

    def __init__(self, system: System, progress: Progress = quiet) -> None:
        self.system = system

    def step(self, belief: Belief, t: Time, y: Floats) -> tuple[Belief, Floats | None]:
        """The belief at time t and the gain, from that before and the gauges' anomalies at t."""
        raise NotImplementedError


class MeanResidual(Filter):
    """The baseline: the mean residual of the gauges that report."""

    title = "Mean residual"

    def step(self, belief: Belief, t: Time, y: Floats) -> tuple[Belief, None]:
        system = self.system
        residuals = y + (system.mean - system.own_datum)[system.gauges]
        mean = _mean_of_reports(residuals) + system.own_datum - system.mean
        return Belief(np.where(np.isnan(mean), 0, mean), belief.covariance), None


class Regression(Filter):
    """The baseline with calibration: least squares on the gauges' residuals."""

    title = "Regression"

    def __init__(self, system: System, progress: Progress = quiet) -> None:
        super().__init__(system)
        past = system.anomalies[: system.given.split]
        self._used = system.given.known[system.gauges]
        gauges = past[:, system.gauges[self._used]]
        x, whole = _with_intercept(gauges), np.isfinite(gauges).all(axis=1)
        self._weights = np.full((x.shape[1], past.shape[1]), np.nan)
        for station in np.flatnonzero(system.given.calibrated):
            rows = np.isfinite(past[:, station])
            if (rows & whole).sum() >= 10 * x.shape[1]:
                rows &= whole
            self._weights[:, station] = np.linalg.lstsq(x[rows], past[rows, station])[0]

    def step(self, belief: Belief, t: Time, y: Floats) -> tuple[Belief, None]:
        return Belief(_with_intercept(y[..., self._used]) @ self._weights, belief.covariance), None


class TwoSample(Filter):
    title = "Two-sample"

    def __init__(self, system: System, progress: Progress = quiet) -> None:
        super().__init__(system)
        rng = np.random.default_rng(system.settings.seed)
        a = system.a[: system.given.split][-_LONGEST_SAMPLE:]
        difference = _drawn(a, system.Q, rng) if system.difference is None else system.difference
        A = np.multiply.outer(a, np.eye(len(system.C)))
        self.steady = steady_gain(difference[-len(a) :], A, system.gauges, system.R, rng)
        self._cross = self.steady.P[:, system.gauges]
        self._S = self._cross[system.gauges] + system.R

    def step(self, belief: Belief, t: Time, y: Floats) -> tuple[Belief, Floats]:
        forecast = self.system.a[t, None] * belief.mean
        K = unscented.gain(self._cross, self._S, seen := np.isfinite(y))
        innovation = np.where(seen, y - forecast[..., self.system.gauges], 0)
        return Belief(forecast + (K @ innovation[..., None])[..., 0], belief.covariance), K


class Unscented(Filter):
    title = "UKF"

    def step(self, belief: Belief, t: Time, y: Floats) -> tuple[Belief, Floats]:
        system = self.system
        forecast = unscented.predict(belief, lambda e: system.a[t, None, None] * e, system.Q)
        return self._update(forecast, t, y)

    def _update(self, forecast: Belief, t: Time, y: Floats) -> tuple[Belief, Floats]:
        return unscented.update(forecast, lambda e: e[..., self.system.gauges], y, self.system.R)


class UnscentedGp(Unscented):
    """Each formula g adds the observation 0 = e - g(the residuals at the gauges, the run)."""

    title = "UKF-GP"

    def __init__(self, system: System, progress: Progress = quiet) -> None:
        super().__init__(system)
        self.formulas: list[Formula] = find_formulas(system, progress)
        self._useful = [formula for formula in self.formulas if formula.terms]
        # A formula already holds the linear estimate, so its own error would count that twice.
        # It gets a gauge's small error instead.
        self._R = system.settings.gauge_error**2 * np.eye(system.gauges.size + len(self._useful))

    def _update(self, forecast: Belief, t: Time, y: Floats) -> tuple[Belief, Floats]:
        zeros = np.zeros((*y.shape[:-1], len(self._useful)))
        longer = np.concatenate([y, zeros], axis=-1)
        belief, K = unscented.update(forecast, partial(self._observe, t), longer, self._R)
        return belief, K[..., : y.shape[-1]]

    def _observe(self, t: Time, e: Floats) -> Floats:
        misfits = [(e[..., one.station] - one(e, t))[..., None] for one in self._useful]
        return np.concatenate([e[..., self.system.gauges], *misfits], axis=-1)


FILTERS: dict[str, type[Filter]] = {
    "mean": MeanResidual,
    "regression": Regression,
    "two-sample": TwoSample,
    "ukf": Unscented,
    "ukf-gp": UnscentedGp,
}


def _mean_of_reports(y: Floats) -> Floats:
    seen = np.isfinite(y)
    count = seen.sum(axis=-1, keepdims=True)
    return y.sum(axis=-1, keepdims=True, where=seen) / np.where(count, count, np.nan)


def _with_intercept(y: Floats) -> Floats:
    """A gauge that is silent takes the mean of the others."""
    mean = _mean_of_reports(y)
    filled = np.where(np.isnan(y), np.where(np.isnan(mean), 0, mean), y)
    return np.concatenate([filled, np.ones_like(mean)], axis=-1)


def _drawn(a: Floats, Q: Floats, rng: np.random.Generator) -> Floats:
    """The difference of two realisations of the system, whose noise has exactly its covariance."""
    white = rng.standard_normal((len(a), len(Q)))
    if len(a) > len(Q):
        white = np.linalg.qr(white - white.mean(axis=0))[0] * np.sqrt(len(a))
    difference = white @ np.linalg.cholesky(2 * Q).T
    for t in range(1, len(a)):
        difference[t] += a[t] * difference[t - 1]
    return difference
