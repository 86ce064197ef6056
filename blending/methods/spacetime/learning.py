"""Estimates of the variances, the noise, the mean flow and the biases, once for a record."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from blending.compute.cache import cached
from blending.compute.jobs import map_jobs
from blending.core.arrays import Floats
from blending.core.currents import Currents
from blending.core.grid import Grid
from blending.core.problem import Problem
from blending.methods.spacetime import detail
from blending.methods.spacetime.modes import Modes
from blending.methods.spacetime.noise import SMALLEST_VARIANCE, Noise, pooled
from blending.methods.spacetime.passes import Pass
from blending.methods.spacetime.patterns import Patterns
from blending.methods.spacetime.record import Record, Stretch
from blending.methods.spacetime.steady import Steady, SteadyPrior
from blending.methods.spacetime.timescales import Timescale, first_timescales

# Further rounds raise the likelihood, but no longer the skill on withheld data.
_ROUNDS = 2
_STRETCH_STEPS, _STRETCHES = 200, 2
_FIRST_NOISE_SHARE, _FIRST_BIAS_SHARE = 0.6, 0.2
_CELL_BIAS_SHARE, _LASTING_SHARE = 0.02, 0.7


@dataclass(frozen=True, eq=False)
class Detail:
    lasting: Floats
    """A state."""
    misfit: Floats
    """Each cell's mean misfit that the grid cannot hold."""
    variance: float
    """Of the passing detail."""


@dataclass(frozen=True, eq=False)
class Learnt:
    record: Record
    timescales: Sequence[Timescale]
    steady: Steady
    noise: Noise
    fitted: Sequence[tuple[Stretch, Floats]]
    """The stretches that were learnt from, and their variations of the current."""
    seed: int

    @cached_property
    def lasting_variance(self) -> Floats:
        """The part of the current's error variance that no radials at any step could lower."""
        rng = np.random.default_rng([self.seed, 1])
        unexplained = (timescale.unexplained(rng) for timescale in self.timescales)
        return sum(unexplained, start=self.steady.variance(rng))

    @cached_property
    def detail(self) -> Detail:
        record = self.record
        varying = sum((one.measured * record.seen(x)).sum(axis=0) for one, x in self.fitted)
        means = (record.total - varying) / record.count.clip(1) - record.H @ self.steady.flow
        stretch, currents = self.fitted[0]
        precision = stretch.measured / self.noise.variance(stretch)
        noise = float(1 / precision[stretch.measured].mean())
        own = self.noise.by_cell / np.average(self.noise.by_cell, weights=record.count)
        weight = record.count / (own + _CELL_BIAS_SHARE * record.count) / noise
        lasting = detail.lasting_detail(record, means, weight, _LASTING_SHARE * noise)
        misfit = (means - record.H @ lasting) * record.count / (record.count + 10)
        left = stretch.departures - record.seen(currents + self.steady.flow + lasting) - misfit
        rng = np.random.default_rng([self.seed, 2])
        variance = detail.best_variance(record, stretch.hours, left, precision, rng)
        return Detail(lasting, misfit.astype(np.float32), variance)


# Enough for the starts of a lead-time curve.
@cached(14)
def learn(problem: Problem, steps: int, seed: int) -> Learnt | None:
    """From the first `steps` of the problem, if they hold any radial."""
    record, rng = Record(problem, steps), np.random.default_rng(seed)
    if not record.count.any():
        return None
    # A single step has no variance about its mean, so a little of the mean is taken for it.
    by_cell = pooled(record, record.squares - 0.98 * record.total * record.means, record.count)
    variance = float(np.average(by_cell, weights=record.count))
    stretches = [record.stretch(some) for some in _busiest(problem, steps)]
    noise = Noise.first(record, stretches, _FIRST_NOISE_SHARE * by_cell)

    # A site that has not yet begun is expected to.
    presence = np.where(record.by_site(record.count)[record.site] > 0, record.count / steps, 0.5)
    patterns = _patterns(problem.grid, problem.model)
    modes = Modes(record, patterns, presence * variance / noise.by_cell, rng)
    timescales = first_timescales(modes, variance, problem.grid.box.centre[1])
    size = max(np.average(record.means**2, weights=record.count), 0.1 * variance, SMALLEST_VARIANCE)
    prior = SteadyPrior(
        Timescale(modes, modes.count, (np.inf,), None, np.full(len(modes.shapes), size)),
        np.full(len(problem.radials), _FIRST_BIAS_SHARE),
    )
    steady, prior = prior.fitted(record, record.means, record.count / by_cell, noise.by_cell)

    for rounds_left in reversed(range(_ROUNDS)):
        passes = _passes(stretches, timescales, steady, noise)
        evidence = zip(*(one.evidence(rng) for one in passes), strict=True)
        timescales = [
            r.learnt(*np.sum(e, axis=0)) for r, e in zip(timescales, evidence, strict=True)
        ]
        left = [s.departures - one.radials() for s, one in zip(stretches, passes, strict=True)]
        means, precision = _cell_means(record, by_cell, stretches, passes, left)
        noise = noise.learnt(stretches, [x - steady.radials for x in left])
        steady, prior = prior.fitted(record, means, precision, noise.by_cell)
        if rounds_left:
            # Their gains are the largest thing here, and must go before the next are made.
            passes.clear()
    fitted = [(s, one.currents(past_only=False)) for s, one in zip(stretches, passes, strict=True)]
    return Learnt(record, timescales, steady, noise, fitted, seed)


@cached(6)
def with_errors_times(learnt: Learnt, factor: float) -> Learnt:
    """With the radars' shared errors scaled. All windows share what is worked out from that."""
    if factor == 1:
        return learnt
    return replace(learnt, timescales=[one.with_errors_times(factor) for one in learnt.timescales])


@cached(2)
def _patterns(grid: Grid, model: Currents | None) -> Patterns:
    return Patterns(grid, model)


def _passes(
    stretches: Sequence[Stretch], timescales: Sequence[Timescale], steady: Steady, noise: Noise
) -> list[Pass]:
    return list(
        map_jobs(
            lambda one: Pass(one, timescales, steady.radials, noise.variance(one)),
            stretches,
            local=True,
        )
    )


def _busiest(problem: Problem, steps: int) -> list[slice]:
    """A short record whole, or the fullest stretch of each part of a long one, fullest first."""
    if steps <= _STRETCH_STEPS * _STRETCHES:
        return [slice(0, steps)]
    counts = sum(np.isfinite(radials.velocity[:steps]).sum(axis=1) for radials in problem.radials)
    ahead = np.convolve(counts, np.ones(_STRETCH_STEPS), "valid")
    firsts = [
        part[np.argmax(ahead[part[: len(part) - _STRETCH_STEPS + 1]])]
        for part in np.array_split(np.arange(steps), _STRETCHES)
    ]
    firsts.sort(key=lambda first: -ahead[first])
    return [slice(first, first + _STRETCH_STEPS) for first in firsts]


def _cell_means(
    record: Record,
    variance: Floats,
    stretches: Sequence[Stretch],
    passes: Sequence[Pass],
    left: Sequence[Floats],
) -> tuple[Floats, Floats]:
    """Each cell's mean and its precision. Only in the stretches are the variations taken out."""
    precision, total = record.count / variance, record.total / variance
    for stretch, one, values in zip(stretches, passes, left, strict=True):
        precision += one.precision.sum(axis=0) - stretch.measured.sum(axis=0) / variance
        total += (one.precision * values).sum(axis=0) - stretch.departures.sum(axis=0) / variance
    return total / precision.clip(1e-3), precision * (record.count > 0)
