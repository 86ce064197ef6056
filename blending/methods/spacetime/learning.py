"""Estimates of the variances, the noise, the mean flow and the biases, once for a record."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg

from blending.compute.cache import cached
from blending.compute.jobs import map_jobs
from blending.core.arrays import Floats, Mask
from blending.core.currents import Currents
from blending.core.grid import Grid
from blending.core.problem import Problem
from blending.methods.model_error import variance_in_time
from blending.methods.spacetime.departures import Departures, Stretch
from blending.methods.spacetime.modes import MOST_MODES, Modes
from blending.methods.spacetime.noise import SMALLEST_VARIANCE, Noise, pooled
from blending.methods.spacetime.passes import Pass
from blending.methods.spacetime.patterns import Patterns, sides_of_land
from blending.methods.spacetime.timescales import (
    Timescale,
    current_of,
    first_timescales,
    total_variance,
)

# Further rounds raise the likelihood, but no longer the skill on withheld data.
_ROUNDS = 2
_KEPT_BYTES = 600e6
_STRETCH_STEPS, _STRETCHES = 200, 2
_FIRST_NOISE_SHARE, _FIRST_BIAS_SHARE = 0.6, 0.2


@dataclass(frozen=True, eq=False)
class Steady:
    """The mean current, or the model's mean error."""

    amplitudes: Floats
    radials: Floats
    """What each cell measures of it, with its bias."""
    timescale: Timescale
    uncertainty: Floats
    """The covariance that is left of the timescale's amplitudes."""

    @property
    def flow(self) -> Floats:
        return current_of([self.timescale], self.amplitudes[:, None])[:, 0]

    def variance(self, rng: np.random.Generator) -> Floats:
        to_grid = self.timescale.to_grid
        return self.timescale.unexplained(rng) + ((to_grid @ self.uncertainty) * to_grid).sum(
            axis=1
        )


@dataclass(frozen=True, eq=False)
class SteadyPrior:
    timescale: Timescale
    bias_share: Floats
    """For each site, the variance of a cell's bias over that of its noise."""

    def fitted(
        self, record: Departures, means: Floats, precision: Floats, noise: Floats
    ) -> tuple[Steady, "SteadyPrior"]:
        """The fit to each cell's mean, and the prior that would have made it likelier."""
        seen, Q = self.timescale.modes.seen, self.timescale.component.covariance
        bias_variance = self.bias_share[record.site] * noise
        weight = precision / (1 + precision * bias_variance)
        weighted = seen * np.sqrt(weight).astype(np.float32)[:, None]
        A = (weighted.T @ weighted).astype(float)
        solved = linalg.solve(np.eye(len(A)) + A @ Q, np.column_stack([A, (weight * means) @ seen]))
        expected, adjoint = solved[:, :-1], solved[:, -1]
        amplitudes = Q @ adjoint
        pull = weight * (means - seen @ amplitudes)
        steady = Steady(
            amplitudes,
            (seen @ amplitudes + bias_variance * pull).astype(np.float32),
            self.timescale,
            Q - Q @ expected @ Q,
        )
        free = max(1 - np.sum(Q * expected) / np.count_nonzero(weight), 0.05)
        found, usual = (1 + record.by_site(bias_variance * x) for x in (pull**2, free * weight))
        timescale = self.timescale.learnt(np.outer(adjoint, adjoint), expected)
        return steady, SteadyPrior(timescale, self.bias_share * found / usual)


