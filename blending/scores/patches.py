"""Scores on small patches that are withheld from all blended sites. One site is enough for them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from operator import add

import numpy as np

from blending.compute.cache import cached
from blending.compute.jobs import map_jobs
from blending.core.arrays import Floats, Indices
from blending.core.problem import Problem
from blending.methods.base import Method
from blending.scores.metrics import Misfit
from blending.scores.withholding import Split, patches

_HOURS_PER_JOB = 54


@dataclass(frozen=True, eq=False)
class Withheld:
    """The mean hourly RMS in m/s on the patches for each of `values`, as far as it is `done`."""

    values: tuple[float, ...]
    rms: Floats
    first_guess_rms: float
    done: float = 1.0

    @property
    def best(self) -> float | None:
        """The value with the lowest RMS, unless all score alike."""
        scored = self.rms[np.isfinite(self.rms)]
        differ = scored.size and np.ptp(scored) > 1e-9
        return self.values[int(np.nanargmin(self.rms))] if differ else None


@cached(16, key=lambda problem, method: (problem, method.key))
def patch_misfits(problem: Problem, method: Method) -> dict[str, list[Misfit]]:
    """At each site, of the first guess and of the method as it is set."""
    split = patches(problem)
    if split is None:
        return {}
    parts = [_misfits(problem, method, None, rows) for rows in _jobs(split, method)]
    return {
        radials.site: [reduce(add, (part[side][number] for part in parts)) for side in (0, 1)]
        for number, radials in enumerate(split.by_site)
    }


def patch_curves(problem: Problem, method: Method) -> Iterator[Withheld]:
    """Ever more complete curves over the method's main setting."""
    split, values = patches(problem), method.tuned_values
    if split is None:
        yield Withheld(values, np.full(len(values), np.nan), np.nan)
        return
    jobs, so_far = _jobs(split, method), list[Misfit]()
    for done, part in enumerate(map_jobs(partial(_misfits, problem, method, values), jobs), 1):
        joined = [Misfit.joined(by_site) for by_site in part]
        so_far = list(map(add, so_far, joined)) if so_far else joined
        guess, *each = (misfit.mean_hourly_rms for misfit in so_far)
        yield Withheld(values, np.array(each), guess, done / len(jobs))


def _jobs(split: Split, method: Method) -> list[Indices]:
    """Rows of the split's hours."""
    rows = np.arange(len(split.hours))
    count = -(-rows.size // _HOURS_PER_JOB) if method.hours_are_independent else 1
    return [rows[first::count] for first in range(count)]


def _misfits(
    problem: Problem, method: Method, values: Sequence[float] | None, rows: Indices
) -> list[list[Misfit]]:
    """For the first guess and then each value, at each site, where every one has a solution."""
    split = patches(problem)
    assert split
    given, hours = split.given, split.hours[rows]
    analyses = (
        method.analyse_each(given, hours, values)
        if values
        else [method.analyse_for_scores(given, hours)]
    )
    predicted = [
        split.predicted(method.first_guess_at(given, hours)),
        *map(split.predicted, analyses),
    ]
    errors = np.array(predicted) - split.withheld.velocity[rows]
    errors[:, np.isnan(errors).any(axis=0)] = np.nan
    site_ends = np.cumsum([radials.lon.size for radials in split.by_site])[:-1]
    return [
        [Misfit.of(own, rows, len(split.hours)) for own in np.hsplit(of_all, site_ends)]
        for of_all in errors
    ]
