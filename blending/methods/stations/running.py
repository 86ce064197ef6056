"""Running a filter through the record, and on from any time as a forecast."""

from dataclasses import dataclass

import numpy as np

from blending.compute.jobs import map_jobs
from blending.compute.progress import Progress, quiet
from blending.core.arrays import Floats, Indices
from blending.methods.stations.filters import Filter
from blending.methods.stations.surrogate import forecast_residual
from blending.methods.stations.system import System
from blending.methods.stations.unscented import Belief

_FIRST_GAINS = 30


@dataclass(frozen=True, eq=False)
class Hindcast:
    """`corrected` is on (time, station), and `beliefs` are kept at the times asked for.

    `gains` are those of the first steps at which the most gauges report.
    """

    filter: Filter
    corrected: Floats
    beliefs: dict[int, Belief]
    gains: Floats


def hindcast(method: Filter, keep: Indices, progress: Progress = quiet) -> Hindcast:
    """Each time's correction uses the observations up to that time."""
    system, wanted = method.system, set(keep.tolist())
    observations = system.anomalies[:, system.gauges]
    reporting = np.isfinite(observations).sum(axis=1)
    fullest = reporting == reporting.max()
    belief = Belief(np.zeros(len(system.C)), system.C)
    errors, beliefs = np.empty_like(system.anomalies), {}
    gains: list[Floats] = []
    for t, y in enumerate(observations):
        if t % 256 == 0:
            progress(t / len(errors), f"Filtering ({method.title})")
        belief, K = method.step(belief, t, y)
        errors[t] = belief.mean
        if t in wanted:
            beliefs[t] = belief
        if K is not None and fullest[t] and len(gains) < _FIRST_GAINS:
            gains.append(K)
    corrected = system.given.network.modelled + system.mean + errors
    return Hindcast(method, corrected, beliefs, np.array(gains))


def expected_anomalies(system: System, starts: Indices, progress: Progress = quiet) -> Floats:
    """What the local models expect the gauges to report, on (start, step ahead, gauge)."""
    network, split = system.given.network, system.given.split

    def at(gauge: int) -> Floats:
        residual, seed = network.residuals[:, gauge], system.settings.seed
        return forecast_residual(residual, starts, split, network.step_hours, seed)

    expected: list[Floats] = []
    for one in map_jobs(at, system.gauges.tolist(), local=True):
        progress(len(expected) / system.gauges.size, "Forecasting the gauges' residuals")
        expected.append(one)
    return np.stack(expected, axis=-1) - system.mean[system.gauges]


def forecast(past: Hindcast, starts: Indices, expected: Floats) -> Floats:
    """On (start, step ahead, station): the filter runs on, with `expected` as its observations.

    It is NaN beyond the end of the model's run.
    """
    system = past.filter.system
    modelled = system.given.network.modelled
    belief = Belief(*map(np.array, zip(*(past.beliefs[t] for t in starts), strict=True)))
    corrected = np.full((*expected.shape[:2], modelled.shape[1]), np.nan)
    for ahead in range(min(expected.shape[1], len(modelled) - 1 - starts.min())):
        within = starts + ahead + 1 < len(modelled)
        t = np.where(within, starts + ahead + 1, len(modelled) - 1)
        belief = past.filter.step(belief, t, expected[:, ahead])[0]
        corrected[within, ahead] = (modelled[t] + system.mean + belief.mean)[within]
    return corrected
