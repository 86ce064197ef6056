"""OMA's modes against those of a rectangle, and its fit against the normal equations."""

from dataclasses import replace

import numpy as np
import pytest

from blending.core.grid import Grid, components
from blending.core.operator import as_seen_by
from blending.errors import SeablendError
from blending.methods.oma import Oma
from blending.methods.oma.modes import modes_of
from tests.samples import open_sea, random_problem

NX, NY, SCALE = 36, 23, 9.0
SEA = np.pad(np.ones((NY, NX), bool), 1)
BASIN = Grid(0.01 * np.arange(NX + 2), 0.01 * np.arange(NY + 2), SEA)
DX, DY = BASIN.spacing_km
A, B = NX * DX, NY * DY
Y, X = ((index - 0.5) * step for index, step in zip(np.nonzero(SEA), (DY, DX), strict=True))


def analytic(first, flow):
    """Length scales and states of sin or cos (mπx/a) and (nπy/b), with m and n from `first`."""
    waves = [
        (m * np.pi / A, n * np.pi / B) for m in range(first, 9) for n in range(first, 9) if m + n
    ]
    waves = sorted((x for x in waves if np.hypot(*x) <= np.pi / SCALE), key=lambda x: np.hypot(*x))
    parts = [(np.sin(k * X) * np.cos(m * Y), np.cos(k * X) * np.sin(m * Y)) for k, m in waves]
    states = [
        np.r_[flow(*x)[0] * u, flow(*x)[1] * v] for x, (u, v) in zip(waves, parts, strict=True)
    ]
    return np.pi / np.hypot(*np.transpose(waves)), np.array(states)


def alignment(a, b):
    return abs(np.sum(a * b, axis=-1)) / np.linalg.norm(a, axis=-1) / np.linalg.norm(b, axis=-1)


@pytest.mark.parametrize(
    ("kind", "first", "flow"),
    [(0, 1, lambda k, m: (-m, k)), (1, 0, lambda k, m: (k, m))],
    ids=["Dirichlet", "Neumann"],
)
def test_the_interior_modes_of_a_rectangle_are_its_sines_and_cosines(kind, first, flow):
    lengths, states = analytic(first, flow)
    found = modes_of(BASIN, SCALE)[kind]
    order = np.argsort(-found.lengths_km)
    assert found.lengths_km[order] == pytest.approx(lengths, rel=0.01)
    assert alignment(found.states[order], states).min() > 0.999
    assert np.hypot(*components(found.states)).max(axis=1) == pytest.approx(1)


def test_the_boundary_modes_of_a_bay_are_its_potential_flows():
    assert not len(modes_of(BASIN, SCALE)[2].states)
    mouth = np.zeros_like(SEA)
    mouth[1:-1, -1] = True
    found = modes_of(replace(BASIN, unused=mouth), SCALE)[2].states
    expected = [np.r_[X, 0 * X]]
    for m in np.pi / B * np.arange(1, int(B / SCALE) + 1):
        expected.append(np.r_[np.sinh(m * X) * np.cos(m * Y), -np.cosh(m * X) * np.sin(m * Y)])
    assert alignment(found, np.array(expected)).min() > 0.999


def test_the_fit_minimises_the_penalised_misfit():
    problem, method = (
        replace(random_problem(0), model=None),
        Oma(smallest_scale=30, from_first_guess=False),
    )
    modes = np.vstack([kind.states for kind in modes_of(problem.grid, 30)])
    seen = np.hstack([as_seen_by(site, problem.grid, modes) for site in problem.radials]).T
    measured = np.hstack([site.velocity[2] for site in problem.radials])
    there = np.isfinite(measured)
    damping = np.sqrt(method.penalty * there.sum() / 2) * np.eye(len(modes))
    amplitudes = np.linalg.lstsq(
        np.vstack([seen[there], damping]), np.r_[measured[there], np.zeros(len(modes))]
    )[0]
    assert method.analyse(problem, np.array([2])).state[0] == pytest.approx(amplitudes @ modes)


def test_too_many_modes_are_refused():
    problem = replace(random_problem(0), grid=open_sea(90, 70, 0.01), model=None)
    with pytest.raises(SeablendError, match="smallest scale must be at least"):
        Oma(smallest_scale=0.5).check(problem)
