"""The smoother against one dense Gaussian process over all times."""

import numpy as np
import pytest

from blending.methods.spacetime import kalman
from blending.methods.spacetime.system import Component, StateSpace

HOURS = np.array([0, 1, 2, 3, 5.5, 6, 7, 20, 21, 22.0])
MODES, CELLS, EMPTY = 4, 6, 2


@pytest.fixture(scope="module")
def sea():
    rng = np.random.default_rng(1)
    rough, smooth = (x @ x.T / 4 for x in rng.standard_normal((2, MODES, MODES)))
    turning = np.array([[0, 0.6], [-0.6, 0]])
    circle = np.block([[np.eye(2), turning], [turning.T, np.eye(2)]])
    components = [
        Component((3.0,), None, rough),
        Component((4.0, 16.0), None, smooth),
        Component((30.0,), 12.0, circle),
    ]

    lag = HOURS[:, None] - HOURS
    age, angle, few = abs(lag), 2 * np.pi * lag / 12, np.eye(MODES, 2)
    covariance = (
        np.kron(np.exp(-age / 3), rough)
        + np.kron((16 * np.exp(-age / 16) - 4 * np.exp(-age / 4)) / 12, smooth)
        + np.kron(np.exp(-age / 30) * np.cos(angle), few @ few.T)
        - np.kron(np.exp(-age / 30) * np.sin(angle), few @ turning @ few.T)
    )
    seen = rng.standard_normal((CELLS, MODES)).astype(np.float32)
    radials = rng.standard_normal((len(HOURS), CELLS))
    precision = rng.uniform(1, 5, radials.shape) * (rng.random(radials.shape) < 0.6)
    precision[EMPTY] = 0
    system = StateSpace(components, HOURS)

    def observe(step, z):
        root, cells = np.sqrt(precision[step]), precision[step] > 0
        return (root[:, None] * seen)[cells], (root * (radials[step] - seen @ z))[cells]

    gains, news = kalman.run_filter(system, observe)

    def dense(steps):
        used = (precision * (np.arange(len(HOURS)) < steps)[:, None]).ravel() > 0
        H = np.kron(np.eye(len(HOURS)), seen)[used]
        total = H @ covariance @ H.T + np.diag(1 / precision.ravel()[used])
        gain = covariance @ H.T @ np.linalg.inv(total)
        variance = np.diag(covariance - gain @ H @ covariance)
        return (gain @ radials.ravel()[used]).reshape(-1, MODES), variance.reshape(-1, MODES)

    return system, gains, news, dense


def summed(system, series):
    return np.array([system.summed(step, x) for step, x in enumerate(series)])


def test_the_smoother_is_the_gaussian_process(sea):
    system, gains, news, dense = sea
    smoothed = summed(system, kalman.estimates(system, gains, news, past_only=False))
    assert smoothed[..., 0] == pytest.approx(dense(len(HOURS))[0], abs=2e-3)


def test_the_filter_is_the_gaussian_process_of_the_past(sea):
    system, gains, news, dense = sea
    filtered = summed(system, kalman.estimates(system, gains, news, past_only=True))
    expected = [dense(step + 1)[0][step] for step in range(len(HOURS))]
    assert filtered[..., 0] == pytest.approx(np.array(expected), abs=2e-3)


def test_errors_on_simulated_seas_have_the_posterior_variance(sea):
    system, gains, _, dense = sea
    truth, news = kalman.simulated(system, gains, 8000, np.random.default_rng(0))
    errors = summed(system, kalman.estimates(system, gains, news, past_only=False) - truth)
    assert (errors**2).mean(axis=2) == pytest.approx(dense(len(HOURS))[1], rel=0.07)


def test_a_square_is_added_across_the_blocks():
    J = np.random.default_rng(0).standard_normal((5, 300))
    kalman._add_square(total := np.ones((300, 300)), J)
    np.testing.assert_allclose(total, 1 + J.T @ J, atol=1e-12)
