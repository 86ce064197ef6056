"""What large networks need: tiles, the detail of each site, and the ETKF's quicker solvers."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from blending.compute.cache import clear_caches
from blending.methods import tiles
from blending.methods.etkf import Etkf, many_radials, prior, update
from blending.methods.spacetime import Spacetime, residuals
from blending.scores.noise_floor import unforeseen
from tests import made_up_sea as sea
from tests.samples import SITES, fan, radials_of

TRUTH = sea.eddies(1, 30)
HOURS = np.arange(30)


def rms(values):
    return np.sqrt(np.nanmean(abs(values) ** 2))


@pytest.fixture(scope="module")
def problem():
    return sea.case_of(sea.radars(TRUTH), sea.eddies(2, 30), detide="off").problem


def test_tiles_share_out_every_point_and_cost_no_skill(problem, monkeypatch):
    whole = Spacetime().analyse(problem, HOURS)
    monkeypatch.setattr(tiles, "CELLS_PER_TILE", 90)
    monkeypatch.setattr(tiles, "FEWEST_POINTS", 10)
    problem, total = replace(problem), np.zeros(2 * problem.grid.size)
    for tile in tiles.tiles_of(problem):
        total[tile.rows] += tile.weight
        assert np.array_equal(
            tile.problem.grid.points[0], np.tile(sea.LON, 2)[tile.rows][: tile.problem.grid.size]
        )
    assert len(tiles.tiles_of(problem)) == 3
    assert total == pytest.approx(1)
    tiled = Spacetime().analyse(problem, HOURS, spread=True)
    before, after = (rms((sea.as_complex(x.state) - TRUTH)[:, sea.INSIDE]) for x in (whole, tiled))
    assert after < 1.2 * before < 0.5 * rms(TRUTH)
    assert np.isfinite(tiled.spread).all()


def test_leaving_a_site_out_is_near_to_never_having_had_it(problem):
    quick = Spacetime().analyse_without(problem, "WEST", HOURS)
    alone, both = (Spacetime().analyse(x, HOURS).state for x in (problem.only(["EAST"]), problem))
    assert rms(quick - alone) < 0.5 * rms(both - alone)


def test_a_sites_residuals_are_those_of_the_gaussian_process(monkeypatch):
    monkeypatch.setattr(residuals, "_ITERATIONS", 200)
    rng, cells = np.random.default_rng(0), fan(SITES["WEST"], 6, bearings=range(0, 40, 5))
    site = radials_of("WEST", SITES["WEST"], *cells, np.zeros((8, 48)))
    bumps = [residuals._bumps(site, scale) for scale in residuals._SHARES]
    in_time = [
        size * np.exp(-abs(np.subtract.outer(range(8), range(8))) / size) for size in (1, 2, 3)
    ]
    values, weight = rng.normal(size=(48, 8)), 2.0 * (rng.random((48, 8)) < 0.7)
    weight[:, 3] = 0
    K = sum(
        np.kron((x.at_cells @ x.transposed).toarray(), T)
        for x, T in zip(bumps, in_time, strict=True)
    )
    seen = weight.ravel() > 0
    expected = K[:, seen] @ np.linalg.solve(
        K[seen][:, seen] + np.eye(seen.sum()) / 2, values.ravel()[seen]
    )
    found = residuals._from_all_steps(bumps, in_time, values, weight)
    assert found.ravel() == pytest.approx(expected, abs=2e-3)


def test_the_noise_floor_is_the_white_part():
    rng, cells = np.random.default_rng(0), fan(SITES["WEST"], 30, 1.5, range(-70, 71, 5))
    smooth = gaussian_filter(rng.normal(size=(60, 29, 30)), 4)
    signal = (0.2 * smooth / smooth.std()).reshape(60, -1)
    lon, lat, heading = cells
    order = np.lexsort((np.hypot(lon - 104.3, lat + 7.7), np.round((heading + 180 + 90) % 360)))
    site = radials_of(
        "WEST", SITES["WEST"], lon[order], lat[order], heading[order], rng.normal(signal, 0.05)
    )
    assert rms(unforeseen(site)) == pytest.approx(0.05, rel=0.15)


def test_the_etkfs_solvers_for_many_radials_agree_with_the_exact_update(problem, monkeypatch):
    silent = replace(problem.radials[0].without((HOURS % 3 == 0)[:, None]))
    problem, method = replace(problem, radials=(silent, problem.radials[1])), Etkf(calibrate=False)
    values = (0.0, 0.05, 0.15, 2.0)
    exact = [method.with_tuned(x).analyse(problem, HOURS, spread=True) for x in values]
    monkeypatch.setattr(many_radials, "_FEWEST_VALUES", 0)
    monkeypatch.setattr(update, "_OPERATIONS_IN_DOUBLE", 0)
    assert many_radials.has_many_radials(
        problem, prior.covariance(problem, method._covariance_settings(problem))
    )
    for value, state, wanted in zip(
        values, method.analyse_each(problem, HOURS, values), exact, strict=True
    ):
        assert rms(problem.operator @ (state - wanted.state).T) < 2e-3
        single = method.with_tuned(value).analyse(problem, HOURS, spread=True)
        assert 0 < abs(single.state - wanted.state).max() < 1e-4
        assert single.spread == pytest.approx(wanted.spread, abs=1e-4)


def test_a_covariance_from_chosen_columns_gives_the_same_analysis(problem, monkeypatch):
    whole = Etkf().analyse(problem, HOURS)
    clear_caches()
    monkeypatch.setattr(prior, "MAX_GLOBAL_VALUES", 0)
    assert Etkf().analyse(problem, HOURS).state == pytest.approx(whole.state, abs=1e-3)