@dataclass(frozen=True, eq=False)
class Learnt:
    record: Departures
    timescales: Sequence[Timescale]
    steady: Steady
    noise: Noise
    prior: SteadyPrior
    means: Floats
    precision: Floats
    """Each cell's mean and its precision, to which `steady` was fitted under `prior`."""
    seed: int

    @cached_property
    def lasting_variance(self) -> Floats:
        """The part of the current's error variance that no radials at any step could lower."""
        rng = np.random.default_rng([self.seed, 1])
        unexplained = (timescale.unexplained(rng) for timescale in self.timescales)
        return sum(unexplained, start=self.steady.variance(rng))

    @cached_property
    def guess_variance(self) -> Floats:
        """The error variance of the model, or of still water, before any radial is used."""
        rng = np.random.default_rng([self.seed, 2])
        variance = total_variance([*self.timescales, self.steady.timescale], rng)
        if (model := self.record.problem.model) is None:
            return variance
        return variance + (1 - self.record.anomaly_factor) ** 2 * variance_in_time(model)

    @property
    def nbytes(self) -> float:
        """Its weight in the cache: about its size, but never so much that two do not fit."""
        modes = self.timescales[0].modes
        to_grid = 4 * self.record.H.shape[1] * modes.count
        own = to_grid + sum(x.nbytes for x in (modes.seen, modes.shapes, modes.mixtures))
        return float(np.clip(2 * own, _KEPT_BYTES / 40, _KEPT_BYTES / 2))

    def steady_without(self, cells: Mask) -> Steady:
        return self.prior.fitted(
            self.record, self.means, self.precision * ~cells, self.noise.by_cell
        )[0]


# Enough for the starts of a lead-time curve, or the tiles of a long coast.
@cached(_KEPT_BYTES, lambda learnt: learnt.nbytes if learnt else 1e6)
def learn(problem: Problem, steps: int, seed: int, most_modes: int = MOST_MODES) -> Learnt | None:
    """From the first `steps` of the problem, if they hold any radial."""
    record, rng = Departures(problem, steps), np.random.default_rng(seed)
    if not record.count.any():
        return None
    # A single step has no variance about its mean, so a little of the mean is taken for it.
    by_cell = pooled(record, record.squares - 0.98 * record.total * record.means, record.count)
    variance = float(np.average(by_cell, weights=record.count))
    stretches = [record.stretch(some) for some in _busiest(problem, steps)]
    noise = Noise.first(record, stretches, _FIRST_NOISE_SHARE * by_cell)

    # A site that has not yet begun is expected to.
    presence = np.where(record.by_site(record.count)[record.site] > 0, record.count / steps, 0.5)
    patterns = _patterns(problem.grid, problem.model).for_each_side(sides_of_land(problem))
    modes = Modes(record, patterns, presence * variance / noise.by_cell, most_modes, rng)
    timescales = first_timescales(modes, variance, problem.grid.box.centre[1])
    size = max(np.average(record.means**2, weights=record.count), 0.1 * variance, SMALLEST_VARIANCE)
    prior = SteadyPrior(
        Timescale(modes, modes.count, (np.inf,), None, np.full(len(modes.shapes), size)),
        np.full(len(problem.radials), _FIRST_BIAS_SHARE),
    )
    steady, prior = prior.fitted(record, record.means, record.count / by_cell, noise.by_cell)

    for _ in range(_ROUNDS):
        passes = _passes(stretches, timescales, steady, noise)
        evidence = zip(*(one.evidence(rng) for one in passes), strict=True)
        timescales = [
            r.learnt(*np.sum(e, axis=0)) for r, e in zip(timescales, evidence, strict=True)
        ]
        left = [s.departures - one.radials() for s, one in zip(stretches, passes, strict=True)]
        means, precision = _cell_means(record, by_cell, stretches, passes, left)
        noise = noise.learnt(stretches, [x - steady.radials for x in left])
        used = prior
        steady, prior = prior.fitted(record, means, precision, noise.by_cell)
        # The gains take most of the memory, so they are freed before the next round's are made.
        passes.clear()
    return Learnt(record, timescales, steady, noise, used, means, precision, seed)


@cached(6)
def with_errors_times(learnt: Learnt, factor: float) -> Learnt:
    """With the radars' shared errors scaled. All windows share what is worked out from that."""
    if factor == 1:
        return learnt
    return replace(learnt, timescales=[one.with_errors_times(factor) for one in learnt.timescales])


@cached(4)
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
    record: Departures,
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
