"""Sweeps of a method's settings, and a search for the best, on data that the test does not use."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import param

from blending.compute.progress import Progress, quiet
from blending.core.settings import Settings
from blending.errors import SeablendError
from blending.experiments.compare import candidates
from blending.experiments.compare.comparison import currents_of
from blending.experiments.compare.holdout import Holdout
from blending.experiments.compare.predictions import Job, Prediction, Refusal, outcomes
from blending.methods.base import Method
from blending.scores.bootstrap import Interval

# Each round steps every setting by this factor for as long as that helps.
_FACTORS = (2.5, 1.5, 1.2)
_FIRST_VALUES = 5
# A smaller gain than this share would only move a setting that does not matter.
_LEAST_GAIN = 1e-3


class Search(Settings):
    """How far auto-tune looks."""

    runs = param.Integer(
        30,
        bounds=(2, 1000),
        softbounds=(3, 200),
        label="Most runs",
        doc="The search stops after this many analyses.",
    )
    vary = param.String(
        "",
        label="Settings to vary",
        doc="Their keys, with commas. By default, all of the method's quantities.",
    )

    def keys(self, method: Method, holdout: Holdout) -> list[str]:
        named = self.vary.lower().replace("-", "_").replace(",", " ").split()
        candidates.check_variable(method, holdout.test.given, named)
        return list(dict.fromkeys(named)) or candidates.searched(method, holdout.test.given)


@dataclass(frozen=True, eq=False)
class Verdict:
    """On the test's radials: the RMS before and after, and what tuning took off it.

    `truth_rms` is a twin's error against its truth, before and after.
    """

    before: Interval
    after: Interval
    gain: Interval
    truth_rms: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Tuning:
    """`tried` holds each run with its RMS in the search, NaN if refused. The first is the start."""

    holdout: Holdout
    tried: tuple[tuple[Method, float], ...]
    verdict: Verdict | None = None

    @property
    def start(self) -> Method:
        return self.tried[0][0]

    @property
    def leader(self) -> tuple[Method, float]:
        best = self.tried[0]
        for one in self.tried:
            if one[1] < (1 - _LEAST_GAIN) * best[1]:
                best = one
        return best

    @property
    def winner(self) -> Method:
        return self.leader[0]


def sweeps(
    holdout: Holdout, method: Method, axes: Mapping[str, Sequence[Any]], progress: Progress = quiet
) -> Iterator[dict[tuple[Any, ...], float]]:
    """The RMS at ever more combinations of the values, NaN where the method refuses one."""
    cells = list(product(*axes.values()))
    methods = [candidates.with_values(method, dict(zip(axes, x, strict=True))) for x in cells]
    for found in outcomes([Job(holdout.search, one) for one in methods]):
        progress(len(found) / len(cells), "Sweeping")
        yield {cells[n]: outcome.rms for n, outcome in found.items()}


def tunings(
    holdout: Holdout, method: Method, search: Search, progress: Progress = quiet
) -> Iterator[Tuning]:
    """The search as it goes. Only the last stage has a verdict."""
    keys, given = search.keys(method, holdout), holdout.search.given
    progress(0.0, f"Tuning {method.title}")
    tuning = Tuning(holdout, ((method, _scored([Job(holdout.search, method)])[0].rms),))
    yield tuning

    def tried(key: str, values: Sequence[Any]) -> Iterator[Tuning]:
        nonlocal tuning
        before, seen = tuning.tried, {one.key for one, _ in tuning.tried}
        wanted = (candidates.with_values(tuning.winner, {key: x}) for x in dict.fromkeys(values))
        new = [one for one in wanted if one.key not in seen][: search.runs - len(before)]
        for found in outcomes([Job(holdout.search, one) for one in new]):
            tuning = Tuning(holdout, (*before, *((new[n], found[n].rms) for n in sorted(found))))
            progress(len(tuning.tried) / (search.runs + 2), f"Tuning {method.title}")
            yield tuning

    if method.tuned in keys:
        first = candidates.spread_of(method, given, method.tuned, _FIRST_VALUES)
        yield from tried(method.tuned, first)
    for factor, key in product(_FACTORS, keys):
        leader = None
        while leader is not tuning.winner:
            leader = tuning.winner
            yield from tried(key, candidates.neighbours(leader, given, key, factor))
    progress(search.runs / (search.runs + 2), "Scoring the winner")
    yield replace(tuning, verdict=_verdict(holdout, method, tuning.winner))


def _verdict(holdout: Holdout, start: Method, winner: Method) -> Verdict:
    both = _scored([Job(holdout.test, one, keep_states=True) for one in (start, winner)])
    before, after = (holdout.bootstrap.rms(outcome.misfit.by_hour[0]) for outcome in both)
    interval = holdout.bootstrap.interval
    truth = tuple(holdout.truth_rms(currents_of(holdout, outcome)) for outcome in both)
    return Verdict(interval(before), interval(after), interval(before - after), truth)


def _scored(jobs: Sequence[Job]) -> list[Prediction]:
    *_, found = outcomes(jobs)
    scored = []
    for n, job in enumerate(jobs):
        if isinstance(outcome := found[n], Refusal):
            raise SeablendError(f"{job.method.title} cannot be tuned on this gap. {outcome.reason}")
        scored.append(outcome)
    return scored
