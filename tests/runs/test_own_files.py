"""With the default settings, the result is right, or a note says why it may not be."""

import re
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import blending
from blending.experiments.gaps.outage import Outage
from blending.methods import METHODS
from blending.methods.etkf import Etkf
from blending.prepare.gaps import Gaps
from blending.runs.assessment import Assessment
from blending.runs.results import scores_of, sweep_of
from blending.runs.run import Run
from blending.scores.metrics import rms
from tests.made_up_sea import (
    FAR,
    GRID,
    INSIDE,
    as_complex,
    case_of,
    eddies,
    radars,
    share_of,
    swing,
)
from tests.samples import SITES

HOURS = 96
TRUTH, MODEL = eddies(1, HOURS), eddies(2, HOURS)
M2 = swing(HOURS, 12.4206, 0.1 + 0.3j)
BREEZE = swing(HOURS, 24, 0.2j)


def blended(case, method="etkf"):
    return as_complex(METHODS[method]().analyse(case.problem, np.arange(len(case.times))).state)


def tides(case):
    return Run.of(case, Etkf()).tides, " ".join(note for note in case.notes if "Tides" in note)


@pytest.mark.parametrize("method", ["etkf", "nudging", "spacetime"])
def test_a_breeze_in_both_inputs_survives_the_removal_of_the_tide(method):
    case = case_of(radars(TRUTH + BREEZE + M2), MODEL + BREEZE)
    assert tides(case)[0] == "removed"
    result = blended(case, method) - TRUTH
    assert share_of(BREEZE, result) == pytest.approx(1, abs=0.15)
    assert abs(share_of(M2, result)) < 0.1


def test_a_breeze_that_the_model_lacks_is_no_tide():
    case = case_of(radars(TRUTH + BREEZE), MODEL)
    assert share_of(BREEZE, blended(case) - TRUTH) > 0.8


def test_detided_radials_leave_a_models_tide_whole():
    case = case_of(radars(TRUTH), MODEL + M2, restore_tide=True)
    assert tides(case)[0] == "included"
    assert "as if they were detided" in tides(case)[1]
    written = Run.of(case, Etkf()).dataset()
    result = (written.u + 1j * written.v).values.reshape(HOURS, -1)
    assert share_of(M2, result - TRUTH) == pytest.approx(1, abs=0.05)


def test_radials_correct_a_models_wrong_tide():
    case = case_of(radars(TRUTH + M2), MODEL + 0.6 * M2)
    assert tides(case)[0] == "included"
    assert share_of(M2, blended(case) - TRUTH) > 0.85


@pytest.mark.parametrize(("hours", "every", "lost"), [(96, 6, 0.2), (48, 1, 0.6)])
def test_few_model_steps_or_gappy_radials_are_detided_and_none_is_dropped(hours, every, lost):
    sites = radars((TRUTH + M2)[:hours], lost=lost)
    case = case_of(sites, MODEL, every, remove_outliers=False)
    assert [r.count for r in case.problem.radials] == [r.raw.count for r in case.prepared.values()]
    assert tides(case)[0] == "removed"
    assert "M2" in tides(case)[1]
    steps = len(case.times)
    assert abs(share_of(M2[:steps], blended(case) - TRUTH[:steps])) < 0.1


def test_a_record_too_short_to_tell_says_so():
    case = case_of(radars((TRUTH + M2)[:10]), MODEL)
    assert tides(case)[0] == "unknown"
    assert "too short" in case.warnings[0]


def test_a_radar_that_is_off_keeps_its_other_radials_when_detided():
    case = case_of(radars(TRUTH[:72] + 1j), MODEL, detide="on", remove_outliers=False)
    outage = Outage.of(case, Gaps(off="WEST", start=24, hours=24))
    west, whole = outage.given.site("WEST"), case.problem.site("WEST")
    assert west.count == whole.count - outage.by_site[0].count < whole.count
    assert np.nanmean(west.velocity) == pytest.approx(np.nanmean(whole.velocity), abs=0.05)


@pytest.mark.parametrize("suffix", [".nc", ".zarr"])
def test_the_file_says_what_became_of_the_tide_and_where_radars_see(tmp_path, suffix):
    sites = radars((TRUTH + M2)[:48])
    for restore, word in ((False, "removed"), (True, "included")):
        path = tmp_path / f"{word}{suffix}"
        blending.blend(case_of(sites, MODEL, restore_tide=restore), "nudging").save(path)
        written = xr.load_dataset(path)
        assert (written.tides, written.u.long_name.split()[-1]) == (word, word)
        assert ("added back" in written.comment, "Tides:" in written.comment) == (restore, True)
    places = [(104.5, -7.55), (104.25, -7.45), (104.5, -7.15)]
    assert [written.radars.sel(lon=x, lat=y, method="nearest") for x, y in places] == [2, 1, 0]


