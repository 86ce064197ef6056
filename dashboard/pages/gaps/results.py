"""What the Gaps page computes, shared between visitors."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np

from blending.compute.cache import Cache, last
from blending.compute.progress import Progress
from blending.core.arrays import Floats
from blending.experiments.gaps.outage import Outage
from blending.experiments.gaps.trial import GapTrial, TrialSample
from blending.methods.variational import EofTwoDVar
from blending.methods.variational.filling import Filling
from blending.methods.variational.record import Scales
from blending.prepare.gaps import Gaps, record_hours
from blending.runs.case import Case

_RANGES_DRAWN = 8
# With fewer sea points times hours than this, the whole trial takes a second or two.
_FEWEST_FOR_A_SAMPLE = 250_000


class Scored(NamedTuple):
    trial: GapTrial
    notes: list[str]
    """The method's."""


# Each keeps its gappy copy of a case alive.
_trials: Cache[TrialSample | Scored] = Cache(8)


@dataclass(frozen=True, eq=False)
class Statistics:
    """What was estimated from the stretch around one time. `error_by_range` is in km and m/s."""

    filling: Filling | None
    scales: Scales
    noise_level: float
    error_by_range: dict[str, tuple[Floats, Floats]]


def statistics(outage: Outage, method: EofTwoDVar, hour: int) -> Statistics:
    given = outage.given
    window = method.window_at(given, hour)
    filling, record, by_range = method.filling(given, window), method.record(given), {}
    for number, site in enumerate(given.sites if filling else ()):
        own = np.flatnonzero(record.site == number)
        own = own[np.argsort(record.range_km[own])]
        own = own[np.linspace(0, own.size - 1, _RANGES_DRAWN).astype(int)]
        by_range[site] = record.range_km[own], np.sqrt(method.noise_variances(given, window)[own])
    scales = method.scales(given, window)
    return Statistics(filling, scales, method.estimated_noise(given, window), by_range)


def trials(
    case: Case, gaps: Gaps, method: EofTwoDVar, progress: Progress
) -> Iterator[TrialSample | Scored]:
    """The trial, and before that a sample of a long one."""

    def stages(report: Progress) -> Iterator[TrialSample | Scored]:
        outage = Outage.of(case, gaps)
        if outage.total_loss and len(case.times) * case.problem.grid.size >= _FEWEST_FOR_A_SAMPLE:
            yield TrialSample.of(outage, method)
        yield Scored(GapTrial.of(outage, method, report), method.notes(outage.given))

    return _trials.stages((case, gaps.key, method.key), stages, progress)


def finished_trial(case: Case, gaps: Gaps, method: EofTwoDVar, progress: Progress) -> GapTrial:
    return cast(Scored, last(trials(case, gaps, method, progress))).trial


def telling_hour(outage: Outage, otherwise: int) -> int:
    """The middle of the visitor's own gap, or else of the heaviest loss."""
    gaps = outage.gaps
    own = np.flatnonzero(gaps.span(record_hours(outage.case.times)))
    if own.size and (gaps.silent or gaps.box):
        return int(own[own.size // 2])
    if not outage.heavy.any():
        return otherwise
    worst = np.flatnonzero(outage.loss >= 0.9 * outage.loss.max())
    first_run = np.split(worst, np.flatnonzero(np.diff(worst) > 1) + 1)[0]
    return int(first_run[first_run.size // 2])
