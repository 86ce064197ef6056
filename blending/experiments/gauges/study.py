"""One choice of measured stations: its corrections, forecasts and scores."""

import csv
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from blending.compute.progress import Progress, part_of, quiet
from blending.core.arrays import Floats, Indices, Mask
from blending.core.series import Network
from blending.errors import SeablendError
from blending.methods.stations import running
from blending.methods.stations.datum import SUSPECT
from blending.methods.stations.filters import FILTERS
from blending.methods.stations.roles import constant, split_at, withhold
from blending.methods.stations.settings import Gauging
from blending.methods.stations.surrogate import horizon
from blending.methods.stations.system import fit_system

LEAD_HOURS = (1, 2, 4, 6, 12, 24, 48, 72)
MODEL = "model"
# Forecasts are scored from this many starts, or from more if each takes few steps.
_STARTS, _FORECAST_STEPS = 120, 20_000


@dataclass(frozen=True)
class Score:
    """At one unmeasured station, after the calibration period."""

    station: str
    situation: str
    method: str
    count: int
    model_rmse: float
    rmse: float

    @property
    def improvement(self) -> float:
        """The share of the model's RMSE that is removed, in per cent."""
        return 100 * (1 - self.rmse / self.model_rmse) if self.model_rmse else np.nan


class Study:
    """Results are computed when first asked for, and kept."""

    def __init__(
        self,
        network: Network,
        unmeasured: Iterable[str],
        settings: Gauging,
        progress: Progress = quiet,
    ) -> None:
        self.network, self.settings = network, settings
        self.split = split_at(network, settings.calibration_end)
        given = withhold(network, named(network, unmeasured), settings.situation, self.split)
        self.system = fit_system(given, settings, progress)
        self.targets = np.flatnonzero(~given.measured)
        self.methods = [name for name in FILTERS if name != "regression" or given.calibrated.any()]
        self.hindcasts: dict[str, running.Hindcast] = {}
        self.lead_errors: dict[str, Floats] = {}
        self._expected: Floats | None = None

        self._truth = _scored_observations(network, self.split, settings.scored)
        self.scored = self.targets[np.isfinite(self._truth[:, self.targets]).any(axis=0)]
        self.last_report = int(np.flatnonzero(np.isfinite(given.network.residuals).any(axis=1))[-1])
        self.steps_ahead = horizon(self.split, network.step_hours)
        steps = np.unique(np.round(np.array(LEAD_HOURS) / network.step_hours).astype(int))
        self._leads = steps[(steps >= 1) & (steps <= self.steps_ahead)]
        self.lead_hours = self._leads * network.step_hours
        self._starts = self._spread_starts()

    def hindcast(self, method: str, progress: Progress = quiet) -> running.Hindcast:
        if method not in self.hindcasts:
            made = FILTERS[method](self.system, part_of(progress, 0, 0.5))
            keep = np.append(self._starts, self.last_report)
            self.hindcasts[method] = running.hindcast(made, keep, part_of(progress, 0.5, 1))
        return self.hindcasts[method]

    def scores(self, method: str, progress: Progress = quiet) -> list[Score]:
        """For the stations that have something to be scored against."""
        after = self.hindcast(method, progress).corrected - self._truth
        before = self.network.modelled - self._truth
        return [
            Score(
                self.network.names[i],
                self.system.given.situation(i),
                method,
                int(np.isfinite(after[:, i]).sum()),
                float(_rms(before[:, i])),
                float(_rms(after[:, i])),
            )
            for i in self.scored
            if np.isfinite(after[:, i]).any()
        ]

    def errors_by_lead(self, method: str, progress: Progress = quiet) -> Floats:
        """The RMSE of forecasts on (lead, station). `MODEL` gives the model's at the same times."""
        if method not in self.lead_errors:
            valid = np.add.outer(self._starts, self._leads)
            predicted = self.network.modelled[valid]
            if method != MODEL and self._starts.size:
                if self._expected is None:
                    self._expected = running.expected_anomalies(self.system, self._starts, progress)
                past = self.hindcast(method, progress)
                predicted = running.forecast(past, self._starts, self._expected)[:, self._leads - 1]
            self.lead_errors[method] = _rms(predicted - self._truth[valid])
        return self.lead_errors[method]

    def outlook(self, method: str) -> Floats:
        """From the last observation to the run's end at most, on (step ahead, station)."""
        if self.last_report < self.split - 1:
            raise SeablendError("A forecast cannot start before the calibration has ended.")
        start = np.array([self.last_report])
        expected = running.expected_anomalies(self.system, start)
        ahead = running.forecast(self.hindcast(method), start, expected)[0]
        return ahead[: len(self.network.times) - 1 - self.last_report]

    @property
    def notes(self) -> list[str]:
        notes = [*self.network.notes, *self.system.notes]
        leftover = self._truth - self.network.modelled - self.system.mean
        for i in self.targets:
            name, known = self.network.names[i], leftover[np.isfinite(leftover[:, i]), i]
            if not known.size:
                notes.append(f"{name} is corrected, but has no observation to be scored against.")
            elif abs(known.mean()) > SUSPECT * max(known.std(), self.settings.gauge_error):
                notes.append(
                    f"{name}'s scores include an offset of {known.mean():+.3f} "
                    f"{self.network.unit}, probably in its datum, which no other gauge can reveal."
                )
        return notes

    def _spread_starts(self) -> Indices:
        """Drawn at random, as even spacing could keep step with the tide."""
        possible = np.arange(self.split, len(self.network.times) - self.steps_ahead)
        possible = possible[possible < self.last_report]
        count = max(_STARTS, _FORECAST_STEPS // self.steps_ahead)
        return np.sort(np.random.default_rng(0).permutation(possible)[:count])


def named(network: Network, names: Iterable[str]) -> Mask:
    known = [name.casefold() for name in network.names]
    chosen = np.zeros(len(known), bool)
    for name in names:
        if name.casefold() not in known:
            raise SeablendError(
                f"{network.title} has no station {name!r}. There are: {', '.join(network.names)}."
            )
        chosen[known.index(name.casefold())] = True
    return chosen


def listed_names(text: str) -> list[str]:
    """The names between commas. One that holds a comma stands in double quotes."""
    cells = next(csv.reader([" ".join(text.split())], skipinitialspace=True), [])
    return [cell.strip() for cell in cells if cell.strip()]


def gauged(network: Network) -> list[str]:
    """The stations that have a usable record."""
    usable = np.isfinite(network.residuals).any(axis=0) & ~constant(network.observed)
    return [name for name, one in zip(network.names, usable, strict=True) if one]


def mean_improvement(scores: Iterable[Score]) -> float:
    known = [score.improvement for score in scores if np.isfinite(score.improvement)]
    return float(np.mean(known)) if known else np.nan


def _scored_observations(network: Network, split: int, scored: str) -> Floats:
    usable = named(network, gauged(network))
    counted = np.arange(len(network.times)) >= split
    if scored == "common times":
        counted &= np.isfinite(network.residuals[:, usable]).all(axis=1)
    return np.where(counted[:, None] & usable, network.observed, np.nan)


def _rms(errors: Floats) -> Floats:
    """Over the first axis, without the gaps."""
    with np.errstate(invalid="ignore"):
        return np.sqrt(np.nansum(errors**2, axis=0) / np.isfinite(errors).sum(axis=0))
