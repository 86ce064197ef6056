"""Surface currents on a grid."""

from dataclasses import dataclass

import numpy as np

from blending.compute.disk_arrays import state_by_file
from blending.compute.transfer import SentOnce
from blending.core.arrays import Floats, Mask, Times
from blending.core.grid import Grid, components
from blending.core.times import hours_since, typical_step


@dataclass(frozen=True, eq=False)
class Currents(SentOnce):
    """States in m/s on (time, state), and their standard deviation where it is known."""

    grid: Grid
    times: Times
    state: Floats
    spread: Floats | None = None

    __getstate__ = state_by_file

    @property
    def u(self) -> Floats:
        return components(self.state)[0]

    @property
    def v(self) -> Floats:
        return components(self.state)[1]

    def covers(self, times: Times) -> Mask:
        """Which times lie within a step of the record, or half a step beyond its ends."""
        step = typical_step(self.times)
        after = np.searchsorted(self.times, times).clip(0, len(self.times) - 1)
        before = (after - 1).clip(0)
        distance = np.minimum(abs(times - self.times[before]), abs(times - self.times[after]))
        inside = (times >= self.times[0]) & (times <= self.times[-1])
        return distance <= np.where(inside, step, step / 2)

    def at(self, times: Times) -> Floats:
        """States interpolated linearly in time, and held beyond the ends of the record."""
        own = hours_since(self.times, self.times[0])
        position = np.interp(hours_since(times, self.times[0]), own, np.arange(len(own)))
        before = position.astype(int)
        after = np.minimum(before + 1, len(own) - 1)
        weight = (position - before)[:, None]
        return (1 - weight) * self.state[before] + weight * self.state[after]
