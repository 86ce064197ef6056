from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from scipy.linalg import expm

from blending.core.currents import Currents
from blending.core.grid import Grid
from blending.core.problem import Problem
from blending.errors import SeablendError
from blending.methods.nudging import Nudging, kernels
from blending.methods.nudging.physics import Physics
from blending.scores.batches import hour_batches
from tests.samples import HOUR, START, radials_of, random_problem

NO_PHYSICS = {"rotation": False, "advection": False, "diffusivity": 0, "decay_time": None}
KM = 111.195
MIDDLE = 20 * 41 + 20


def square_sea(lat=0.0):
    """41 by 41 points, 1 km apart."""
    offsets = np.arange(-20, 21) / KM
    return Grid(10 + offsets / np.cos(np.radians(lat)), lat + offsets, np.ones((41, 41), bool))


def one_cell(velocity, heading=90.0, lat=0.0, flow=(0.0, 0.0), copies=1):
    """A radial at the middle of a sea in uniform flow, with a value for each hour."""
    grid, each = square_sea(lat), np.ones(copies)
    site = radials_of(
        "A", (10, lat), 10 * each, lat * each, heading * each, np.outer(velocity, each)
    )
    model = Currents(grid, site.times, np.tile(np.repeat(flow, grid.size), (len(velocity), 1)))
    return Problem(grid, site.times, (site,), model)


def first_hour_only(hours):
    return np.r_[0.5, np.full(hours - 1, np.nan)]


def states(problem, **settings):
    return Nudging.from_values(settings).analyse(problem, np.arange(len(problem.times))).state


def correction(problem, **settings):
    """u + iv on (hour, point), with no physics but what is asked for."""
    change = states(problem, **NO_PHYSICS | {"radius": 2} | settings) - problem.model.state
    u, v = np.split(change, 2, axis=1)
    return u + 1j * v


def released(problem, **settings):
    """The correction from when the first hour's radial has stopped pulling."""
    return correction(problem, nudging_time=0.1, damping_time=0.05, **settings)[1:]


def moments(field):
    """The total, the centre in km (east + i north) and the variance about it."""
    north, east = np.mgrid[-20:21, -20:21].reshape(2, -1)
    place, weight = east + 1j * north, field.real
    centre = np.average(place, weights=weight)
    return weight.sum(), centre, np.average(abs(place - centre) ** 2, weights=weight)


def test_no_nudging_and_no_site_give_the_free_run_exactly():
    problem = random_problem(0)
    free = problem.model.at(problem.times)
    assert (states(problem, nudging_time="none") == free).all()
    assert (states(problem.only([])) == free).all()
    assert (states(replace(problem.only([]), model=None)) == 0).all()
    assert abs(states(problem) - free).max() > 0.05


@pytest.mark.parametrize("copies", [1, 30])
def test_without_physics_the_misfit_falls_as_exp_of_minus_lambda_t(copies):
    problem = one_cell(np.full(8, 0.5), copies=copies)
    misfit = 0.5 - correction(problem, nudging_time=3, damping_time=2)[:, MIDDLE].real
    assert misfit / misfit[0] == pytest.approx(np.exp(-np.arange(8) / 3), rel=1e-4)


@pytest.mark.parametrize("km", [0, 2, 5])
def test_lambda_falls_with_distance_and_with_time(km):
    t_a, radius, t_d = 2.0, 3.0, 0.7
    found = correction(
        one_cell(first_hour_only(5)), nudging_time=t_a, radius=radius, damping_time=t_d
    )
    integral = np.exp(-((km / radius) ** 2)) / t_a * t_d * (2 - np.exp(-np.arange(5) / t_d))
    assert found[:, MIDDLE + km] == pytest.approx(0.5 * (1 - np.exp(-integral)), rel=1e-3)


def test_a_radial_corrects_only_its_own_direction_and_two_give_the_vector():
    one, other = (one_cell(np.full(3, x), heading) for x, heading in [(0.5, 30.0), (-0.2, 100.0)])
    along, along_other = 1j * np.exp(-1j * np.radians([30, 100]))
    assert correction(one, nudging_time=0.01)[-1, MIDDLE] == pytest.approx(0.5 * along, abs=1e-5)
    both = replace(one, radials=(*one.radials, replace(other.radials[0], site="B")))
    found = correction(both, nudging_time=0.01)[-1, MIDDLE]
    assert (found / [along, along_other]).real == pytest.approx([0.5, -0.2], abs=1e-5)


@pytest.mark.parametrize("gain", [1e-6, 0.3, 250.0])
def test_a_relaxation_step_equals_the_matrix_exponential(gain):
    rng = np.random.default_rng(0)
    for _ in range(20):
        root, g, c = rng.normal(size=(2, 2)), rng.normal(size=2), rng.normal(size=2)
        A, stack = root @ root.T, np.array([[complex(*c)]])
        kernels.relax(stack, np.r_[A[0], A[1, 1], g][:, None], np.array([gain]), 0.1)
        system = np.vstack([np.c_[-gain * A - 0.1 * np.eye(2), gain * g], np.zeros(3)])
        assert stack[0, 0] == pytest.approx(complex(*(expm(system) @ [*c, 1])[:2]))


@pytest.mark.parametrize("lat", [53.0, -30.0])
def test_a_correction_turns_at_the_inertial_frequency(lat):
    found = released(one_cell(first_hour_only(20), lat=lat), rotation=True)[:, MIDDLE]
    f = 4 * np.pi / 86164 * np.sin(np.radians(lat))
    assert found / found[0] == pytest.approx(np.exp(-1j * f * 3600 * np.arange(19)), abs=1e-4)