@pytest.mark.parametrize("method", ["etkf", "spacetime"])
@pytest.mark.parametrize("wrong", [1, 0.2])
def test_a_short_model_is_improved_and_the_spread_is_the_error(method, wrong):
    model = TRUTH + wrong * (MODEL - TRUTH)
    problem = case_of(radars(TRUTH), model).problem
    result = METHODS[method]().analyse(problem, np.arange(HOURS), spread=True)
    error, before = abs(as_complex(result.state) - TRUTH), abs(model - TRUTH)
    assert rms(error[:, INSIDE]) < 0.75 * rms(before[:, INSIDE])
    assert rms(error[:, FAR]) < rms(before[:, FAR])
    # These radars have no representativity error, so the ETKF's default one widens its spread.
    for area in (INSIDE, FAR):
        assert 0.65 < rms(abs(as_complex(result.spread))[:, area]) / rms(error[:, area]) < 2


def test_the_plain_etkf_is_far_too_sure_of_a_short_model_and_says_so():
    case = case_of(radars(TRUTH[:12]), MODEL[:12])
    ratios = []
    for calibrate, words in ((False, "not calibrated"), (True, "is calibrated")):
        run = Run.of(case, Etkf(calibrate=calibrate))
        result = run.method.analyse(run.given, np.arange(12), spread=True)
        ratios.append(
            rms(abs(as_complex(result.state) - TRUTH[:12])) / rms(abs(as_complex(result.spread)))
        )
        assert any(words in note for note in run.notes)
    assert ratios[0] > 3 > 1.5 > ratios[1]


def test_a_blend_that_harms_withheld_radials_warns():
    case = case_of(radars(TRUTH), TRUTH)
    with (
        pytest.warns(UserWarning, match="worse than its first guess on withheld patches"),
        pytest.warns(UserWarning, match="the model already fits"),
    ):
        blending.blend(case, "nudging").dataset  # noqa: B018
    assert Assessment.of(Run.of(case_of(radars(TRUTH), MODEL), Etkf())).findings == []


def test_a_model_better_than_the_radars_gets_a_warning_where_no_score_shows_the_harm():
    # Both radars report a drift that is not the current, so each seems to confirm the other.
    case = case_of(radars(TRUTH + swing(HOURS, 60, 0.05j)), TRUTH + 0.05 * MODEL)
    assert rms(abs(blended(case) - TRUTH)[:, INSIDE]) > 2 * rms(abs(0.05 * MODEL)[:, INSIDE])
    assert Assessment.of(Run.of(case, Etkf())).findings == []
    (warning,) = case.warnings
    misfit, noise = map(float, re.findall(r"0\.\d+", warning))
    assert (misfit, noise) == pytest.approx((np.hypot(0.04, 0.03), 0.04), abs=0.006)
    assert "Check it against an instrument" in warning


@pytest.mark.parametrize(("scale", "wrong"), [(1, 1), (4, 0.25)])
def test_a_poor_model_gets_no_such_warning_however_noisy_the_radars(scale, wrong):
    sites = [replace(r, velocity=scale * r.velocity) for r in radars(TRUTH)]
    assert case_of(sites, scale * (TRUTH + wrong * (MODEL - TRUTH))).warnings == []


def test_a_radars_shared_errors_fool_the_patches_but_not_the_other_site():
    west, east = radars(TRUTH)
    drift = np.random.default_rng(0).normal(0, 0.08, (HOURS, 1)).astype(np.float32)
    case = case_of((replace(west, velocity=west.velocity + drift), east), TRUTH)
    scores = Assessment.of(Run.of(case, METHODS["nudging"]()))
    assert scores.validation.overall("withheld").rer > 0
    assert any("at a withheld site" in warning for warning in scores.warnings)


@pytest.mark.parametrize("sites", [list(SITES), ["WEST"]])
def test_without_a_model_the_patches_find_an_optimum_and_the_best_is_taken_from_them(sites):
    run = Run.of(case_of(radars(TRUTH[:36]), None, grid_km=4), Etkf(members=150), sites)
    sweep = sweep_of(run)
    assert sweep.by_patches
    assert sweep.withheld.rms.min() < 0.9 * sweep.withheld.first_guess_rms
    assert sweep.withheld.best < 1
    assert run.with_best(sweep).method.rep_error == sweep.withheld.best


def test_each_score_stands_beside_the_first_guess_that_was_made_like_it():
    run = Run.of(case_of(radars(TRUTH[:12] + 0.5), None, grid_km=4), Etkf(members=50))
    scores = scores_of(run)
    unseen, seen = scores.first_guesses("WEST", "First guess").values()
    assert unseen is scores["WEST", "independent"].first_guess
    assert seen is scores["WEST", "dependent"].first_guess


@pytest.mark.parametrize("method", ["nudging", "spacetime"])
def test_radials_after_the_stop_have_no_part_in_the_forecast(method):
    sites, later = radars(TRUTH + M2), np.arange(HOURS)[:, None] > 60
    noise = np.random.default_rng(0).normal(0, 0.5, sites[0].velocity.shape).astype(np.float32)
    changed = tuple(replace(r, velocity=np.where(later, noise, r.velocity)) for r in sites)
    first, second = (
        Run.of(
            case_of(radials, MODEL, restore_tide=True), METHODS[method](stop="2020-03-03 12:00")
        ).dataset()
        for radials in (sites, changed)
    )
    assert first.u.shape == (HOURS, *GRID.sea.shape)
    np.testing.assert_allclose(first.u, second.u, atol=1e-6)
