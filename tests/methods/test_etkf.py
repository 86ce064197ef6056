from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from blending import SeablendError
from blending.core.operator import radial_operator
from blending.methods.etkf import Etkf, lanczos
from blending.methods.etkf.covariance import ensemble_covariance, gaspari_cohn
from blending.methods.etkf.update import update
from blending.scores.sweep import sweep_sites
from tests.samples import random_problem


def paper_etkf(members, forecast, H, y, R):
    """Equations 12 and 17 to 24 of Mujiasih et al. (2021), with members in columns."""
    N = members.shape[1]
    Xf = members - members.mean(axis=1, keepdims=True)
    R_root_inverse = np.diag(R**-0.5)
    S_tilde = R_root_inverse @ (H @ Xf) / np.sqrt(N - 1)
    U, singular, Vt = np.linalg.svd(S_tilde.T)
    Sigma = np.zeros(S_tilde.T.shape)
    np.fill_diagonal(Sigma, singular)
    inner = np.eye(N) + Sigma @ Sigma.T
    Xa = Xf @ U @ np.diag(np.diag(inner) ** -0.5) @ U.T
    K = Xf @ U @ np.linalg.inv(inner) @ Sigma @ Vt @ R_root_inverse / np.sqrt(N - 1)
    return forecast + K @ (y - H @ forecast), Xa.std(axis=1, ddof=1)


def kalman(P, forecast, H, y, R):
    K = P @ H.T @ np.linalg.inv(H @ P @ H.T + np.diag(R))
    return forecast + K @ (y - H @ forecast), np.sqrt(np.diag(P - K @ H @ P))


def hour_of(problem, hour, errors):
    H = np.vstack([radial_operator(problem.grid, r).toarray() for r in problem.radials])
    y = np.concatenate([r.velocity[hour] for r in problem.radials])
    R = np.concatenate([r.error[hour] ** 2 + errors[r.site] ** 2 for r in problem.radials])
    seen = np.isfinite(y)
    return problem.model.state[hour], H[seen], y[seen], R[seen]


def assert_same(ours, expected):
    np.testing.assert_allclose(ours, expected, rtol=0, atol=1e-8)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("members", "radials"), [(2, 30), (8, 30), (25, 10), (200, 10), (200, 90), (50, 0)]
)
def test_the_update_is_the_papers_and_kalmans_on_random_matrices(
    seed, members, radials, monkeypatch
):
    monkeypatch.setattr("blending.methods.etkf.update._COLUMNS_AT_ONCE", 8)
    rng = np.random.default_rng(seed)
    X, forecast, y = rng.normal(size=(60, members)), rng.normal(size=60), rng.normal(size=radials)
    H, R = np.zeros((radials, 60)), rng.uniform(0.01, 1, radials)
    H[:, 10:45] = rng.normal(size=(radials, 35))
    P = ensemble_covariance(X.T, np.arange(10, 45))
    increment, spread = update(P, sparse.csr_array(H), y - H @ forecast, R, spread=True)
    assert_same((forecast + increment, spread), paper_etkf(X, forecast, H, y, R))
    assert_same((forecast + increment, spread), kalman(np.cov(X), forecast, H, y, R))


@pytest.mark.parametrize("members", [6, 300])
@pytest.mark.parametrize("errors", [{"WEST": 0.27, "EAST": 0.05}, {"WEST": 0, "EAST": 0}])
def test_the_method_is_the_papers_on_radials_with_gaps(members, errors):
    problem = random_problem(0, members)
    analysis = Etkf(calibrate=False, site_rep_error=errors).analyse(
        problem, np.arange(6), spread=True
    )
    for hour in range(6):
        expected = paper_etkf(problem.model.state.T, *hour_of(problem, hour, errors))
        assert_same((analysis.state[hour], analysis.spread[hour]), expected)