def test_a_correction_decays_exponentially():
    found = released(one_cell(first_hour_only(9)), decay_time=4)[:, MIDDLE]
    assert found / found[0] == pytest.approx(np.exp(-np.arange(8) / 4), rel=1e-5)


def test_a_correction_travels_with_the_background_flow():
    found = released(one_cell(first_hour_only(7), lat=50.0, flow=(0.3, -0.2)), advection=True)
    (total, start, _), (later_total, end, _) = moments(found[0]), moments(found[5])
    assert end - start == pytest.approx((0.3 - 0.2j) * 3.6 * 5, rel=5e-3)
    assert later_total == pytest.approx(total, rel=5e-3)


def test_diffusion_widens_a_correction_by_four_kappa_t():
    found = released(one_cell(first_hour_only(7)), diffusivity=200)
    (total, _, variance), (later_total, _, later) = moments(found[0]), moments(found[5])
    assert later - variance == pytest.approx(4 * 200 * 5 * 3600 / 1e6, rel=1e-3)
    assert later_total == pytest.approx(total, rel=1e-4)


def test_nothing_diffuses_through_land():
    grid = square_sea()
    grid.sea[:, 20] = False
    west = grid.points[0] < 10
    stack = (west * np.random.default_rng(0).random(grid.size)).astype(complex)[:, None]
    mean = stack[west].mean()
    nothing = np.zeros((200, 5, grid.size), np.float32)
    Physics(grid, False, False, 1e5, 0.0).advance(stack, 900.0, nothing, nothing, np.ones(1))
    assert stack[west] == pytest.approx(mean)
    assert (stack[~west] == 0).all()


@pytest.mark.parametrize("t_a", [0.001, 10_000])
@pytest.mark.parametrize("t_d", [0.01, 24])
@pytest.mark.parametrize("diffusivity", [0, 100_000])
def test_extreme_settings_never_overshoot(t_a, t_d, diffusivity):
    problem = one_cell(np.full(4, 5.5), flow=(5.0, -5.0))
    found = correction(
        problem, nudging_time=t_a, damping_time=t_d, diffusivity=diffusivity, advection=True
    )
    assert 0 < abs(found).max() <= 0.5 + 1e-5


@pytest.mark.parametrize("with_model", [True, False])
def test_no_radial_from_after_the_stop_is_used(with_model):
    problem = random_problem(1) if with_model else replace(random_problem(1), model=None)

    def spoiled_from(hour):
        later = (np.arange(6) >= hour)[:, None]
        sites = (replace(r, velocity=np.where(later, 9.0, r.velocity)) for r in problem.radials)
        return replace(problem, radials=tuple(sites))

    settings = {"stop": "2020-03-01T03:00+01:00", "damping_time": 3}
    forecast = states(problem, **settings)
    assert (states(spoiled_from(3), **settings) == forecast).all()
    assert abs(states(spoiled_from(2), **settings) - forecast)[-1].max() > 0.1


def test_single_hours_stretches_and_sweeps_agree_with_the_whole_run():
    problem, method = random_problem(2, members=250, hours=250), Nudging(decay_time=2.0)
    whole = method.analyse(problem, np.arange(250)).state
    batches = hour_batches(problem, method)
    assert len(batches) > 1
    assert np.concatenate(batches).tolist() == list(range(250))
    for hours in [np.array([200, 0, 77, 77]), *batches]:
        assert abs(method.analyse(problem, hours).state - whole[hours]).max() < 1e-4
    _, swept = method.analyse_each(problem, np.arange(250), [7.0, method.nudging_time])
    assert abs(swept - whole).max() < 1e-6


def test_a_jump_in_the_time_axis_lasts_as_long_as_it_says():
    problem = one_cell(first_hour_only(4))
    times = START + HOUR * np.array([0, 1, 1001, 1002])
    problem = replace(problem, times=times, radials=(replace(problem.radials[0], times=times),))
    found = released(problem, decay_time=500)[:, MIDDLE]
    assert found[1] / found[0] == pytest.approx(np.exp(-2), rel=1e-5)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"stop": "noon"}, "written like"),
        ({"stop": "2019-01-01"}, "the radials run from 2020-03-01 00:00"),
        ({"radius": 0.5}, "between the points"),
        ({"forecast_hours": 48}, "needs the model until 2020-03-03 05:00"),
        ({"nudging_time": 0}, "from 0.001"),
    ],
)
def test_an_impossible_setting_is_explained(settings, words):
    with pytest.raises(SeablendError, match=words):
        Nudging.from_values(settings).check(random_problem(0))


@pytest.mark.parametrize("with_model", [True, False])
def test_the_written_currents_run_on_into_a_forecast(seablend, small, tmp_path, with_model):
    command = ["blend", "--method", "nudging", "--radials", small / "radials"]
    command += ["--model", small / "model.nc"] * with_model
    seablend.json(*command, "--output", tmp_path / "short.nc")
    seablend.json(*command, "--set", "forecast_hours=6", "--output", tmp_path / "long.nc")
    short, long = (xr.load_dataset(tmp_path / f"{name}.nc") for name in ("short", "long"))
    assert (long.time == START + HOUR * np.arange(18)).all()
    xr.testing.assert_allclose(long.u[:12], short.u, atol=1e-5)
    assert long.u[-1].count() == short.u[-1].count()
    assert abs(long.u[-1] - long.u[11]).max() > 0


def test_a_flag_of_the_etkf_points_to_the_nudging_time(seablend):
    refusal = seablend.refusal("blend", "--method", "nudging", "--rep-error", "0.2")
    assert "--rep-error does not apply to Nudging" in refusal
    assert "--set nudging_time=" in refusal
