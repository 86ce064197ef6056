"""Advection, diffusion, inertial turning and decay of the correction."""

from dataclasses import dataclass

import numpy as np

from blending.compute.cache import cached
from blending.core.arrays import Floats, Indices
from blending.core.geometry import KM_PER_DEGREE, coriolis
from blending.core.grid import Grid


@dataclass(frozen=True, eq=False)
class Stencil:
    """A grid as the kernels need it. Pairs of axes are north, then east."""

    number: Indices
    place: Indices
    cells_per_metre: Floats
    neighbours: Indices
    coupling: Floats


@cached(8)
def stencil_of(grid: Grid) -> Stencil:
    number = grid.numbers
    rows, columns = np.nonzero(grid.sea)
    padded = np.pad(number, 1, constant_values=-1)
    neighbours = np.array(
        [
            np.c_[padded[rows, columns + 1], padded[rows + 2, columns + 1]],
            np.c_[padded[rows + 1, columns], padded[rows + 1, columns + 2]],
        ]
    )
    east, north = (np.pad(links, 1) for links in grid.open_links)
    is_open = [
        np.c_[north[rows, columns + 1], north[rows + 1, columns + 1]],
        np.c_[east[rows + 1, columns], east[rows + 1, columns + 1]],
    ]
    neighbours = np.where(is_open, neighbours, -1)

    def degrees_to_neighbours(axis: Floats, index: Indices) -> Floats:
        steps = np.pad(np.diff(axis), 1, mode="edge")
        return np.c_[steps[index], steps[index + 1]]

    narrowing = np.cos(np.radians(grid.lat[rows]))[:, None]
    gaps = (1000 * KM_PER_DEGREE) * np.array(
        [
            degrees_to_neighbours(grid.lat, rows),
            narrowing * degrees_to_neighbours(grid.lon, columns),
        ]
    )
    widths = gaps.mean(axis=2)
    coupling = (neighbours >= 0) / (gaps * widths[..., None])
    return Stencil(number, np.c_[rows, columns], (1 / widths).T.copy(), neighbours, coupling)


@dataclass(frozen=True)
class Physics:
    """In SI units. `decay` is a rate."""

    grid: Grid
    rotation: bool
    advection: bool
    diffusivity: float
    decay: float

    def advance(
        self, stack: Floats, seconds: float, flows: Floats, pulls: Floats, rates: Floats
    ) -> None:
        """Take a step of `seconds` for each flow and pull, in place.

        The stack is complex on (point, rate), and `rates` are 1/t_a.
        """
        from blending.methods.nudging import kernels

        stencil = stencil_of(self.grid)
        pace = seconds * stencil.cells_per_metre
        turn = np.exp(-1j * seconds * coriolis(self.grid.lat))[stencil.place[:, :1]]
        for flow, pull in zip(flows, pulls, strict=True):
            if self.advection:
                kernels.advect(stack, flow, stencil.number, stencil.place, stencil.neighbours, pace)
            if self.diffusivity:
                for neighbours, coupling in zip(stencil.neighbours, stencil.coupling, strict=True):
                    kernels.diffuse(stack, neighbours, coupling, self.diffusivity * seconds)
            if self.rotation:
                stack *= turn
            kernels.relax(stack, pull, rates * seconds, self.decay * seconds)
