import numpy as np
import pytest

from blending.core.geometry import cartesian_km
from blending.core.problem import Problem
from blending.methods.etkf import Etkf, ensemble, local
from blending.methods.etkf.covariance import gaspari_cohn
from tests.methods.test_etkf import hour_of, kalman
from tests.samples import open_sea, random_problem

ERRORS = {"WEST": 0.1, "EAST": 0.1}
HOURS = np.arange(6)


@pytest.fixture
def large(monkeypatch):
    monkeypatch.setattr(ensemble, "MAX_GLOBAL_POINTS", 0)


@pytest.mark.parametrize("members", [8, 300])
def test_it_is_kalman_at_each_node_with_errors_that_grow_with_distance(large, members):
    problem, radius = random_problem(3, members), 46
    grid, P = problem.grid, 1.2**2 * np.cov(problem.model.state.T)
    method = Etkf(calibrate=False, rep_error=0.1, localisation=radius, inflation=1.2)
    ours = method.analyse(problem, np.array([2]), spread=True)

    forecast, H, y, R = hour_of(problem, 2, ERRORS)
    cells = np.vstack([cartesian_km(r.lon, r.lat)[r.measured[2]] for r in problem.radials])
    lon, lat = np.tile(grid.points, 2)
    mean, variance = np.zeros((2, len(P)))
    # Half the radius is two cells of 0.1°.
    for x in grid.lon[::2]:
        for z in grid.lat[::2]:
            taper = gaspari_cohn(np.linalg.norm(cells - cartesian_km(x, z), axis=1), radius)
            near = taper > 1e-9
            state, spread = kalman(P, forecast, H[near], y[near], R[near] / taper[near])
            share = (1 - abs(lon - x) / 0.2).clip(0) * (1 - abs(lat - z) / 0.2).clip(0)
            mean += share * state
            variance += share * spread**2
    assert abs(mean - forecast).max() > 0.05
    np.testing.assert_allclose(ours.state[0], mean, atol=1e-5)
    np.testing.assert_allclose(ours.spread[0], np.sqrt(variance), atol=1e-5)


@pytest.mark.parametrize("with_model", [True, False])
def test_a_wide_radius_gives_the_global_analysis(with_model, monkeypatch):
    problem = random_problem(4)
    if not with_model:
        problem = Problem(problem.grid, problem.times, problem.radials)
    whole = Etkf(calibrate=False, members=30).analyse(problem, HOURS, spread=True)
    monkeypatch.setattr(ensemble, "MAX_GLOBAL_POINTS", 0)
    ours = Etkf(calibrate=False, members=30, localisation=5000).analyse(problem, HOURS, spread=True)
    np.testing.assert_allclose((ours.state, ours.spread), (whole.state, whole.spread), atol=1e-3)


def test_modes_that_are_left_out_keep_their_spread(large, monkeypatch):
    method = Etkf(localisation=5000)
    full = method.analyse(random_problem(5), HOURS, spread=True)
    monkeypatch.setattr(local, "MOST_MODES", 3)
    cut = method.analyse(random_problem(5), HOURS, spread=True)
    assert (cut.spread > full.spread - 1e-3).all()
    assert cut.spread.mean() > full.spread.mean()


def test_scores_and_sweeps_use_the_same_analysis(large):
    problem, method = random_problem(6), Etkf(rep_error=0.2)
    state = method.analyse(problem, HOURS).state
    assert np.array_equal(method.analyse_for_scores(problem, HOURS), state)
    assert np.array_equal(next(Etkf().analyse_each(problem, HOURS, [0.2])), state)


def test_only_a_large_grid_is_analysed_locally_and_the_user_is_told():
    small = random_problem(7)
    assert Etkf().notes(small) == []
    (note,) = Etkf().notes(Problem(open_sea(200, 200, 0.018), small.times, small.radials))
    assert "within 132 km and 600 members" in note
