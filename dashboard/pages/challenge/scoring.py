"""The end of the record, which no page is given, and the score of settings on it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from blending.compute.jobs import map_jobs
from blending.compute.progress import Progress
from blending.core.currents import Currents
from blending.core.times import span
from blending.errors import SeablendError
from blending.experiments.compare.predictions import Job, Refusal, attempt, first_guess
from blending.methods.base import Method
from blending.runs.case import Case
from blending.runs.inputs import RawData
from blending.scores import withholding
from blending.scores.metrics import Misfit
from blending.scores.withholding import Split

SHARE_KEPT_BACK = 0.2
# Enough to tell settings apart, and few enough for the slowest method to answer a class.
MOST_HOURS_SCORED = 150
_FEWEST_TIMES = 10


class EntryScore(NamedTuple):
    """The pooled RMS in m/s of the blend, and of the first guess, at the withheld radials."""

    rms: float
    unblended: float


@dataclass(frozen=True, eq=False)
class ScoringData:
    """The pages get the record up to `last_shown`. `splits` are cut from the rest."""

    last_shown: np.datetime64
    splits: tuple[Split, ...]
    rule: str

    @classmethod
    def of(cls, case: Case) -> "ScoringData":
        times = case.times
        if len(times) < _FEWEST_TIMES:
            raise SeablendError(
                f"A challenge needs a record of {_FEWEST_TIMES} times or more, not {len(times)}."
            )
        shown = round((1 - SHARE_KEPT_BACK) * len(times))
        rest = case.problem.during(np.arange(shown, len(times)))
        window = rest.during(withholding.best_window(rest, MOST_HOURS_SCORED))
        if len(window.sites) > 1:
            masks = [withholding.hidden(window, "site", site, 0) for site in window.sites]
            rule = "each site in turn is withheld, and predicted from the others"
        else:
            masks = [withholding.hidden(window, "random", "", 0)]
            rule = "a tenth of the radials is withheld, and predicted from the rest"
        splits = tuple(withholding.divided(window, mask) for mask in masks)
        return cls(times[shown - 1], splits, f"For {span(window.times)} UTC, {rule}.")

    def kept_back_from(self, raw_data: RawData) -> RawData:
        """Without the radials and the truth of the times that score. The model stays whole."""
        radials = []
        for site in raw_data.radials:
            rows = np.flatnonzero(site.times <= self.last_shown)
            if rows.size:
                radials.append(site.on_times(site.times[rows], rows))
        if not radials:
            raise SeablendError("That period is kept back for the challenge.")
        if truth := raw_data.truth:
            end = np.searchsorted(truth.times, self.last_shown) + 1
            truth = Currents(truth.grid, truth.times[:end], truth.state[:end])
        key = raw_data.content_key
        return replace(
            raw_data,
            radials=tuple(radials),
            truth=truth,
            notes=(*raw_data.notes, "The last fifth of the record is kept back for the challenge."),
            content_key=key and f"{key} until {self.last_shown}",
        )


def entry_score(splits: tuple[Split, ...], method: Method, progress: Progress) -> EntryScore:
    blended, unblended = [], []
    outcomes = map_jobs(attempt, [Job(split, method) for split in splits])
    for split, outcome in zip(splits, outcomes, strict=True):
        if isinstance(outcome, Refusal):
            raise SeablendError(f"{method.title} cannot be scored. {outcome.reason}")
        blended.append(outcome.misfit)
        unblended.append(split.misfit(split.predicted(first_guess(split))))
        progress(len(blended) / len(splits), "Scoring")
    return EntryScore(Misfit.joined(blended).pooled_rms, Misfit.joined(unblended).pooled_rms)
