"""Forecasts from many starts, against the radials that followed and three baselines."""

from collections.abc import Iterator, Mapping

import numpy as np
import param

from blending.compute.cache import cached
from blending.compute.jobs import map_jobs
from blending.compute.progress import Progress, quiet, reported
from blending.core.arrays import Floats, Times
from blending.core.settings import Settings
from blending.errors import SeablendError
from blending.experiments.compare.comparison import GUESS
from blending.experiments.forecast.start import DRAFT_STEPS, Start, start_at, start_times
from blending.methods import METHODS
from blending.methods.base import Method
from blending.methods.forecasting import Forecasting
from blending.runs.case import Case
from blending.scores.leads import LeadScores, sums_by_lead

FUTURE = "future"


class Starts(Settings):
    """The forecasts that a lead-time curve averages."""

    starts = param.Integer(
        12,
        bounds=(1, 200),
        softbounds=(3, 30),
        label="Starts",
        doc="How many forecasts are scored, spread over the record.",
    )


def forecasting_methods() -> dict[str, type[Forecasting]]:
    return {name: kind for name, kind in METHODS.items() if issubclass(kind, Forecasting)}


def lead_scores(
    case: Case,
    sites: tuple[str, ...],
    methods: Mapping[str, Method],
    settings: Starts,
    progress: Progress = quiet,
) -> Iterator[LeadScores]:
    """Over ever more starts. The earliest has least to learn from, and so comes soonest."""
    able = {name: one for name, one in methods.items() if isinstance(one, Forecasting)}
    for name, one in methods.items():
        if name not in able:
            raise SeablendError(
                f"{one.title} cannot forecast. These can: {', '.join(forecasting_methods())}."
            )
    times = _times_to_score(case, sites, settings)

    def scored(time: np.datetime64) -> dict[str, Floats]:
        start = start_at(case, sites, time)
        return {name: _of_method(start, one) for name, one in able.items()} | _of_baselines(start)

    found = {}
    results = reported(map_jobs(scored, times, local=True), len(times), progress, "Forecasts")
    for time, sums in zip(times, results, strict=True):
        found[time] = sums
        yield LeadScores.of(found, len(found) / len(times))


def draft_scores(
    case: Case, sites: tuple[str, ...], methods: Mapping[str, Forecasting], settings: Starts
) -> LeadScores:
    """Of the first start's drafts. They count as no part of `lead_scores`, so `done` is 0."""
    start = start_at(case, sites, _times_to_score(case, sites, settings)[0], DRAFT_STEPS)
    sums = {
        name: _sums(start, start.predicted(start.draft(method).state[1:]))
        for name, method in methods.items()
    }
    return LeadScores.of({start.time: sums | _of_baselines(start)}, done=0.0)


def _times_to_score(case: Case, sites: tuple[str, ...], settings: Starts) -> Times:
    times = start_times(case, settings.starts)
    # In the order of the golden ratio's multiples, the first few already span the record.
    times = times[np.argsort(np.arange(len(times)) * (np.sqrt(5) - 1) / 2 % 1)]
    first_report = case.times[case.problem.only(sites).reported_steps[0]]
    if not (times := times[times >= first_report]).size:
        raise SeablendError(f"{', '.join(sites)} reported too late for a forecast to be tested.")
    return times


@cached(2000, key=lambda start, method: (start.token, method.key))
def _of_method(start: Start, method: Forecasting) -> Floats:
    return _sums(start, start.predicted(start.ahead(method)))


@cached(400, key=lambda start: start.token)
def _of_baselines(start: Start) -> dict[str, Floats]:
    predicted, model = start.baselines(), start.given.model
    if model:
        predicted[GUESS] = start.predicted(model.at(start.withheld.times))
    return {name: _sums(start, values) for name, values in predicted.items()}


def _sums(start: Start, predicted: Floats) -> Floats:
    return sums_by_lead(start.misfit(predicted), start.lead_hours)
