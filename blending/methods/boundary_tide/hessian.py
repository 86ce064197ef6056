"""The cost function of a tidal perturbation, eqs. 7 to 17 of Barth et al. (2010), on a C-grid.

A state holds ζ in the sea cells and then the current across each wet face. Each value is scaled
by the root of its weight in the wave's energy, g·area or h·area, so that |x|² is twice the energy.
"""

import numpy as np
from scipy import sparse

from blending.core.arrays import Complexes, Floats, Mask
from blending.core.geometry import coriolis
from blending.methods.boundary_tide.domain import Domain

GRAVITY = 9.81
# Bottom stress per unit speed, in m/s: a drag coefficient of 2.5e-3 under a tide of 0.5 m/s.
LINEAR_DRAG = 1.25e-3
# α, the weight of the boundary's terms. So small a one makes the dynamics nearly exact.
BOUNDARY_WEIGHT = 1e-6


class _Faces:
    """The wet faces that one axis crosses, and the operators between them and the sea cells."""

    def __init__(self, domain: Domain, axis: int) -> None:
        sea = domain.sea
        length, others = sea.shape[axis], sparse.eye_array(sea.shape[1 - axis])
        line = sparse.diags_array([1.0, -1.0], offsets=[0, -1], shape=(length + 1, length))
        every = (sparse.kron(others, line) if axis else sparse.kron(line, others)).tocsr()
        every = every[:, sea.ravel()]
        neighbours = abs(every).sum(axis=1)
        opened = np.zeros(np.add(sea.shape, np.arange(2) == axis), dtype=bool)
        for edge in domain.open_edges.values():
            if edge.axis == axis:
                edge.of(opened)[:] = edge.of(sea)
        wet = (neighbours == 2) | opened.ravel()

        self.inner: Mask = neighbours[wet] == 2
        self.difference = every[wet]
        self.to_cells = abs(self.difference).T / 2
        self.from_cells = _diagonal(1 / neighbours[wet]) @ abs(self.difference)
        self.depth, self.gap, self.width = (
            self.from_cells @ field[sea]
            for field in (domain.depth, abs(domain.steps[axis]), abs(domain.steps[1 - axis]))
        )
        self.direction = (domain.steps[axis] / abs(domain.steps[axis]))[sea]


class HarmonicSea:
    """The linear shallow-water equations at one frequency, in radians a second."""

    def __init__(self, domain: Domain, frequency: float) -> None:
        self.domain, self.frequency = domain, frequency
        self._x, self._y = _Faces(domain, 1), _Faces(domain, 0)
        self._area = abs(domain.steps).prod(axis=0)[domain.sea]
        volumes = [faces.depth * faces.gap * faces.width for faces in (self._x, self._y)]
        self._unscaled = _diagonal(np.concatenate([GRAVITY * self._area, *volumes]) ** -0.5)
        self.size = self._unscaled.shape[0]
        self._at_cells = (
            sparse.block_diag(
                [sparse.eye_array(self._area.size), self._x.to_cells, self._y.to_cells], "csr"
            )
            @ self._unscaled
        )

    def dynamics(self) -> sparse.csr_array:
        """M: the scaled misfits ε of eqs. 15 to 17. An open face has no momentum equation."""
        x, y, domain = self._x, self._y, self.domain
        # On a grid whose y axis lies to the right of its x axis, the Earth turns the other way.
        handedness = np.sign((y.direction / x.direction).imag)
        f = _diagonal(handedness * coriolis(domain.lat[domain.sea]))
        outflow = [
            -_diagonal(1 / self._area) @ one.difference.T @ _diagonal(one.depth * one.width)
            for one in (x, y)
        ]
        slope = [_diagonal(GRAVITY / one.gap) @ one.difference for one in (x, y)]
        drag = [_diagonal(LINEAR_DRAG / one.depth) for one in (x, y)]
        terms = sparse.block_array(
            [
                [None, outflow[0], outflow[1]],
                [slope[0], drag[0], -x.from_cells @ f @ y.to_cells],
                [slope[1], y.from_cells @ f @ x.to_cells, drag[1]],
            ]
        )
        misfit = 1j * sparse.eye_array(self.size) + terms / self.frequency
        scaled = _diagonal(1 / self._unscaled.diagonal()) @ misfit @ self._unscaled
        return scaled.tocsr()[np.concatenate([np.ones(self._area.size, bool), x.inner, y.inner])]

    def hessian(self, length_km: float) -> sparse.csc_array:
        """B⁻¹: the dynamics everywhere, and energy and smoothness on the open boundary."""
        dynamics = self.dynamics()
        boundary = self._boundary_terms(1000 * length_km) @ self._at_cells
        return (dynamics.conj().T @ dynamics + BOUNDARY_WEIGHT * (boundary.T @ boundary)).tocsc()

    def fields(self, states: Complexes) -> Complexes:
        """From (state, mode) to (mode, elevation and eastward and northward current, sea point)."""
        level, *currents = (self._at_cells @ states).reshape(3, self._area.size, -1)
        x, y = self._x.direction[:, None], self._y.direction[:, None]
        east = x.real * currents[0] + y.real * currents[1]
        north = x.imag * currents[0] + y.imag * currents[1]
        return np.array([level, east, north]).transpose(2, 0, 1)

    def _boundary_terms(self, length: float) -> sparse.csr_array:
        """Rows on (ζ, u, v) in the cells, whose squares sum to eqs. 12 and 13.

        The boundary is given the width that makes its area the sea's, so that α is a pure number.
        """
        domain, cells = self.domain, sparse.eye_array(self._area.size, format="csr")
        steps = abs(domain.steps)
        shore = sum(e.of(steps[1 - e.axis] * domain.sea).sum() for e in domain.open_edges.values())
        levels: list[sparse.csr_array] = []
        currents: list[sparse.csr_array] = []
        for name, edge in domain.open_edges.items():
            wet, step = edge.of(domain.sea), edge.of(steps[1 - edge.axis])
            area = (step * self._area.sum() / shore)[wet]
            volume, values = area * edge.of(domain.depth)[wet], cells[domain.boundary[name]]
            # Curvature is taken across islands too, or each inlet would have a tide of its own.
            bend = length**2 * _curvature((np.cumsum(step) - step / 2)[wet]) @ values
            for rows, weight in ((levels, GRAVITY * area), (currents, volume)):
                rows.append(_diagonal(np.sqrt(weight)) @ values)
                rows.append(_diagonal(np.sqrt(weight[1:-1])) @ bend)
        return sparse.block_diag([sparse.vstack(r) for r in (levels, currents, currents)], "csr")


def _curvature(along: Floats) -> sparse.csr_array:
    """The second derivative at each of these positions but the first and the last."""
    points = sparse.eye_array(along.size, format="csr")
    slopes = _diagonal(1 / np.diff(along)) @ (points[1:] - points[:-1])
    return _diagonal(2 / (along[2:] - along[:-2])) @ (slopes[1:] - slopes[:-1])


def _diagonal(values: Floats) -> sparse.dia_array:
    return sparse.diags_array(values)
