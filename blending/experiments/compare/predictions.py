"""One method on one split: the job of comparisons, sweeps and tuning. Predictions are kept."""

import time
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from blending.compute.cache import Cache
from blending.compute.jobs import map_jobs
from blending.core.arrays import Floats, Mask
from blending.errors import SeablendError
from blending.methods.base import Method
from blending.scores.metrics import Misfit
from blending.scores.withholding import Split

_BYTES_KEPT = 200e6
_BYTES_OF_AN_ENTRY = 1000
# A run that solves fewer of the withheld radials than this is said to have holes.
_FULL_COVERAGE = 0.995


@dataclass(frozen=True, eq=False)
class Prediction:
    """`errors` are those at each withheld radial, and `misfit` has their sums.

    Where a radial is not `solved`, the first guess stands in: leaving a hole neither spares a
    method the hard places nor costs it more than having no radar would.
    """

    errors: Floats
    solved: Mask
    misfit: Misfit
    states: Floats | None = None
    seconds: float = np.nan

    @classmethod
    def of(cls, split: Split, predicted: Floats, states: Floats | None = None) -> "Prediction":
        """From predictions on (scored time, withheld cell)."""
        scored = split.withheld.measured
        solved = np.isfinite(predicted[scored])
        if not solved.all():
            guess = split.predicted(first_guess(split))
            predicted = np.where(np.isfinite(predicted), predicted, guess)
        errors = (predicted - split.withheld.velocity)[scored]
        return cls(errors.astype(np.float32), solved, split.misfit(predicted), states)

    @property
    def rms(self) -> float:
        return self.misfit.pooled_rms

    @property
    def covered(self) -> float:
        return float(self.solved.mean())

    @property
    def has_holes(self) -> bool:
        return self.covered < _FULL_COVERAGE


@dataclass(frozen=True)
class Refusal:
    reason: str
    rms: float = np.nan


@dataclass(frozen=True, eq=False)
class Job:
    split: Split
    method: Method
    keep_states: bool = False


def first_guess(split: Split) -> Floats:
    """The model, or the mean flow of the radials that are left, at the scored times."""
    return Method().first_guess_at(split.given, split.hours)


def _key(job: Job) -> Hashable:
    return job.split.token, job.method.key, job.keep_states


def _size(outcome: Prediction | Refusal) -> int:
    return _BYTES_OF_AN_ENTRY + sum(getattr(part, "nbytes", 0) for part in vars(outcome).values())


_cache = Cache(_BYTES_KEPT, _size)


def attempt(job: Job) -> Prediction | Refusal:
    return _cache.compute(_key(job), lambda progress: _attempt(job))


def _attempt(job: Job) -> Prediction | Refusal:
    split, began = job.split, time.perf_counter()
    try:
        job.method.check(split.given)
        states = job.method.analyse_for_scores(split.given, split.hours)
    except SeablendError as error:
        return Refusal(str(error))
    except np.linalg.LinAlgError:
        return Refusal("Its equations cannot be solved with these settings.")
    seconds = time.perf_counter() - began
    outcome = Prediction.of(split, split.predicted(states))
    if not outcome.covered:
        return Refusal("It has no solution at any withheld radial.")
    kept = states.astype(np.float32) if job.keep_states else None
    return replace(outcome, states=kept, seconds=seconds)


def outcomes(jobs: Sequence[Job]) -> Iterator[dict[int, Prediction | Refusal]]:
    """By the job's number: first those that are known already, then with one more each time."""
    found = {n: known for n, job in enumerate(jobs) if (known := _cache.get(_key(job)))}
    yield dict(found)
    missing = [n for n in range(len(jobs)) if n not in found]
    for n, outcome in zip(missing, map_jobs(attempt, [jobs[n] for n in missing]), strict=True):
        # Another process may have computed it.
        found[n] = _cache.put(_key(jobs[n]), outcome)
        yield dict(found)
