import numpy as np
import pytest
import shapely

from blending.core.currents import Currents
from blending.core.geometry import WGS84
from blending.core.grid import Grid
from blending.core.operator import projection
from blending.errors import SeablendError
from blending.experiments.placement import sea as seas
from blending.experiments.placement.footprint import footprint
from blending.experiments.placement.sea import read_sea, split
from blending.experiments.placement.settings import Gain, Network, Probe, written
from blending.experiments.placement.sites import next_place, on_coast, places_of, sites_of
from blending.experiments.placement.trial import simulated_radials, try_network
from tests.samples import HOUR, START

# A straight coast along the equator, with the sea to its north.
LAND = shapely.box(-1, -1, 2, 0)
GRID = Grid(np.linspace(0, 1, 21), np.linspace(0.05, 0.6, 12), np.ones((12, 21), bool))
ONE, TWO = Network(sites="0.3, 0", range_km=50), Network(sites="0.3, 0; 0.7, 0", range_km=50)


def waves(hours=90, seed=0):
    rng = np.random.default_rng(seed)
    patterns = np.cos(rng.normal(0, 4, (12, 2)) @ GRID.points + rng.uniform(0, 6, (12, 1)))
    state = np.hstack([rng.normal(0, 0.08, (hours, 12)) @ patterns for _ in "uv"])
    return Currents(GRID, START + HOUR * np.arange(hours), state)


@pytest.fixture(scope="module")
def sea():
    return split("Waves", waves(), LAND)


def test_the_truths_hours_reach_neither_the_ensemble_nor_the_first_guess(sea):
    other = waves()
    other.state[54:] = waves(seed=1).state[54:]
    changed = split("Waves", other, LAND)
    assert np.array_equal(sea.truth.times, other.times[60:])
    assert not np.allclose(changed.truth.state, sea.truth.state)
    assert np.array_equal(changed.ensemble.state, sea.ensemble.state)
    assert np.array_equal(changed.guess, sea.guess)


def test_a_twins_model_is_the_first_guess_and_gives_members_from_other_hours():
    model, truth = waves(120), waves(60, seed=1)
    twin = split("Twin", model, LAND, truth)
    assert np.array_equal(twin.truth.state, truth.state[40:])
    assert np.allclose(twin.guess, model.state[40:60])
    assert np.array_equal(twin.ensemble.times, model.times[np.r_[:34, 66:120]])


def test_a_large_model_is_thinned_and_says_so(monkeypatch):
    monkeypatch.setattr(seas, "MOST_POINTS", 100)
    model = waves()
    thin = split("Waves", model, LAND)
    assert np.array_equal(thin.grid.to_map(thin.truth.v), GRID.to_map(model.v)[60:, ::2, ::2])
    assert "from 252 sea points to 66" in thin.notes[-1]


def test_gdop_of_two_radars_is_root_two_over_the_sine_of_their_angle(sea):
    trial = try_network(sea, TWO, Gain())
    point = GRID.points[0] + 1j * GRID.points[1]
    in_range = [111 * abs(point - x) for x in (0.3, 0.7)]
    clear = (abs(in_range[0] - 50) > 1) & (abs(in_range[1] - 50) > 1)
    assert np.array_equal(trial.seen_by[clear], np.sum(np.less(in_range, 50), axis=0)[clear])
    both = trial.seen_by == 2
    expected = np.sqrt(2) / abs(np.sin(np.angle((point - 0.3) / (point - 0.7))))
    assert trial.gdop[both] == pytest.approx(expected[both], rel=0.02)
    assert np.isnan(trial.gdop[~both]).all()


def test_a_headland_casts_a_shadow():
    sea = split("Waves", waves(), LAND | shapely.box(0.42, 0, 0.48, 0.33))
    seen = GRID.to_map(sites_of(sea, ONE)[0].sees.astype(float))
    assert seen[1, 0]
    assert not seen[1, 12]


def test_the_blend_is_the_kalman_update_and_a_sites_worth_is_a_blend_without_it(sea):
    trial = try_network(sea, TWO, Gain())
    radials = [simulated_radials(sea, site, TWO.noise, 0) for site in trial.sites]
    H = np.vstack([projection(GRID, r.lon, r.lat, r.heading).toarray() for r in radials])
    y = np.hstack([r.velocity for r in radials])
    assert np.std(y - sea.truth.state @ H.T) == pytest.approx(TWO.noise, rel=0.03)
    P = np.cov(sea.ensemble.state.T)
    K = P @ H.T @ np.linalg.inv(H @ P @ H.T + (0.05**2 + 0.1**2) * np.eye(len(H)))
    error = sea.guess + (y - sea.guess @ H.T) @ K.T - sea.truth.state
    assert np.allclose(np.hstack([trial.error.real, trial.error.imag]), error, atol=1e-7)
    assert trial.without[1] == pytest.approx(try_network(sea, ONE, Gain()).rms()[1])
    assert trial.rms()[1] < min(trial.without) < trial.rms()[0]


