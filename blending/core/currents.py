"""Surface currents on a grid."""

from dataclasses import dataclass

from blending.compute.disk_arrays import state_by_file
from blending.compute.transfer import SentOnce
from blending.core.arrays import Floats, Mask, Times
from blending.core.grid import Grid, components
from blending.core.times import covered, steps_around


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
        return covered(self.times, times)

    def at(self, times: Times) -> Floats:
        """States interpolated linearly in time, and held beyond the ends of the record."""
        before, after, weight = steps_around(self.times, times)
        return (1 - weight[:, None]) * self.state[before] + weight[:, None] * self.state[after]
