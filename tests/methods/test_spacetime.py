from dataclasses import replace

import numpy as np
import pytest

from blending.core.currents import Currents
from blending.core.flows import random_flows
from blending.core.geometry import coriolis
from blending.core.grid import Grid
from blending.core.operator import as_seen_by
from blending.core.problem import Problem
from blending.methods.spacetime import Spacetime, windows
from blending.methods.spacetime.departures import Departures
from blending.methods.spacetime.learning import learn
from blending.methods.spacetime.patterns import Patterns
from blending.ocean.noise import red_noise
from tests.samples import HOUR, START, radials_of

LAT, HOURS = 45.0, 72
GRID = Grid(10 + 0.07 * np.arange(7), LAT + 0.05 * np.arange(7), np.ones((7, 7), bool))
NOISE = {"WEST": 0.03, "EAST": 0.09}


def eddies(seed, hours=HOURS):
    rng = np.random.default_rng(seed)
    return 0.15 / np.sqrt(30) * red_noise(rng, hours, 30, 30) @ random_flows(GRID, 25, 30, 0)


def watched(truth, model=None):
    """By two radars at right angles, the second three times as noisy as it reports."""
    rng, times = np.random.default_rng(7), START + HOUR * np.arange(len(truth))
    sites = []
    for (name, noise), heading in zip(NOISE.items(), (225.0, 135.0), strict=True):
        lon, lat = (rng.uniform(axis[0], axis[-1], 120) for axis in (GRID.lon, GRID.lat))
        blank = np.zeros((len(truth), 120))
        site = radials_of(name, (10.2, 44.9), lon, lat, heading + rng.uniform(-20, 20, 120), blank)
        velocity = as_seen_by(site, GRID, truth) + noise * rng.standard_normal(blank.shape)
        sites.append(replace(site, velocity=velocity))
    return Problem(
        GRID, times, tuple(sites), None if model is None else Currents(GRID, times, model)
    )


def altered(problem, site, change):
    changed = replace(problem.site(site), velocity=change(problem.site(site).velocity))
    return replace(
        problem, radials=tuple(changed if r.site == site else r for r in problem.radials)
    )


def analysis(problem, spread=False, **settings):
    method = Spacetime.from_values(settings)
    problem = method.for_writing(problem)
    return method.analyse(problem, np.arange(len(problem.times)), spread=spread)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.fixture(scope="module")
def truth():
    return eddies(0)


@pytest.fixture(scope="module")
def problem(truth):
    return watched(truth)


def test_projecting_is_the_transpose_of_combining(truth):
    coast = replace(GRID, sea=np.add.outer(np.arange(7), np.arange(7)) > 2)
    model = Currents(coast, START + HOUR * np.arange(HOURS), truth[:, : 2 * coast.size])
    patterns = Patterns(coast, model)
    matrix = patterns.combine(np.eye(patterns.count))
    assert patterns.project(np.eye(2 * coast.size, dtype="f4")) == pytest.approx(matrix.T, abs=1e-5)


def test_the_sea_and_each_sites_noise_are_recovered(problem, truth):
    assert rms(analysis(problem).state - truth) < 0.25 * rms(truth)
    learnt = learn(problem, HOURS, 0)
    variance = learnt.noise.variance(learnt.record.stretch(slice(None)))
    found = [np.sqrt(part.mean()) for part in np.split(variance, 2, axis=1)]
    assert found == pytest.approx(list(NOISE.values()), rel=0.2)


def test_outliers_and_a_cells_bias_stay_out_of_the_current(problem, truth):
    rng = np.random.default_rng(3)
    wild = 1.5 * (rng.random((HOURS, 120)) < 0.03)
    bias = 0.15 * rng.standard_normal(120)
    error = (
        analysis(altered(problem, "WEST", lambda v: v + wild + bias), detail="off").state - truth
    )
    assert rms(error) < 0.35 * rms(truth)
    assert rms(error.mean(axis=0)) < 0.3 * rms(bias)


