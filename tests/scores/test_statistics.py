import numpy as np
import pytest
from scipy.signal import lfilter

from blending.scores import baselines
from blending.scores.bootstrap import Bootstrap
from blending.scores.desroziers import Diagnosis
from blending.scores.metrics import Taylor

NAN = np.nan


def test_baselines_use_only_their_own_cell():
    series = np.array([[NAN, 1, NAN], [2, NAN, NAN], [NAN, 5, NAN], [4, NAN, NAN]])
    np.testing.assert_array_equal(baselines.cell_mean(series), [[3, 3, NAN]] * 4)
    np.testing.assert_array_equal(
        baselines.persistence(series), [[3, 1, NAN], [2, 1, NAN], [2, 5, NAN], [4, 5, NAN]]
    )


@pytest.mark.parametrize("hours", [24, 150])
def test_equally_good_runs_tie_although_their_hours_are_correlated(hours):
    rng = np.random.default_rng(0)
    bootstrap = Bootstrap.of(np.ones(hours), step_hours=1)
    # Each hour's squared error remembers the last, with a correlation of 0.6.
    squares = 10 + lfilter([1], [1, -0.6], rng.normal(size=(400, 2, 50 + hours)))[..., 50:]
    ties = [bootstrap.interval(bootstrap.rms(a) - bootstrap.rms(b)).holds_zero for a, b in squares]
    assert 0.89 < np.mean(ties) < 0.98


def test_a_small_steady_lead_is_no_tie_however_much_the_hours_differ():
    squares = np.random.default_rng(0).uniform(1, 9, 48)
    bootstrap = Bootstrap.of(np.ones(48), step_hours=1)
    better, worse = bootstrap.rms(squares), bootstrap.rms(1.02 * squares)
    assert better[0] == pytest.approx(np.sqrt(squares.mean()))
    assert bootstrap.interval(better).high > bootstrap.interval(worse).value
    assert not bootstrap.interval(worse - better).holds_zero


def test_one_time_gives_no_interval():
    bootstrap = Bootstrap.of(np.array([0.0, 4.0]), step_hours=1)
    interval = bootstrap.interval(bootstrap.rms(np.array([0.0, 16.0])))
    assert (interval.value, np.isnan(interval.high), interval.holds_zero) == (2, True, True)


def test_taylor_statistics_obey_the_law_of_cosines():
    observed, noise = np.random.default_rng(0).normal(size=(2, 500))
    predicted = 3 + 0.6 * observed + 0.4 * noise
    one = Taylor.of(predicted, observed)
    assert one.correlation == pytest.approx(np.corrcoef(predicted, observed)[0, 1])
    assert one.centred_rms**2 == pytest.approx(
        1 + one.deviation**2 - 2 * one.deviation * one.correlation
    )
    assert Taylor.of(np.ones(500), observed) == Taylor(0, 0, pytest.approx(1))


def test_desroziers_recovers_the_errors_of_an_optimal_analysis():
    rng = np.random.default_rng(0)
    background, y = rng.normal(0, [[0.2], [0.13]], (2, 100_000))
    analysis = background + 0.2**2 / (0.2**2 + 0.13**2) * (y - background)
    analysis[::7] = y[::5] = NAN
    found = Diagnosis.of(y, background, analysis, np.full(y.size, 0.05))
    assert (found.background, found.observation, found.representativity) == pytest.approx(
        (0.2, 0.13, 0.12), rel=0.01
    )