def test_inflation_localisation_and_the_factor_are_kalman_with_that_p_and_r():
    problem = random_problem(1, members=8)
    lon, lat = np.radians(np.tile(problem.grid.points, 2))
    haversine = (
        np.sin((lat - lat[:, None]) / 2) ** 2
        + np.outer(np.cos(lat), np.cos(lat)) * np.sin((lon - lon[:, None]) / 2) ** 2
    )
    P = 1.5**2 * np.cov(problem.model.state.T) * gaspari_cohn(2 * 6371 * np.sqrt(haversine), 40)
    forecast, H, y, R = hour_of(problem, 2, {"WEST": 0, "EAST": 0})
    ours = Etkf(
        calibrate=False, rep_error=0, inflation=1.5, localisation=40, error_factor=25
    ).analyse(problem, np.array([2]), spread=True)
    assert_same((ours.state[0], ours.spread[0]), kalman(P, forecast, H, y, 25 * R))


def test_the_taper_has_its_published_values():
    assert gaspari_cohn(np.array([0, 25, 50, 75, 100, 150]), 100) == pytest.approx(
        [1, 263 / 384, 5 / 24, 19 / 1152, 0, 0]
    )


@pytest.mark.parametrize("steps", [lanczos.MAX_STEPS, 2], ids=["lanczos", "fallback"])
@pytest.mark.parametrize("members", [2, 12, 300])
def test_sweep_curves_match_the_direct_solve(members, steps, monkeypatch):
    monkeypatch.setattr(lanczos, "MAX_STEPS", steps)
    problem = random_problem(2, max(members, 6))
    method = Etkf(members=members)
    *_, sweep = sweep_sites(problem, method, problem.sites)
    for (given, scored), curve in sweep.curves.items():
        target = problem.site(scored)
        for error, ours in zip(sweep.values, curve, strict=True):
            state = (
                method.changed(rep_error=error).analyse(problem.only([given]), np.arange(6)).state
            )
            misfit = state @ radial_operator(problem.grid, target).T - target.velocity
            assert ours == pytest.approx(np.sqrt(np.nanmean(misfit**2, axis=1)).mean(), abs=1e-4)


@pytest.mark.parametrize("with_model", [True, False])
def test_withheld_values_do_not_touch_the_analysis(with_model):
    problem = random_problem(3)
    problem = problem if with_model else replace(problem, model=None)
    west, east = problem.radials
    altered = replace(problem, radials=(west, replace(east, velocity=5 - 3 * east.velocity)))
    first, second, both = (
        Etkf().analyse(p, np.arange(6)).state
        for p in (problem.only(["WEST"]), altered.only(["WEST"]), altered)
    )
    np.testing.assert_array_equal(first, second)
    assert abs(both - second).max() > 0.1


def test_an_hour_without_data_is_the_model_with_the_ensembles_spread():
    problem = random_problem(4)
    for radials in problem.radials:
        radials.velocity[3] = np.nan
    analysis = Etkf(calibrate=False).analyse(problem, np.array([3]), spread=True)
    assert_same(analysis.state[0], problem.model.state[3])
    assert_same(analysis.spread[0], problem.model.state.std(axis=0, ddof=1))
    assert_same(Etkf().analyse_for_scores(problem, np.array([3])), analysis.state)


def test_a_smaller_ensemble_is_a_seeded_part_of_a_larger_one():
    problem = random_problem(5, members=20)
    marked = replace(problem, model=replace(problem.model, state=np.eye(20, 2 * problem.grid.size)))

    def chosen(members, seed):
        return set(
            np.flatnonzero(
                Etkf(calibrate=False, members=members, seed=seed)
                .analyse(marked, np.array([0]), spread=True)
                .spread
            )
        )

    assert len(chosen(4, 0)) == 4
    assert chosen(4, 0) < chosen(9, 0) != chosen(9, 1)


def test_more_members_than_model_times_are_refused():
    with pytest.raises(SeablendError, match=r"41 members .* the model has 40"):
        Etkf(members=41).check(random_problem(0))
