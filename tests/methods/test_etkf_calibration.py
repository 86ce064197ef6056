import numpy as np
import pytest
from scipy import optimize, sparse, stats

from blending.methods.etkf import Etkf, calibration, ensemble
from blending.methods.etkf.innovations import Superobservations, unresolved_variance
from blending.methods.etkf.smooth import DIVERGENT_SHARE, smooth_covariance, smooth_draw
from blending.scores.metrics import rms
from tests.made_up_sea import GRID, INSIDE, as_complex, case_of, eddies, radars, share_of

HOURS = np.arange(48)
TRUTH, MODEL = eddies(3, 48), eddies(4, 48)
PLACES = np.random.default_rng(0).uniform(0, 30, (6, 2))


def test_the_smooth_covariance_is_that_of_a_gaussian_stream_function_and_potential():
    def second_derivative(i, j, h=1e-2):
        def bell(shift):
            return 100 * np.exp(-((PLACES[:, None] - PLACES + shift) ** 2).sum(axis=2) / 200)

        a, b = h * np.eye(2)[[i, j]]
        return (bell(a + b) - bell(a - b) - bell(b - a) + bell(-a - b)) / (4 * h**2)

    xx, xy, yy = (-second_derivative(*axes) for axes in ((0, 0), (0, 1), (1, 1)))
    expected = DIVERGENT_SHARE * np.array([xx, xy, yy]) + (1 - DIVERGENT_SHARE) * np.array(
        [yy, -xy, xx]
    )
    np.testing.assert_allclose(smooth_covariance(PLACES, PLACES, {10: 1}), expected, atol=1e-5)


def test_smooth_draws_have_that_covariance():
    rng = np.random.default_rng(0)
    draws = np.array([smooth_draw(PLACES, 10, rng) for _ in range(5000)])
    uu, uv, vv = smooth_covariance(PLACES, PLACES, {10: 1})
    np.testing.assert_allclose(np.cov(draws.T), np.block([[uu, uv], [uv, vv]]), atol=0.07)


def test_the_weights_are_those_that_a_general_optimiser_finds_likeliest(monkeypatch):
    monkeypatch.setattr(calibration, "_ROUNDS", 60)
    monkeypatch.setattr(calibration, "_PRIOR_DEGREES_OF_FREEDOM", 1e-9)
    rng, x = np.random.default_rng(0), np.arange(20.0)
    parts = np.array([np.exp(-(((x - x[:, None]) / length) ** 2)) for length in (2, 9)])
    D = rng.uniform(0.05, 0.2, (30, 20))
    d = rng.multivariate_normal(0 * x, parts[0] + 3 * parts[1], 30) + rng.normal(0, np.sqrt(D))
    there = rng.random(d.shape) < 0.8

    def cost(logs):
        a, b, c = np.exp(logs)
        S = a * parts[0] + b * parts[1]
        return -sum(
            stats.multivariate_normal.logpdf(one[t], cov=S[t][:, t] + np.diag(c * own[t]))
            for one, own, t in zip(d, D, there, strict=True)
        )

    sample = Superobservations(
        sparse.eye_array(20), x, 0 * x, d * there, D * there, there, d[there]
    )
    expected = np.exp(optimize.minimize(cost, np.zeros(3)).x)
    assert calibration.likeliest_weights(parts, sample) == pytest.approx(expected, rel=0.01)


def test_a_storm_that_the_model_lacks_is_taken_up_and_widens_the_spread():
    surge = 0.6j * np.exp(-(((HOURS - 24) / 3) ** 2))[:, None] * np.ones(GRID.size)
    result = Etkf().analyse(case_of(radars(TRUTH + surge), MODEL).problem, HOURS, spread=True)
    assert share_of(surge, as_complex(result.state) - TRUTH) == pytest.approx(1, abs=0.1)
    assert result.spread[24].mean() > 1.5 * result.spread[5].mean()


def test_local_analyses_are_calibrated_too(monkeypatch):
    monkeypatch.setattr(ensemble, "MAX_GLOBAL_POINTS", 10)
    problem = case_of(radars(TRUTH), MODEL).problem
    errors = []
    for calibrate in (False, True):
        result = Etkf(members=5, localisation=80, calibrate=calibrate).analyse(
            problem, HOURS, spread=True
        )
        errors.append(rms(abs(as_complex(result.state) - TRUTH)[:, INSIDE]))
    assert errors[1] < 0.7 * errors[0]
    assert 0.65 < rms(abs(as_complex(result.spread))[:, INSIDE]) / errors[1] < 1.5


def test_a_jet_that_the_grid_cannot_hold_is_marked_and_noise_is_not():
    problem = case_of(radars(TRUTH), MODEL).problem.only(["WEST"])
    (site,), states = problem.radials, np.hstack([TRUTH.real, TRUTH.imag])
    assert unresolved_variance(problem, HOURS, states).max() < 0.015**2

    jet = np.hypot(site.lon - 104.4, site.lat + 7.5) < 0.06
    site.velocity[:, jet] += np.random.default_rng(0).normal(0, 0.2, (48, 1))
    found = np.sqrt(unresolved_variance(problem, HOURS, states))
    assert 0.1 < found.max() < 0.25
    assert found.argmax() in problem.operator[jet].indices
