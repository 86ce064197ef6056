"""The state-space system that the filters share, fitted to the calibration period.

The state e is the model's error at every station, less its mean. It moves as
e[t] = a[t]·e[t-1] + w with w ~ N(0, Q), and a gauge sees its own station's.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from blending.compute.jobs import map_jobs
from blending.compute.progress import Progress, quiet
from blending.core.arrays import Floats, Indices
from blending.methods.stations import covariance
from blending.methods.stations.datum import datums
from blending.methods.stations.roles import FEWEST_VALUES, Given
from blending.methods.stations.settings import Gauging
from blending.methods.stations.surrogate import surrogate


@dataclass(frozen=True, eq=False)
class System:
    """C is the covariance of e, and `prior` what it would be without any station's own record.

    `difference` is that of two model runs, where C comes from them. `source` says where it does.
    """

    given: Given
    settings: Gauging
    a: Floats
    mean: Floats
    own_datum: Floats
    C: Floats
    prior: Floats
    difference: Floats | None
    source: str
    notes: tuple[str, ...]

    @cached_property
    def gauges(self) -> Indices:
        return np.flatnonzero(self.given.measured)

    @cached_property
    def anomalies(self) -> Floats:
        """e where it is observed, on (time, station)."""
        return self.given.network.residuals - self.mean

    @cached_property
    def R(self) -> Floats:
        return self.settings.gauge_error**2 * np.eye(self.gauges.size)

    @cached_property
    def Q(self) -> Floats:
        """The noise that keeps the covariance at C."""
        return self.C * (1 - np.mean(self.a[: self.given.split] ** 2))


def fit_system(given: Given, settings: Gauging, progress: Progress = quiet) -> System:
    network, split, known = given.network, given.split, given.known
    responses: list[Floats] = []
    runs = network.modelled.T
    for found in map_jobs(lambda run: surrogate(run, split, settings.seed), runs, local=True):
        progress(len(responses) / len(known), "Searching for the embeddings")
        responses.append(found.response)
    # One factor for all: a difference between stations would build up where no gauge checks it.
    a = np.exp(-network.step_hours / settings.memory) * np.mean(responses, axis=0)

    means, seen = covariance.moments(network.residuals[:split, known])
    difference, notes = _difference(given, settings)
    if difference is None:
        prior, source = _fitted_prior(given, seen)
        # A record's covariance is noisy and a fitted one rigid, so each takes half.
        C = (covariance.extended(seen, prior, known) + prior) / 2
    else:
        C = prior = np.atleast_2d(np.cov(difference.T)) / 2
        source = "half the covariance of the difference between two model runs"
    noise = settings.gauge_error**2 * np.eye(len(known))

    names = np.array(network.names)[known].tolist()
    spread = max(float(np.sqrt(np.median(np.diag(seen)))), settings.gauge_error)
    datum = datums(means, spread, settings.datum, names, network.unit)
    weights = covariance.kriging_weights(prior + noise, known)[:, known]
    mean = datum.common + weights @ (means - datum.own - datum.common)
    mean[known] = means
    own = np.zeros(len(known))
    own[known] = datum.own
    every_note = (*given.notes, *notes, *datum.notes)
    # A trace of variance of each station's own keeps C positive definite.
    return System(
        given, settings, a, mean, own, C + 1e-4 * noise, prior, difference, source, every_note
    )


def _difference(given: Given, settings: Gauging) -> tuple[Floats | None, list[str]]:
    """The difference between the two runs, if it is what the covariance should come from."""
    network = given.network
    if network.second_run is None or settings.covariance == "one run" or given.calibrated.any():
        return None, []
    difference = (network.modelled - network.second_run)[: given.split]
    whole = np.isfinite(difference).all(axis=1)
    if whole.mean() < 0.9 or not np.ptp(difference[whole], axis=0).any():
        return None, [
            "The second run is not used: in the calibration period it has too many gaps, or "
            "differs from the first by no more than a constant."
        ]
    return np.where(np.expand_dims(whole, 1), difference, difference[whole].mean(axis=0)), []


def _fitted_prior(given: Given, seen: Floats) -> tuple[Floats, str]:
    shapes = covariance.error_shapes(_calibration_run(given), given.network.km)
    stack = np.array(list(shapes.values()))
    weights = covariance.fitted_variances(stack, seen, given.known)
    shares = sorted(zip(weights / weights.sum(), shapes, strict=True), reverse=True)
    kinds = ", ".join(f"{name} {100 * share:.0f} %" for share, name in shares if share >= 0.005)
    source = f"one model run, with kinds of error fitted to the gauges' residuals ({kinds})"
    if given.calibrated.any():
        source = f"the residuals of the calibration period, averaged with a fit from {source}"
    return np.tensordot(weights, stack, 1), source


def _calibration_run(given: Given) -> Floats:
    """The run, in which a station that starts later borrows the series of its nearest neighbour."""
    run, km = given.network.modelled[: given.split], given.network.km
    present = np.flatnonzero(np.isfinite(run).sum(axis=0) >= FEWEST_VALUES)
    places = np.arange(run.shape[1])[:, None] if km is None else km
    nearest = present[np.linalg.norm(places[:, None] - places[present], axis=-1).argmin(axis=1)]
    nearest[present] = present
    return run[:, nearest]