@pytest.mark.parametrize(("detail", "growth"), [("off", 1.3), ("on", 1.2)])
def test_the_spread_is_the_size_of_the_error_in_an_outage_and_out_of_it(
    problem, truth, detail, growth
):
    out = (np.arange(HOURS) >= 24) & (np.arange(HOURS) < 48)
    gappy = altered(problem, "WEST", lambda v: np.where(out[:, None], np.nan, v))
    result = analysis(gappy, True, detail=detail)
    assert result.spread[36].mean() > growth * result.spread[12].mean()
    for hours in (out, ~out):
        error, spread = (result.state - truth)[hours], result.spread[hours]
        assert 0.8 < np.mean(abs(error) < 1.645 * spread) < 0.96
        assert 0.75 < rms(spread) / rms(error) < 1.2


def test_past_only_knows_nothing_of_later_radials(problem, truth):
    later = np.arange(HOURS)[:, None] > 30
    plain = analysis(problem, past_only=True).state
    changed = analysis(altered(problem, "EAST", lambda v: v + later), past_only=True).state
    assert changed[:31] == pytest.approx(plain[:31], abs=1e-6)
    assert rms(changed[31:] - plain[31:]) > 0.1
    assert rms(plain - truth) < 0.4 * rms(truth)


def test_a_forecast_turns_an_inertial_circle_clockwise():
    circle = 0.2 * np.exp(-3600j * coriolis(LAT) * np.arange(HOURS + 9))
    sea = np.repeat(np.column_stack([circle.real, circle.imag]), GRID.size, axis=1)
    result = analysis(watched(sea[:HOURS]), forecast_hours=9)
    foretold = (result.u + 1j * result.v).mean(axis=1)[HOURS:]
    assert abs(np.angle(foretold / circle[HOURS:])).max() < 0.25
    assert abs(foretold).min() > 0.1


def test_a_model_that_is_half_right_is_half_trusted():
    sea = eddies(0, 5000)
    model = 0.5 * sea + np.sqrt(0.75) * eddies(1, 5000)
    assert Departures(watched(sea, model), 5000).anomaly_factor == pytest.approx(0.5, abs=0.1)


def test_windows_join_without_a_seam(problem, truth, monkeypatch):
    whole, detailed = (analysis(problem, detail=x).state for x in ("off", "on"))
    monkeypatch.setattr(windows, "WINDOW_STEPS", 12)
    monkeypatch.setattr(windows, "MARGIN_STEPS", 24)
    some = np.array([60, 11, 12, 35, 36])
    assert len(windows.windows(problem, past_only=False)) > 2
    smoother = Spacetime(detail="off")
    assert smoother.analyse(problem, some).state == pytest.approx(whole[some], abs=0.01)
    # The detail learns from all of its window, so it differs a little, but makes no jump.
    joined = analysis(problem).state
    jumps = np.diff(joined - truth, axis=0)
    assert rms(jumps[11::12]) < 1.2 * rms(jumps)
    assert rms(joined - detailed) < 0.5 * rms(detailed - truth)


@pytest.mark.parametrize("past_only", [False, True])
@pytest.mark.parametrize("record", ["one hour", "one radial", "still water", "a late start"])
def test_the_poorest_records_give_finite_currents(record, past_only, truth):
    problem = watched(truth[: 1 if record == "one hour" else 8])
    change = {
        "one hour": lambda v: v,
        "one radial": lambda v: np.where(np.arange(v.size).reshape(v.shape) == 0, v, np.nan),
        "still water": lambda v: 0 * v,
        "a late start": lambda v: np.where(np.arange(8)[:, None] > 4, v, np.nan),
    }[record]
    result = analysis(altered(problem.only(["WEST"]), "WEST", change), True, past_only=past_only)
    assert abs(result.state).max() < 1
    assert (result.spread[-1] >= 0).all()
