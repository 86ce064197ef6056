from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import median_abs_deviation

from blending.prepare.domain import covered_area, networks
from blending.prepare.outliers import mad_outliers
from blending.prepare.quality import with_usable_errors
from blending.prepare.timeline import common_times, nearest_rows, without_strays
from tests.samples import HOUR, START, fan, radials_of


def site(hours=(0,), origin=(104.3, -7.7)):
    cells = fan(origin, 3)
    radials = radials_of("A", origin, *cells, np.zeros((len(hours), cells[0].size)))
    return replace(radials, times=START + (3600 * np.array(hours)).astype("timedelta64[s]"))


def test_the_mad_filter_agrees_with_scipy():
    rng = np.random.default_rng(0)
    series = rng.standard_t(2, (200, 8))
    series[rng.random(series.shape) < 0.3] = np.nan
    limit = 3 * median_abs_deviation(series, scale=1 / 1.4826, nan_policy="omit")
    expected = abs(series - np.nanmedian(series, axis=0)) > limit
    assert expected.any()
    assert (mad_outliers(series, 3) == expected).all()


def test_a_short_series_loses_nothing_to_the_mad_filter():
    assert not mad_outliers(np.array([[0.1], [0.11], [0.5]]), 3).any()


def test_unknown_errors_are_filled_and_zeros_floored():
    radials = replace(site().at_cells(np.arange(5)), error=np.array([[0, np.nan, 0.04, 0.06, 0.3]]))
    assert with_usable_errors(radials).error[0] == pytest.approx([0.02, 0.06, 0.04, 0.06, 0.3])


def test_short_silences_stay_on_the_axis_and_long_ones_do_not():
    sites = [site([-200, 0, 1, 2, 5]), site([0.01, 0.99, 2, 3])]
    times = common_times(sites)
    assert ((times - START) / HOUR).tolist() == [-200, 0, 1, 2, 3, 4, 5]
    assert nearest_rows(sites[1].times, times).tolist() == [-1, 0, 1, 2, 3, -1, -1]


@pytest.mark.parametrize(
    ("kept", "strays"),
    [
        (range(20), [-200]),
        (range(200), [-900, -899, -500, 600]),
        ([*range(20), 500, 501], []),
        ([*range(5000), *range(6000, 6024)], []),
        ([0, 200, 400], []),
        ([0], []),
        ([], []),
    ],
)
def test_strays_are_few_and_far_from_the_record(kept, strays):
    times = START + HOUR * np.array(sorted([*kept, *strays]), int)
    assert ((without_strays(times) - START) / HOUR).tolist() == list(kept)


def test_one_hour_of_far_cells_does_not_stretch_the_area():
    radials = site(range(30))
    radials.lat[0] += 4
    radials.velocity[1:, 0] = np.nan
    assert covered_area([radials]).north < -7.5


def test_sites_in_other_seas_form_other_networks():
    groups = networks([site(origin=origin) for origin in [(179.9, 0), (3, 42), (-179.9, 0)]])
    assert [len(group) for group in groups] == [2, 1]
