"""The state x of the smoother: the amplitudes of components that fade, each at its own rate."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from blending.core.arrays import Floats
from blending.methods.spacetime.patterns import slices


@dataclass(frozen=True, eq=False)
class Component:
    """Amplitudes of the first modes, with this covariance. Times are in hours.

    With one memory τ, their correlation is exp(-lag / τ). With two, they are the difference of
    two such *copies* that are driven alike, and so vary smoothly. With a `period`, there is an
    amplitude for the cosine of each mode and then one for its sine.
    """

    memories: tuple[float] | tuple[float, float]
    period: float | None
    covariance: Floats

    @property
    def modes(self) -> int:
        return len(self.covariance) // (2 if self.period else 1)

    @property
    def coupling(self) -> Floats:
        """The covariance of the copies, whose sum has a variance of 1."""
        rates, signs = 1 / np.array(self.memories), np.array([1, -1])[: len(self.memories)]
        coupling = np.outer(signs, signs) / np.add.outer(rates, rates)
        return coupling / coupling.sum()

    def carriers(self, hour: float) -> list[float]:
        if not self.period:
            return [1.0]
        angle = 2 * np.pi * hour / self.period
        return [float(np.cos(angle)), float(np.sin(angle))]


class StateSpace:
    """Series of states are on (step, state, column)."""

    def __init__(self, components: Sequence[Component], hours: Floats) -> None:
        self.components, self.hours = components, hours
        self.modes = max(one.modes for one in components)
        blocks = [np.kron(one.coupling, one.covariance) for one in components]
        self._stationary = linalg.block_diag(*blocks).astype(np.float32)
        self.size = len(self._stationary)
        self._parts = slices([len(block) for block in blocks])
        self._sets = slices([c.modes for c in components for _ in c.carriers(0) * len(c.memories)])
        self._part_of_set = [
            part
            for one, part in zip(components, self._parts, strict=True)
            for _ in one.carriers(0) * len(one.memories)
        ]
        self._carriers = [
            [c for one in components for c in one.carriers(hour) * len(one.memories)]
            for hour in hours
        ]

        steps = np.diff(hours, prepend=-np.inf)[:, None]
        decays = [np.exp(-steps / one.memories) for one in components]
        self._renewals = [
            _root(one.coupling * (1 - decay[:, :, None] * decay[:, None]))
            for one, decay in zip(components, decays, strict=True)
        ]
        repeats = [len(one.covariance) for one in components for _ in one.memories]
        self.decay = np.repeat(np.hstack(decays), repeats, axis=1).astype(np.float32)[:, :, None]
        self._steps, self._pairs = steps[:, 0], (np.nan, self._stationary)

    def decay_of_pairs(self, step: int) -> Floats:
        """What a step multiplies the state's covariance by. Most steps are as long as the last."""
        if self._pairs[0] != self._steps[step]:
            self._pairs = self._steps[step], self.decay[step] * self.decay[step].T
        return self._pairs[1]

    def summed_stationary(self, step: int) -> Floats:
        """G times the covariance that the state has without radials, which is block-diagonal."""
        z = np.zeros((self.modes, self.size), np.float32)
        for (rows, carrier), part in zip(self._carried(step), self._part_of_set, strict=True):
            z[: rows.stop - rows.start, part] += carrier * self._stationary[rows, part]
        return z

    def summed(self, step: int, x: Floats) -> Floats:
        """z = G x."""
        z = np.zeros_like(x[: self.modes])
        for rows, carrier in self._carried(step):
            z[: rows.stop - rows.start] += x[rows] if carrier == 1 else carrier * x[rows]
        return z

    def spread_out(self, step: int, z: Floats) -> Floats:
        """Gᵀ z."""
        return np.concatenate([c * z[: rows.stop - rows.start] for rows, c in self._carried(step)])

    def split(self, series: Floats) -> list[Floats]:
        """For each component, on (step, copy, amplitude, column)."""
        return [
            series[:, part].reshape(len(series), len(one.memories), -1, series.shape[2])
            for one, part in zip(self.components, self._parts, strict=True)
        ]

    def renewed(self, series: Floats) -> Floats:
        """Scaled by the square root of the share of the variance that is new at each step."""
        pairs = zip(self._renewals, self.split(series), strict=True)
        return _joined([np.einsum("tij,tjac->tiac", root, part) for root, part in pairs])

    def each_times(self, matrices: Sequence[Floats], series: Floats) -> Floats:
        """With each component's amplitudes multiplied by its matrix."""
        pairs = zip(matrices, self.split(series), strict=True)
        return _joined(
            [np.tensordot(x, m.astype(np.float32), (2, 1)).swapaxes(2, 3) for m, x in pairs]
        )

    def amplitudes(self, series: Floats) -> Floats:
        """The copies summed, and each oscillation as it is now and in a quarter of its period."""
        parts = []
        for one, copies in zip(self.components, self.split(series), strict=True):
            if one.period:
                carriers = np.array([one.carriers(hour) for hour in self.hours], np.float32)
                (cos, sin), (a, b) = carriers.T[..., None, None], np.split(copies.sum(1), 2, 1)
                parts += [a * cos + b * sin, b * cos - a * sin]
            else:
                parts.append(copies.sum(axis=1))
        return np.hstack(parts)

    def _carried(self, step: int) -> Iterator[tuple[slice, float]]:
        return zip(self._sets, self._carriers[step], strict=True)


def _root(matrices: Floats) -> Floats:
    values, axes = np.linalg.eigh(matrices)
    return (axes * np.sqrt(values.clip(0))[:, None] @ axes.mT).astype(np.float32)


def _joined(parts: Sequence[Floats]) -> Floats:
    return np.hstack([part.reshape(len(part), -1, part.shape[3]) for part in parts])
