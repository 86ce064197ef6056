"""Forecasts from many starts, and clouds of drifters in them."""

from dataclasses import replace

import numpy as np
import pytest

import blending
from blending.compute.cache import last
from blending.core.currents import Currents
from blending.core.geometry import plane_km
from blending.core.operator import as_seen_by, interpolation
from blending.experiments.forecast.cloud import MEMORY_HOURS, cloud_in
from blending.experiments.forecast.skill import (
    Starts,
    draft_scores,
    forecasting_methods,
    lead_scores,
)
from blending.experiments.forecast.start import DRAFT_STEPS, start_at
from blending.experiments.forecast.tables import sentence
from blending.methods.nudging import Nudging
from blending.methods.spacetime import Spacetime
from blending.scores.leads import LeadScores
from tests import made_up_sea as sea
from tests.samples import HOUR, START, open_sea

TRUTH = sea.eddies(1, 80) + sea.swing(80, 12.42, 0.3j)
STOP = 50


@pytest.mark.parametrize("model", [None, sea.eddies(2, 80)], ids=["radars alone", "with a model"])
def test_radials_after_a_start_change_no_forecast(model):
    sites = sea.radars(TRUTH)
    later = (np.arange(80) > STOP)[:, None]
    spoilt = tuple(
        replace(x, velocity=np.where(later, 1 - 2 * x.velocity, x.velocity), error=x.error + later)
        for x in sites
    )
    starts = [
        start_at(case := sea.case_of(x, model), case.sites, START + STOP * HOUR)
        for x in (sites, spoilt)
    ]
    assert bool(starts[0].detided) == (model is not None)
    for kind in forecasting_methods().values():
        one, other = (start.forecast(kind()) for start in starts)
        assert len(one.times) == 25
        assert np.array_equal(one.state, other.state)
        assert np.array_equal(*(start.draft(kind()).state for start in starts))
    assert np.array_equal(starts[0].removed_tide.amplitudes, starts[1].removed_tide.amplitudes)


def test_the_curve_is_the_error_of_blends_whose_data_stop():
    case = sea.case_of(sea.radars(TRUTH, lost=0), None, remove_outliers=False)
    found = last(lead_scores(case, case.sites, {"nudging": Nudging()}, Starts(starts=3)))
    errors = {"nudging": [], "persistence": [], "cell mean": []}
    for time in found.starts:
        now, method = int((time - START) / HOUR), Nudging(stop=str(time))
        state = method.analyse(case.problem, np.array([now + 5])).state
        for site in case.problem.radials:
            later = site.velocity[now + 5]
            errors["nudging"].append(as_seen_by(site, case.problem.grid, state)[0] - later)
            errors["persistence"].append(site.velocity[now] - later)
            errors["cell mean"].append(site.velocity[: now + 1].mean(axis=0) - later)
    for run, some in errors.items():
        assert found.curve(run)[0, 4] == pytest.approx(
            np.sqrt(np.mean(np.hstack(some) ** 2)), rel=1e-3
        )


def test_a_forecast_skips_only_the_rehearsals_that_change_nothing():
    first, *others = sea.radars(TRUTH)
    outage = (np.arange(80) // 10 == 3)[:, None]
    case = sea.case_of((first.without(outage), *others), None, grid_km=8)
    for now in (35, STOP):
        start = start_at(case, case.sites, START + now * HOUR)
        # Backward in time the hours are no forecast, and so every outage is rehearsed.
        whole = Spacetime().analyse(start.given, np.arange(now + 25)[::-1]).state[::-1]
        assert start.forecast(Spacetime()).state == pytest.approx(whole[now:], abs=1e-6)
        assert start.ahead(Spacetime()) == pytest.approx(whole[now + 1 :], abs=1e-6)


def test_a_draft_of_few_cells_resembles_the_sea_and_its_scores_say_what_they_are(monkeypatch):
    monkeypatch.setattr("blending.experiments.forecast.start._DRAFT_CELLS", 100)
    case, methods = sea.case_of(sea.radars(TRUTH), None, grid_km=8), {"spacetime": Spacetime()}
    draft = start_at(case, case.sites, START + STOP * HOUR, DRAFT_STEPS).draft(Spacetime())
    assert (draft.times == case.times[STOP : STOP + 25]).all()
    mapped = interpolation(draft.grid, *sea.GRID.points)[sea.INSIDE] @ sea.as_complex(
        draft.state[0]
    )
    true = TRUTH[STOP, sea.INSIDE]
    assert np.linalg.norm(mapped - true) < 0.5 * np.linalg.norm(true)

    scores = draft_scores(case, case.sites, methods, Starts())
    assert scores.done == 0
    words = sentence(scores, methods, "spacetime")
    assert words.startswith("First look")
    assert not any(verdict in words for verdict in ("beats", "worse"))


def test_intervals_hold_the_true_ratio_about_as_often_as_they_say():
    rng, held = np.random.default_rng(0), []
    for _ in range(100):
        squares = rng.chisquare(20, (2, 12, 1, 24)) * np.reshape([0.64, 1], (2, 1, 1, 1))
        sums = np.concatenate([squares, np.full_like(squares, 20)], axis=2)
        found = LeadScores(START + 19 * HOUR * np.arange(12), dict(zip("ab", sums, strict=True)))
        ratio = found.rms("a", 1, 6, over="b")
        held.append(ratio.low < 0.8 < ratio.high)
    assert 0.88 <= np.mean(held) < 1


def test_a_cloud_spreads_as_taylors_theory_says():
    grid, times = open_sea(21, 21), START + HOUR * np.arange(25)
    state = np.tile(np.repeat([0.2, 0.0], grid.size), (25, 1))
    cloud = cloud_in(Currents(grid, times, state, np.full_like(state, 0.1)), (105, -7))
    assert cloud.travelled_km[-1] == pytest.approx(0.72 * 24, rel=1e-3)
    memories = 24 / MEMORY_HOURS
    expected = 0.36 * MEMORY_HOURS * np.sqrt(2 * (memories - 1 + np.exp(-memories)))
    assert plane_km(*cloud.tracks[-1].T, (105, -7)).std(axis=0) == pytest.approx(expected, rel=0.12)
    with pytest.raises(blending.SeablendError, match="no sea there"):
        cloud_in(Currents(grid, times, state, state), (100, -7))


def test_the_command_and_the_function_give_the_same_curve(seablend, small):
    inputs = "--radials", small / "radials", "--model", small / "model.nc", "--withhold", "future"
    (found,) = seablend.json("compare", *inputs, "--methods", "nudging")["comparisons"]
    assert [row["name"] for row in found["rows"]] == [
        "nudging",
        "persistence",
        "cell mean",
        "first guess",
    ]
    case = blending.load(radials=small / "radials", model=small / "model.nc")
    table = blending.compare(case, "nudging", withhold="future")
    assert table.rms["nudging"].iloc[:6].tolist() == pytest.approx(
        found["rows"][0]["by_lead"]["rms"][:6]
    )
    assert "ETKF cannot forecast" in seablend.refusal("compare", *inputs, "--methods", "etkf")