def test_one_radar_mends_the_current_along_its_beams_more_than_across_them(sea):
    trial = try_network(sea, ONE, Gain())
    along, across = trial.along_and_across(trial.sites[0])
    assert np.hypot(along, across) == pytest.approx(trial.rms(trial.sites[0].sees))
    assert along[1] / along[0] < 0.5 * across[1] / across[0]


def test_without_radars_the_error_is_that_of_the_first_guess(sea):
    trial = try_network(sea, Network(sites=""), Gain())
    assert trial.rms()[0] == trial.rms()[1] > 0
    assert not trial.seen_by.any()
    assert not trial.well_seen.any()


def test_a_footprint_is_the_regression_on_the_radial(sea):
    # At one grid point. The radar has moved to the nearest point that the shore is drawn with.
    one = footprint(sea, ONE, Gain(), Probe(at="0.3, 0.25", misfit=0.3))
    members, point = sea.ensemble, 4 * 21 + 6
    heading = np.radians(WGS84.inv(0.3, 0.25, *one.sites[0].position)[0])
    toward, there = np.array([np.sin(heading), np.cos(heading)]), [point, GRID.size + point]
    covariance = np.cov(members.state[:, there] @ toward, members.state.T)[0]
    total = covariance[0] + 0.05**2 + 0.1**2
    assert one.correction == pytest.approx(0.3 * covariance[1:] / total, abs=1e-6)
    assert one.correction[there] @ toward == pytest.approx(0.3 * one.taken)
    assert 0 < one.explained.max() < 1


def test_localisation_confines_a_footprint_and_leaves_its_centre(sea):
    probe = Probe(at="0.3, 0.25")
    wide, narrow = (footprint(sea, ONE, Gain(localisation=x), probe) for x in (None, 20))
    km = WGS84.inv(*np.broadcast_arrays(0.3, 0.25, *GRID.points))[2] / 1000
    assert not narrow.speed[km > 20.2].any()
    assert wide.speed[km > 20.2].all()
    assert narrow.speed[km.argmin()] == pytest.approx(wide.speed[km.argmin()])
    assert narrow.reach_km < 10 < wide.reach_km


def test_sites_go_to_the_coast_and_stay_there_when_written_and_read(sea):
    place = on_coast(sea, (0.4321, 0.2))
    assert place == pytest.approx((0.4321, 0), abs=0.002)
    assert places_of(sea, Network(sites=written([place]))) == [place]
    assert on_coast(sea, (0.4321 - 360, 0.2)) == place


def test_on_the_open_sea_a_radar_stands_where_it_is_put():
    sea = split("Waves", waves(), shapely.MultiPolygon())
    assert on_coast(sea, (0.5, 0.3)) == (0.5, 0.3)
    assert try_network(sea, Network(), Gain()).well_seen.any()


def test_a_suggested_site_beats_one_beside_the_first(sea):
    def well_seen(place):
        network = ONE.changed(sites=f"{ONE.sites}; {written([place])}")
        return try_network(sea, network, Gain()).well_seen.sum()

    assert well_seen(next_place(sea, ONE)) > 2 * well_seen((0.35, 0))


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda sea: ONE.changed(sites="0.3; 0"), "'0.3' is no place"),
        (lambda sea: ONE.changed(sites="nan, 0"), "is no place"),
        (lambda sea: ONE.changed(sites="0, 0;" * 7), "At most 6 radars"),
        (lambda sea: places_of(sea, Network(sites="40, 3")), "far outside this sea"),
        (lambda sea: Probe().changed(at="0, 0; 1, 1"), "one place"),
        (lambda sea: footprint(sea, ONE, Gain(), Probe(at="0.3, -0.2")), "no sea at 0.300"),
        (lambda sea: footprint(sea, Network(sites=""), Gain(), Probe()), "needs a radar"),
        (lambda sea: split("Brief", waves(12), LAND), "Brief: .* 2 of its 12 times"),
    ],
)
def test_what_cannot_be_placed_is_refused(sea, attempt, message):
    with pytest.raises(SeablendError, match=message):
        attempt(sea)


def test_files_without_a_model_are_refused(small):
    with pytest.raises(SeablendError, match="radials: no model file could be read"):
        read_sea([small / "radials"], "Mine")


@pytest.mark.real_data
def test_radars_placed_in_a_real_model_lower_its_error(real_data):
    sea = read_sea([real_data / "models/elba"], "Elba")
    assert sea.truth.times.min() - sea.ensemble.times.max() == 7 * HOUR
    trial = try_network(sea, Network(), Gain())
    before, after = trial.rms(trial.seen_by > 0)
    assert after < 0.6 * before
