import numpy as np
import pytest

from blending.prepare.notes import site_notes
from blending.prepare.outliers import _median_of, mad_outliers, neighbour_outliers
from blending.prepare.pipeline import Preparation, prepare_site
from tests.made_up_sea import eddies, radars

HOURS = 96
SURGE = 0.8j * np.exp(-(((np.arange(HOURS) - 48) / 4) ** 2))[:, None]


@pytest.fixture
def site():
    return radars(eddies(0, HOURS) + SURGE)[0]


@pytest.mark.parametrize("count", [1, 5, 6, 12])
def test_the_median_of_neighbours_is_numpys(count):
    rng = np.random.default_rng(count)
    values = np.where(rng.random((40, 900)) < 0.4, np.nan, rng.standard_normal((40, 900)))
    neighbours, fewest = rng.integers(-1, 40, (40, count)), min(count, 2)
    around = np.ma.masked_invalid(np.where(neighbours[..., None] < 0, np.nan, values[neighbours]))
    expected = np.where(around.count(axis=1) >= fewest, np.ma.median(around, axis=1), np.nan)
    np.testing.assert_allclose(_median_of(values, neighbours, fewest), expected)


def test_a_storm_is_kept_where_the_cell_median_drops_it(site):
    assert mad_outliers(site.velocity, 3)[48].sum() > 0.5 * site.measured[48].sum()
    assert neighbour_outliers(site, 3)[44:53].mean() < 0.01


def test_spikes_go_in_calm_and_storm_alike_and_little_else(site):
    spikes = site.measured & (np.random.default_rng(1).random(site.velocity.shape) < 0.02)
    site.velocity[spikes] -= 0.5
    rejected = neighbour_outliers(site, 3)
    assert rejected[spikes].mean() > 0.95
    assert rejected[44:53][spikes[44:53]].mean() > 0.9
    assert rejected[~spikes].mean() < 0.01


def test_a_burst_over_a_few_cells_goes_but_a_lasting_jet_and_a_sudden_gale_stay(site):
    blob = np.argsort(np.hypot(site.lon - site.lon[66], site.lat - site.lat[66]))[:12]
    site.velocity[10, blob] += 0.9
    site.velocity[:, 30] += 0.5
    site.velocity[80] += 0.9
    rejected = neighbour_outliers(site, 3)
    assert (rejected[10, blob] == site.measured[10, blob]).all()
    assert rejected[:, 30].mean() < 0.05
    assert rejected[80].mean() < 0.05


def test_a_single_map_loses_its_spike_and_a_single_cell_too(site):
    site.velocity[3, 40] = 2.0
    one_map, one_cell = site.on_times(site.times[[3]], np.array([3])), site.at_cells(np.array([40]))
    assert neighbour_outliers(one_map, 3)[0, 40]
    assert neighbour_outliers(one_cell, 3)[3, 0]


@pytest.mark.parametrize(("test", "warned"), [("cell median", True), ("neighbours", False)])
def test_an_hour_that_loses_much_is_named(site, test, warned):
    notes = site_notes(prepare_site(site, Preparation(outlier_test=test), unusable_cells={}))
    assert any("Warning" in note and "% at 2020-03-03 00:00" in note for note in notes) == warned


def test_a_whole_map_of_noise_goes_and_is_named_but_a_rough_storm_stays(site):
    rng, cells = np.random.default_rng(2), site.lon.size
    site.velocity[20] += rng.normal(0, 0.7, cells)
    site.velocity[44:53] += rng.normal(0, 0.15, (9, cells))
    rejected = neighbour_outliers(site, 3)
    assert (rejected[20] == site.measured[20]).all()
    assert rejected[44:53].mean(axis=1).max() < 0.25, "no map of the storm goes, or is named"
    notes = site_notes(prepare_site(site, Preparation(), unusable_cells={}))
    assert "100 % at 2020-03-01 20:00" in notes[-1]
