import numpy as np
import pytest

from blending.scores import metrics

RADAR = np.array([[1.0, np.nan, 0.0, np.nan], [2.0, 0.0, 0.0, 2.0], [3.0, 3.0, 0.0, 0.0]])


def test_the_papers_combined_rmse():
    assert metrics.combined_rmse(7.80, 6.86) == pytest.approx(10.39, abs=0.005)


def test_rmse_is_over_points_first_and_then_averaged_over_hours():
    offset = np.array([[3.0], [6.0], [0.0]]) * [1, 1, 4 / 3, 4 / 3]
    assert metrics.rmse(np.nan_to_num(RADAR) + offset, RADAR) == pytest.approx((3, 4, 5))


def test_halving_the_error_is_a_dass_of_three_quarters():
    assert metrics.dass(RADAR + 1, np.nan_to_num(RADAR) + 2, RADAR) == pytest.approx(
        np.full((2, 3), 0.75)
    )


def test_energy_and_direction_are_taken_where_the_radar_sees():
    turned = np.nan_to_num(np.hstack([-RADAR[:, 2:], RADAR[:, :2]]), nan=99)
    assert metrics.kinetic_energy(turned, RADAR) == pytest.approx([1, 4, 9])
    assert metrics.energy_correlation(turned, RADAR) == pytest.approx(1)
    assert metrics.direction_error(turned, RADAR) == pytest.approx(90)
