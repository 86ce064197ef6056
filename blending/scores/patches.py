"""Scores on small patches that are withheld from all blended sites. One site is enough for them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from blending.compute.cache import cached
from blending.compute.jobs import map_jobs
from blending.core.arrays import Floats, Indices, mean_of_finite
from blending.core.geometry import plane_km
from blending.core.problem import Problem
from blending.core.times import HOUR, typical_step
from blending.errors import SeablendError
from blending.methods.base import Method
from blending.methods.model_error import coverage_km
from blending.prepare.cells import nearest_spacing_km
from blending.scores.metrics import relative_error_reduction, rms
from blending.scores.withholding import Split, divided

# Neighbouring radials share errors, and so do successive ones. A patch is therefore this share of
# a site's width or this many cells across, whichever is more, and is withheld for a whole spell.
_WIDTH_SHARE, _FEWEST_CELLS, _SPELL_HOURS = 1 / 8, 3, 12
# One square of every 3 by 3 is withheld, and each spell takes another.
_PERIOD = 3
_SPELLS = _PERIOD**2
_MOST_STEPS_PER_SPELL = 36
_HOURS_PER_JOB = 54


@dataclass(frozen=True, eq=False)
class Withheld:
    """The RMS in m/s on the patches for each of `values`, over the fraction that is `done`."""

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

    @property
    def rer(self) -> float:
        """Of a score for one value."""
        return relative_error_reduction(float(self.rms[0]), self.first_guess_rms)


@cached(8)
def patch_km(problem: Problem) -> float:
    spacing = np.median([nearest_spacing_km(radials) for radials in problem.radials])
    return float(f"{max(_WIDTH_SHARE * coverage_km(problem), _FEWEST_CELLS * spacing):.2g}")


@cached(16, key=lambda problem, method: (problem, method.key))
def patch_score(problem: Problem, method: Method) -> Withheld:
    """Of the method as it is set."""
    split = _split(problem)
    jobs = _jobs(split, method) if split else []
    return _averaged((np.nan,), [_hourly_rms(problem, method, None, rows) for rows in jobs], 1)


def patch_curves(problem: Problem, method: Method) -> Iterator[Withheld]:
    """Ever more complete curves over the method's main setting."""
    split, values, parts = _split(problem), method.tuned_values, []
    if split is None:
        yield _averaged(values, [], 1)
        return
    jobs = _jobs(split, method)
    for part in map_jobs(partial(_hourly_rms, problem, method, values), jobs):
        parts.append(part)
        yield _averaged(values, parts, len(parts) / len(jobs))


@cached(8)
def _split(problem: Problem) -> Split | None:
    """None where the patches would hold no radial, or all."""
    if not any(radials.count for radials in problem.radials):
        return None
    side, square, masks = patch_km(problem), _withheld_square(problem), []
    for radials in problem.radials:
        squares = plane_km(radials.lon, radials.lat, problem.grid.box.centre) // side % _PERIOD
        masks.append(square[:, None] == squares @ [1, _PERIOD])
    try:
        return divided(problem, masks)
    except SeablendError:
        return None


def _withheld_square(problem: Problem) -> Indices:
    """For each time, which square of the 3 by 3 is withheld, or -1 between the spells."""
    steps = np.clip(
        round(_SPELL_HOURS * HOUR / typical_step(problem.times)), 1, _MOST_STEPS_PER_SPELL
    )
    square = np.full(len(problem.times), -1)
    for number, part in enumerate(np.array_split(problem.reported_steps, _SPELLS)):
        start = max(len(part) - steps, 0) // 2
        # Steps of four visit all nine squares, and never two neighbours in a row.
        square[part[start : start + steps]] = 4 * (number + 1) % _SPELLS
    return square


def _jobs(split: Split, method: Method) -> list[Indices]:
    """Rows of the split's hours."""
    rows = np.arange(len(split.hours))
    count = -(-rows.size // _HOURS_PER_JOB) if method.hours_are_independent else 1
    return [rows[first::count] for first in range(count)]


def _hourly_rms(
    problem: Problem, method: Method, values: Sequence[float] | None, rows: Indices
) -> Floats:
    """On (the first guess and then each value, hour), where every one has a solution."""
    split = _split(problem)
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
    return rms(np.where(np.isfinite(errors).all(axis=0), errors, np.nan), axis=2)


def _averaged(values: tuple[float, ...], parts: list[Floats], done: float) -> Withheld:
    mean = mean_of_finite(np.hstack([np.empty((len(values) + 1, 0)), *parts]), axis=1)
    return Withheld(values, mean[1:], float(mean[0]), done)
