"""One pass of the filter over a stretch, and all that can be read from it."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from blending.core.arrays import Floats
from blending.methods.spacetime import kalman
from blending.methods.spacetime.departures import Stretch
from blending.methods.spacetime.noise import innovation_weights
from blending.methods.spacetime.system import StateSpace
from blending.methods.spacetime.timescales import Timescale, current_of

_PROBES, _DRAWS = 8, 32
_STEPS_AT_ONCE = 8


class Pass:
    """`steady` is what each cell always measures, and `noise` the variance of each radial."""

    def __init__(
        self, stretch: Stretch, timescales: Sequence[Timescale], steady: Floats, noise: Floats
    ) -> None:
        self._timescales = timescales
        self._system = StateSpace([timescale.component for timescale in timescales], stretch.hours)
        self._seen = np.ascontiguousarray(timescales[0].modes.seen[:, : self._system.modes])
        self.precision = np.zeros_like(noise)
        """Of each radial, after outliers have lost their weight."""

        def observe(step: int, forecast: Floats) -> tuple[Floats, Floats]:
            cells = np.flatnonzero(stretch.measured[step])
            seen, variance = self._seen.take(cells, axis=0), noise[step, cells]
            innovations = stretch.departures[step, cells] - steady[cells] - seen @ forecast
            precision = innovation_weights(innovations**2 / variance) / variance
            self.precision[step, cells], root = precision, np.sqrt(precision)
            seen *= root[:, None]
            return seen, root * innovations

        self._gains, self._whitened = kalman.run_filter(self._system, observe)

    def radials(self) -> Floats:
        """The smoothed variations on (step, cell), with the radars' own errors."""
        x = self._smoothed[..., 0]
        return np.array([self._system.summed(*pair) for pair in enumerate(x)]) @ self._seen.T

    def currents(self, *, past_only: bool) -> Floats:
        """The variations of the current on (step, state)."""
        x = self._estimates(self._whitened, past_only=True) if past_only else self._smoothed
        return current_of(self._timescales, self._system.amplitudes(x)[..., 0].T).T

    def variance(self, rng: np.random.Generator, *, past_only: bool) -> Floats:
        """Of the error of `currents` that comes from the modes, from simulated truths."""
        truth, whitened = kalman.simulated(self._system, self._gains, _DRAWS, rng)
        errors = self._system.amplitudes(self._estimates(whitened, past_only=past_only) - truth)
        to_grid = np.hstack([timescale.to_grid for timescale in self._timescales])
        return np.concatenate(
            [
                np.mean(np.tensordot(some, to_grid, (1, 1)) ** 2, axis=1)
                for some in np.array_split(errors, -(-len(errors) // _STEPS_AT_ONCE))
            ]
        )

    def response(self, step: int, radials: Floats, *, past_only: bool) -> Floats:
        """The current on (case, state) at a step, were the radials always those on (case, cell)."""
        root = np.sqrt(self.precision[step] * np.isfinite(radials[0]))[:, None]
        fitted = np.linalg.lstsq(root * self._seen, root * np.nan_to_num(radials.T), 1e-3)[0]
        signal = np.tile(fitted.astype(np.float32), (len(self._gains), 1, 1))
        whitened = kalman.innovations_of(self._system, self._gains, signal, np.zeros_like(signal))
        amplitudes = self._system.amplitudes(self._estimates(whitened, past_only=past_only))
        return current_of(self._timescales, amplitudes[step]).T

    def evidence(self, rng: np.random.Generator) -> list[Floats]:
        """For each timescale, the two sums that `Timescale.learnt` takes."""
        probes = rng.standard_normal((*self._whitened.shape[:2], _PROBES), np.float32)
        r = kalman.adjoints(self._system, self._gains, np.dstack([self._whitened, probes]))
        return [
            np.array([_squared(part[..., :1]), _squared(part[..., 1:]) / _PROBES])
            for part in self._system.split(r)
        ]

    @cached_property
    def _smoothed(self) -> Floats:
        return self._estimates(self._whitened, past_only=False)

    def _estimates(self, whitened: Floats, *, past_only: bool) -> Floats:
        return kalman.estimates(self._system, self._gains, whitened, past_only=past_only)


def _squared(r: Floats) -> Floats:
    return np.tensordot(r, r, ((0, 1, 3), (0, 1, 3)))
