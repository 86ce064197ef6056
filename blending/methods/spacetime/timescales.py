"""The drifts and oscillations by which the modes vary in time, and their variances."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg

from blending.core.arrays import Floats
from blending.core.geometry import coriolis
from blending.methods.spacetime.modes import KIND_VARIANCE, Modes
from blending.methods.spacetime.patterns import Patterns, slices
from blending.methods.spacetime.system import Component

# The memories were chosen by withheld radials of the real records, and by the twins' truths.
_DRIFT_HOURS: list[tuple[float] | tuple[float, float]] = [(2.5,), (14.0,), (25.0, 100.0)]
_TIDAL_HOURS, _TIDAL_MEMORY, _INERTIAL_MEMORY = (12.42, 24.0), 60.0, 30.0
# First guesses, as shares of the variance of the radials.
_DRIFT_SHARE, _OSCILLATION_SHARE = 0.13, 0.02
# A variance's present value counts as this many degrees of freedom, which damps noise.
_PRIOR_DEGREES_OF_FREEDOM = 0.3
# MacKay's step is lengthened by this power, as only two are taken.
_STEP_EXPONENT = 1.3
_DRAWS = 48


@dataclass(frozen=True, eq=False)
class Timescale:
    """A covariance of the modes, Σ `variances` × `shapes`, that fades as a `Component` does.

    An oscillation has a variance for each group of patterns, and then one for each turning group
    going anticlockwise and clockwise. The others have one for each of the modes' shapes.
    """

    modes: Modes
    count: int
    memories: tuple[float] | tuple[float, float]
    period: float | None
    variances: Floats

    @property
    def shapes(self) -> Floats:
        if self.period:
            return self.modes.oscillating_shapes
        return self.modes.shapes[:, : self.count, : self.count]

    @cached_property
    def component(self) -> Component:
        covariance = np.tensordot(self.variances, self.shapes, 1)
        covariance += np.diag(1e-5 * covariance.diagonal())
        return Component(self.memories, self.period, covariance)

    def to_patterns(self, amplitudes: Floats) -> Floats:
        """From (amplitude, column) to (pattern, column): the sea's share, errors left out."""
        patterns, mixtures = self.modes.patterns, self.modes.mixtures[:, : self.count]
        in_phase, lagged = self.by_group()
        weights = self._inverse @ amplitudes.astype(np.float32)
        found = patterns.by_pattern(in_phase) * (mixtures @ weights[: self.count])
        if self.period:
            found += patterns.by_pattern(lagged) * patterns.turned(mixtures @ weights[self.count :])
        return found

    @cached_property
    def to_grid(self) -> Floats:
        """On (state, amplitude): the current that goes with each amplitude."""
        return current_of([self], np.eye(len(self._inverse)))

    @cached_property
    def _inverse(self) -> Floats:
        return linalg.inv(self.component.covariance).astype(np.float32)

    def unexplained(self, rng: np.random.Generator) -> Floats:
        """The variance of the current that would remain were the amplitudes known exactly."""
        patterns, mixtures = self.modes.patterns, self.modes.mixtures[:, : self.count]
        by_group = self.by_group()[0]
        drawn = _drawn(patterns, by_group, rng)
        amplitudes = mixtures.T @ drawn
        if not self.period:
            errors = np.tensordot(self.variances[len(by_group) :], self.shapes[len(by_group) :], 1)
            variances, axes = linalg.eigh(errors)
            amplitudes += axes * np.sqrt(variances.clip(0)) @ rng.standard_normal(amplitudes.shape)
        explained = self.to_grid[:, : self.count] @ amplitudes
        return self.subgrid_variance + np.mean((patterns.combine(drawn) - explained) ** 2, axis=1)

    def learnt(self, found: Floats, expected: Floats) -> "Timescale":
        """One step toward the likeliest variances (MacKay 1992).

        `found` is Σ r rᵀ of the smoother's adjoints, and `expected` what it would be on average.
        """
        found, expected = (
            _PRIOR_DEGREES_OF_FREEDOM + self.variances * np.tensordot(self.shapes, sums, 2).clip(0)
            for sums in (found, expected)
        )
        return replace(self, variances=self.variances * (found / expected) ** _STEP_EXPONENT)

    def with_errors_times(self, factor: float) -> "Timescale":
        groups = len(self.modes.patterns.groups)
        errors = (np.arange(len(self.variances)) >= groups) & (not self.period)
        return replace(self, variances=self.variances * np.where(errors, factor, 1))

    @property
    def subgrid_variance(self) -> float:
        """Eddies too small for the grid cannot be mapped, but they are currents all the same."""
        return 0.0 if self.period else KIND_VARIANCE * self.variances[-1]

    def by_group(self) -> tuple[Floats, Floats]:
        """Each group's variance, and how much more of it turns anticlockwise than clockwise."""
        patterns = self.modes.patterns
        total, rest = np.split(self.variances.copy(), [len(patterns.groups)])
        lagged = np.zeros_like(total)
        if self.period:
            anticlockwise, clockwise = np.split(rest, 2)
            total[patterns.turning] += anticlockwise + clockwise
            lagged[patterns.turning] = anticlockwise - clockwise
        return total, lagged


def current_of(timescales: Sequence[Timescale], amplitudes: Floats) -> Floats:
    """From the amplitudes of one timescale after another, in rows, to (state, column)."""
    parts = slices([len(one.component.covariance) for one in timescales])
    patterns = timescales[0].modes.patterns
    total = np.zeros((patterns.count, amplitudes.shape[1]), np.float32)
    for one, part in zip(timescales, parts, strict=True):
        total += one.to_patterns(amplitudes[part])
    return patterns.combine(total)


def total_variance(timescales: Sequence[Timescale], rng: np.random.Generator) -> Floats:
    """On the state: the variance of the current that they make up together."""
    patterns = timescales[0].modes.patterns
    drawn = _drawn(patterns, np.sum([one.by_group()[0] for one in timescales], axis=0), rng)
    subgrid = sum(one.subgrid_variance for one in timescales)
    return subgrid + np.mean(patterns.combine(drawn) ** 2, axis=1)


def _drawn(patterns: Patterns, variances: Floats, rng: np.random.Generator) -> Floats:
    """Random amplitudes on (pattern, draw), with each group's variance."""
    white = rng.standard_normal((patterns.count, _DRAWS), np.float32)
    return white * np.sqrt(patterns.by_pattern(variances))


def first_timescales(modes: Modes, variance: float, latitude: float) -> list[Timescale]:
    """Three drifts, two tidal bands and inertial oscillations, before anything is learnt."""
    drifting = np.full(len(modes.shapes), _DRIFT_SHARE * variance)
    terms = len(modes.patterns.groups) + 2 * len(modes.patterns.turning)
    oscillating = np.full(terms, _OSCILLATION_SHARE * variance)
    inertial_hours = 2 * np.pi / 3600 / max(abs(float(coriolis(latitude))), 1e-9)
    bands = [(_TIDAL_MEMORY, period) for period in _TIDAL_HOURS]
    bands += [(_INERTIAL_MEMORY, inertial_hours)]
    return [
        *(Timescale(modes, modes.moving, hours, None, drifting) for hours in _DRIFT_HOURS),
        *(
            Timescale(modes, modes.oscillating, (tau,), period, oscillating)
            for tau, period in bands
        ),
    ]
