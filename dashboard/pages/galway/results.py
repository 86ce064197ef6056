"""Runs of the ocean model, shared between visitors."""

import threading
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from blending.compute.cache import Cache, cached
from blending.compute.progress import Progress
from blending.experiments.forecast.nudged_model import Forecast, Trial
from blending.ocean.model.nudging import ModelNudging
from blending.runs.case import Case
from blending.scores.leads import LeadScores
from dashboard.jobs.scheduler import one_at_a_time

# A run's currents take 5 MB, and its scores next to nothing.
_runs: Cache[Trial] = Cache(26)
_scores: Cache[Trial] = Cache(2000)
_leads: Cache[LeadScores] = Cache(200)
# One study at a time: it takes all the cores, and the next may then find its runs made.
_studies = threading.Lock()


@cached(2)
def forecast_of(case: Case) -> Forecast:
    return Forecast.of(case)


def run(forecast: Forecast, settings: ModelNudging, progress: Progress) -> Iterator[Trial]:
    trial = _runs.compute((forecast, settings.key), partial(forecast.trial, settings), progress)
    _keep_scores(forecast, trial)
    yield trial


def from_many_starts(
    forecast: Forecast, settings: ModelNudging, progress: Progress
) -> Iterator[LeadScores]:
    work = partial(forecast.from_many_starts, settings)
    return _leads.stages((forecast, settings.key), work, progress)


def scored(forecast: Forecast, settings: Sequence[ModelNudging]) -> list[Trial]:
    """Those of these runs that have been made, without their currents."""
    found = [_scores.get((forecast, one.key)) for one in settings]
    return [trial for trial in found if trial]


def run_missing(
    forecast: Forecast, settings: Sequence[ModelNudging], progress: Progress
) -> Iterator[None]:
    """Yields whenever `scored` has more to give."""

    def missing() -> list[ModelNudging]:
        return list({one.key: one for one in settings if not scored(forecast, [one])}.values())

    if missing():
        with one_at_a_time(_studies, progress):
            for trial in forecast.trials(missing(), progress):
                _keep_scores(forecast, _runs.put((forecast, trial.settings.key), trial))
                yield None
    # Another visitor may have made them meanwhile.
    yield None


def _keep_scores(forecast: Forecast, trial: Trial) -> None:
    _scores.put((forecast, trial.settings.key), replace(trial, currents=None))
