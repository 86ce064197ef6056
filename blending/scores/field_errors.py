"""Errors of mapped currents, as Yaremchuk and Sentchev (2011) define them."""

from dataclasses import dataclass

import numpy as np

from blending.core.arrays import Floats, Mask
from blending.core.grid import Grid, components
from blending.methods.variational.derivatives import divergence, vorticity


@dataclass(frozen=True, eq=False)
class Ratio:
    """Two sums for each hour, whose quotient over any choice of hours is a score."""

    above: Floats
    below: Floats

    @property
    def hourly(self) -> Floats:
        return self.above / np.where(self.below > 0, self.below, np.nan)

    def over(self, hours: Mask | slice = slice(None)) -> float:
        below = self.below[hours].sum()
        return float(self.above[hours].sum() / below) if below > 0 else np.nan


def field_errors(grid: Grid, states: Floats, truth: Floats, points: Mask) -> dict[str, Ratio]:
    """e_v, e_d and e_c: the mean size of the error over that of the truth. Best: 0."""

    def sizes(x: Floats) -> list[Floats]:
        fields = np.hypot(*components(x)), divergence(grid, x), vorticity(grid, x)
        return [abs(field[:, points]).sum(axis=1) for field in fields]

    ratios = map(Ratio, sizes(states - truth), sizes(truth))
    return dict(zip(("velocity", "divergence", "vorticity"), ratios, strict=True))


def radial_error(mapped: Floats, measured: Floats) -> Ratio:
    """e_v*: the mean absolute difference in m/s from the radials on (time, cell). Best: 0."""
    return Ratio(np.nansum(abs(mapped - measured), axis=1), 1.0 * np.isfinite(measured).sum(axis=1))
