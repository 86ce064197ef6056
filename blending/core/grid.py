"""The longitude/latitude grid on which currents live."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from blending.compute.transfer import SentOnce
from blending.core.arrays import Floats, Indices, Mask
from blending.core.geometry import KM_PER_DEGREE, Box


@dataclass(frozen=True, eq=False)
class Grid(SentOnce):
    """Ascending axes in degrees, and the sea mask on (lat, lon).

    A *state* on this grid is one vector: u at every sea point, then v at every sea point.
    `unused` marks water that is left out of `sea`, and is an open boundary and no coast.

    `walls` is land that is narrower than the grid, on (link to the east and to the north, lat,
    lon): how far along each link it lies, from 0 to 1, and NaN where there is none.
    """

    lon: Floats
    lat: Floats
    sea: Mask
    unused: Mask | np.bool = np.False_
    walls: Floats | None = None

    @cached_property
    def size(self) -> int:
        """The number of sea points."""
        return int(self.sea.sum())

    @cached_property
    def points(self) -> tuple[Floats, Floats]:
        """Longitude and latitude of each sea point."""
        rows, columns = np.nonzero(self.sea)
        return self.lon[columns], self.lat[rows]

    @property
    def water(self) -> Mask:
        return self.sea | self.unused

    @cached_property
    def open_links(self) -> tuple[Mask, Mask]:
        """Whether water joins each node to the next one east, and to the next one north."""
        water = self.water
        east, north = water[:, :-1] & water[:, 1:], water[:-1] & water[1:]
        if self.walls is None:
            return east, north
        return east & np.isnan(self.walls[0, :, :-1]), north & np.isnan(self.walls[1, :-1])

    @cached_property
    def numbers(self) -> Indices:
        """On (lat, lon): the number of each sea point, and -1 on land."""
        return np.where(self.sea, self.sea.cumsum().reshape(self.sea.shape) - 1, -1)

    @property
    def box(self) -> Box:
        return Box.around(self.lon, self.lat)

    @property
    def spacing_km(self) -> tuple[float, float]:
        """Mean eastward and northward spacing."""
        dx = np.diff(self.lon).mean() * np.cos(np.radians(self.lat.mean()))
        return float(dx * KM_PER_DEGREE), float(np.diff(self.lat).mean() * KM_PER_DEGREE)

    def to_map(self, values: Floats) -> Floats:
        """Values on (..., sea point) laid out on (..., lat, lon), with NaN on land."""
        laid_out = np.full((*values.shape[:-1], *self.sea.shape), np.nan, dtype=values.dtype)
        laid_out[..., self.sea] = values
        return laid_out


def components(state: Floats) -> tuple[Floats, Floats]:
    """The u and v halves of one state or of many."""
    half = state.shape[-1] // 2
    return state[..., :half], state[..., half:]
