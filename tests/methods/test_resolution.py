from dataclasses import replace

import numpy as np
import pytest

from blending.core.currents import Currents
from blending.core.geometry import plane_km
from blending.core.problem import Problem
from blending.methods import METHODS
from blending.methods.resolution import measured_resolution
from tests.samples import HOUR, START, open_sea, radials_of, random_problem

GRID = open_sea(30, 30, 0.02)
X, Y = plane_km(*GRID.points, GRID.box.centre).T


def seen_everywhere(states):
    """By two radars at right angles, with a cell at each point. The model is still."""
    east, north = np.hsplit(states, 2)
    sites = tuple(
        radials_of(site, (104, -8), *GRID.points, np.full(GRID.size, heading), velocity)
        for site, heading, velocity in (("A", 90.0, east), ("B", 0.0, north))
    )
    noise = np.random.default_rng(0).normal(0, 1e-3, states.shape)
    return Problem(GRID, sites[0].times, sites, Currents(GRID, START + HOUR * np.arange(24), noise))


def test_a_gaussian_smoother_has_its_analytic_resolution():
    problem, length = seen_everywhere(np.zeros((24, 2 * GRID.size))), 3.0
    weights = np.exp(-((X - X[:, None]) ** 2 + (Y - Y[:, None]) ** 2) / (2 * length**2))
    weights /= weights.sum(axis=0)
    found = measured_resolution(
        problem, lambda hour, radials: np.hstack([x @ weights for x in np.hsplit(radials, 2)])
    )
    # It keeps exp(-k² l² / 2) of a chequerboard, whose k² is 2 (π / width)².
    expected = np.pi * length / np.sqrt(np.log(2))
    assert (found.eddies_km, found.divergence_km) == pytest.approx((expected, expected), rel=0.1)
    assert f"eddies {found.eddies_km:g} km wide" in found.description
    nothing = measured_resolution(problem, lambda hour, radials: 0 * radials)
    assert "under half of eddies and divergence of any size" in nothing.description
    assert "do not rely" in nothing.caveat_of_divergence


@pytest.mark.parametrize("name", list(METHODS)[:7])
def test_the_response_is_what_a_change_of_the_radials_does_to_the_blend(name):
    problem, hours, method = random_problem(0, hours=40), np.array([6]), METHODS[name]()
    if name == "least-squares":
        method = method.changed(search_radius=25)
    change = problem.operator @ np.repeat([0.01, 0.02], problem.grid.size)
    changed = tuple(
        replace(site, velocity=site.velocity + part)
        for site, part in zip(problem.radials, np.split(change, 2), strict=True)
    )
    if name == "spacetime":
        # A change that lasted for the whole record would go to the mean flow.
        during = abs(np.arange(40) - 6)[:, None] <= 4
        changed = tuple(
            replace(new, velocity=np.where(during, new.velocity, old.velocity))
            for new, old in zip(changed, problem.radials, strict=True)
        )
    before, after = (
        method.analyse(x, hours).state[0] for x in (problem, replace(problem, radials=changed))
    )
    measured = np.hstack([site.measured[6] for site in problem.radials])
    (response,) = method.response(problem, 6, np.where(measured, change, np.nan)[None])
    slope = np.nansum(response * (after - before)) / np.nansum(response**2)
    assert slope == pytest.approx(1, abs=0.35)
    assert method.resolution(problem.only([])) is None
