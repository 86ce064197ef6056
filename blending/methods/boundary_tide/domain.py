"""A model's structured grid, which may be turned, stretched or curved, and its open boundary."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from blending.core.arrays import Complexes, Floats, Indices, Mask
from blending.core.geometry import KM_PER_DEGREE, wrap_near
from blending.errors import SeablendError

SIDES = "WESN"


@dataclass(frozen=True, eq=False)
class Edge:
    """One side of the grid. `axis` is the one that leaves through it, at index `end`: 0 or -1."""

    axis: int
    end: int

    def of(self, field: np.ndarray) -> np.ndarray:
        """The outermost line of a field on (y, x), as a view."""
        return field[:, self.end] if self.axis else field[self.end]


@dataclass(frozen=True, eq=False)
class Domain:
    """Degrees and depth in m on (y, x), with 0 on land. `open_sides` holds any of W, E, S and N."""

    lon: Floats
    lat: Floats
    depth: Floats
    open_sides: str

    @cached_property
    def sea(self) -> Mask:
        return self.depth > 0

    @cached_property
    def steps(self) -> Complexes:
        """On (axis, y, x): the way to the next cell, in m east + i·north."""
        east = np.gradient(wrap_near(self.lon, self.lon.item(0))) * np.cos(np.radians(self.lat))
        return 1000 * KM_PER_DEGREE * (east + 1j * np.array(np.gradient(self.lat)))

    @cached_property
    def open_edges(self) -> dict[str, Edge]:
        """The open sides that have sea. Each is named for the way that it mostly faces."""
        directions = self.steps.mean(axis=(1, 2))
        zonal = int(np.argmax(abs(directions.real) / abs(directions)))
        edges = {}
        for axis, names, rising in (
            (zonal, "WE", directions[zonal].real > 0),
            (1 - zonal, "SN", directions[1 - zonal].imag > 0),
        ):
            for name, end in zip(names, (0, -1) if rising else (-1, 0), strict=True):
                if name in self.open_sides and Edge(axis, end).of(self.sea).any():
                    edges[name] = Edge(axis, end)
        if not edges:
            named = f"its open sides ({', '.join(self.open_sides)}) are land from end to end"
            raise SeablendError(
                "The domain has no open boundary, so there is no boundary tide to correct: "
                f"{named if self.open_sides else 'none of its sides is open'}. The outermost row "
                "or column of the grid must hold some sea."
            )
        return edges

    @cached_property
    def boundary(self) -> dict[str, Indices]:
        """For each open side, the numbers of its points among the sea points."""
        number = np.cumsum(self.sea).reshape(self.sea.shape) - 1
        return {name: edge.of(number)[edge.of(self.sea)] for name, edge in self.open_edges.items()}

    @property
    def boundary_points(self) -> Indices:
        """Side after side, so an open corner comes twice."""
        return np.concatenate(list(self.boundary.values()))
