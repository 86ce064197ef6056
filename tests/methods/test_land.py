"""Land is a wall, and a correction ends where the radars' knowledge does."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import cdist

from blending.core import water
from blending.core.currents import Currents
from blending.core.geometry import plane_km
from blending.core.grid import Grid
from blending.core.operator import interpolation
from blending.core.problem import Problem
from blending.methods import METHODS
from blending.methods.etkf import Etkf, ensemble
from blending.methods.etkf.smooth import smooth_covariance
from blending.methods.spacetime.patterns import Patterns
from blending.prepare.walls import with_walls
from tests.samples import HOUR, START, radials_of

STEP, HOURS, SPIT_LON, JET = 0.02, np.arange(12), 0.247, 0.4


def sea_with_a_spit(thin, length=18):
    """At the equator, with a spit from the southern edge: a column of land, or one between two."""
    grid = Grid(STEP * np.arange(25), STEP * np.arange(24), np.ones((24, 25), bool))
    if thin:
        spit = shapely.box(SPIT_LON - 0.001, -1, SPIT_LON + 0.001, STEP * (length - 0.5))
        return with_walls(grid, spit)
    grid.sea[:length, 12] = False
    return grid


def jet_west_of_it(grid, eastmost=0.238):
    """The model is still but for a little noise. Radars see a northward jet west of the spit."""
    rng = np.random.default_rng(0)
    lon, lat = (x.ravel() for x in np.meshgrid(np.arange(0.04, 0.5, 0.022), np.arange(1, 12) / 50))
    seen = (lon < eastmost + 1e-6) & (abs(lon - 0.25) > 0.011)
    lon, lat, sites = lon[seen], lat[seen], []
    for site, origin in {"A": (0.1, -0.2), "B": (-0.2, 0.0)}.items():
        heading = np.arctan2(origin[0] - lon, origin[1] - lat)
        velocity = JET * (lon < SPIT_LON) * np.cos(heading) + rng.normal(0, 0.02, (12, lon.size))
        sites.append(radials_of(site, origin, lon, lat, np.degrees(heading) % 360, velocity))
    uniform = np.repeat(rng.normal(0, 0.02, (12, 2)), grid.size, axis=1)
    return Problem(
        grid, sites[0].times, tuple(sites), Currents(grid, START + HOUR * HOURS, uniform)
    )


def corrections_beside_it(problem, method):
    """The northward correction within 7 km west of the spit, and east of it."""
    lon, lat = problem.grid.points
    last = HOURS[-1:]
    v = (method.analyse(problem, last).state - problem.model.at(problem.times[last]))[0, lon.size :]
    beside = (abs(lon - SPIT_LON) < 0.06) & (lat > 0.03) & (lat < 0.2)
    return v[beside & (lon < SPIT_LON)].mean(), v[beside & (lon > SPIT_LON)].mean()


@pytest.mark.parametrize("thin", [False, True])
def test_a_detour_is_the_way_round_the_tip_and_zero_in_open_water(thin):
    grid = sea_with_a_spit(thin)
    west, east, far_west = grid.numbers[[0, 0, 20], [11, 13, 2]]
    detours = water.detours_km(grid, np.array([west]), np.array([east, far_west]), 500)[0]
    # The last link of a thin spit is easily rounded, and so stays open.
    length = 16.5 if thin else 17.5
    assert detours[0] == pytest.approx(2 * length * grid.spacing_km[1], rel=0.04)
    assert detours[1] == 0


def test_coordinates_give_the_distance_through_water_and_a_valid_covariance():
    grid = sea_with_a_spit(False)
    every = np.arange(grid.size)
    plane = plane_km(*grid.points, grid.box.centre)
    places = np.hstack([plane, water.detour_coordinates(grid, every, 500)])
    straight, detours = cdist(plane, plane), water.detours_km(grid, every, every, 500)
    near = (straight > 0) & (straight < 10)
    ratio = cdist(places, places)[near] / (straight + detours)[near]
    assert np.median(ratio[detours[near] > 10]) == pytest.approx(1, abs=0.15)
    assert np.median(ratio[detours[near] == 0]) < 1.15
    uu, uv, vv = smooth_covariance(places, places, {8.0: 1.0})
    assert np.linalg.eigvalsh(np.block([[uu, uv], [uv, vv]])).min() > -1e-9
    open_sea = replace(grid, sea=np.ones_like(grid.sea))
    assert water.detour_coordinates(open_sea, every, 500).size == 0


def test_a_position_beside_a_thin_spit_is_interpolated_from_its_own_side():
    grid = sea_with_a_spit(True)
    # The second is east of the spit, though nearer to the point west of it.
    found = interpolation(grid, np.array([0.245, 0.249]), np.full(2, 0.11)) @ grid.points[0]
    assert found == pytest.approx([0.24, 0.26])


def test_an_islet_is_no_wall_but_a_coarser_models_own_land_is():
    coarse = sea_with_a_spit(False)
    lon, lat = np.arange(0.003, 0.48, 0.01), np.arange(0.003, 0.46, 0.01)
    fine = Grid(lon, lat, np.ones((lat.size, lon.size), bool))
    islet = shapely.Point(0.108, 0.103).buffer(0.003)
    assert with_walls(fine, islet) is fine
    east, north = with_walls(fine, islet, coarse).open_links
    assert north.all()
    assert set(np.nonzero(~east)[1]) == {23}
    assert not east[:32, 23].any()


@pytest.mark.parametrize("thin", [False, True])
@pytest.mark.parametrize("name", ["etkf", "local etkf", "spacetime", "nudging"])
def test_a_jet_is_not_painted_behind_a_spit(name, thin, monkeypatch):
    method = METHODS[name.split()[-1]]()
    if name == "local etkf":
        monkeypatch.setattr(ensemble, "MAX_GLOBAL_POINTS", 10)
    if name == "nudging":
        method = method.changed(radius=8)
    west, east = corrections_beside_it(jet_west_of_it(sea_with_a_spit(thin)), method)
    assert west > 0.7 * JET
    assert abs(east) < 0.02 * JET


@pytest.mark.parametrize("name", ["etkf", "spacetime"])
def test_radars_on_both_sides_of_a_spit_keep_their_currents_apart(name):
    problem = jet_west_of_it(sea_with_a_spit(True), eastmost=1)
    west, east = corrections_beside_it(problem, METHODS[name]())
    assert (west, east) == pytest.approx((JET, 0), abs=0.1 * JET)


def test_the_papers_filter_still_reaches_across_land():
    problem = jet_west_of_it(sea_with_a_spit(False))
    west, east = corrections_beside_it(problem, Etkf(calibrate=False))
    assert east == pytest.approx(west)
    assert east > 0.3 * JET


@pytest.mark.parametrize("name", ["etkf", "spacetime"])
def test_far_from_the_radars_the_model_returns_with_its_error(name):
    grid = sea_with_a_spit(False, length=0)
    problem, (lon, lat) = jet_west_of_it(grid, eastmost=0.15), grid.points
    blend = METHODS[name]().analyse(problem, HOURS, spread=True)
    far = np.tile((lon > 0.4) & (lat > 0.35), 2)
    np.testing.assert_allclose(blend.state[:, far], problem.model.state[:, far], atol=1e-3)
    # The radars have shown that the model may be wrong by the jet.
    assert blend.spread[:, far].min() > 0.3 * JET


def test_patterns_for_several_sides_have_an_exact_transpose():
    grid, rng = sea_with_a_spit(False), np.random.default_rng(0)
    patterns = Patterns(grid, None).for_each_side(rng.normal(size=(grid.size, 3)))
    amplitudes = rng.standard_normal((patterns.count, 2), np.float32)
    states = rng.standard_normal((2 * grid.size, 2), np.float32)
    forward, back = states.T @ patterns.combine(amplitudes), patterns.project(states).T @ amplitudes
    np.testing.assert_allclose(forward, back, rtol=1e-3)
