from dataclasses import replace

import numpy as np
import pytest

import blending
from blending.core.operator import as_seen_by
from blending.experiments.papers.sunda import PAPER_PREPARATION
from blending.methods.etkf import Etkf
from blending.ocean.twins import load_twin
from blending.prepare.tides import fit_tides
from blending.runs import twin_export as export
from blending.runs.case import prepare_case
from blending.scores.metrics import rms
from blending.scores.sweep import sweep_sites


@pytest.fixture(scope="module")
def case():
    return blending.load("sunda")


def sample_of(problem, step):
    rows = np.arange(0, len(problem.times), step)
    radials = tuple(r.on_times(problem.times[rows], rows) for r in problem.radials)
    return replace(problem, times=problem.times[rows], radials=radials)


def test_the_twin_has_the_papers_size_and_says_that_it_is_simulated(case):
    assert (len(case.problem.model.times), len(case.times), case.sites) == (
        8761,
        2153,
        ("ANYR", "LABU"),
    )
    assert [r.measured.mean(axis=0).max() for r in case.problem.radials] == pytest.approx(
        [0.79, 0.69], abs=0.03
    )
    assert "simulated" in case.title


@pytest.mark.parametrize("paper", [True, False])
def test_preparation_takes_out_the_tide_and_the_outliers(case, paper):
    site = (prepare_case(case.raw_data, PAPER_PREPARATION) if paper else case).prepared["ANYR"]
    raw, clean = (
        site.raw.at_cells(site.raw.measured.mean(0) > 0.5),
        site.radials.at_cells(site.radials.measured.mean(0) > 0.5),
    )
    if not paper:
        # By default the radials keep as much at tidal periods as the model has.
        modelled = as_seen_by(clean, case.problem.grid, case.problem.model.at(case.times))
        clean = replace(clean, velocity=clean.velocity - modelled)
    before, after = (
        abs(fit_tides(r.times, r.velocity, -6, ["M2"]).amplitudes).max() for r in (raw, clean)
    )
    assert before > 0.3 > 0.02 > after
    assert 0.005 < site.removed["outliers"] / site.raw.count < 0.02


def test_the_papers_findings_hold(seablend):
    findings = seablend.json("reproduce", "sunda")["findings"]
    assert len(findings) == 9
    assert [finding["verdict"] for finding in findings[:8]] == ["holds"] * 8
    assert all(finding["holds"] == (finding["verdict"] == "holds") for finding in findings)


def test_sweep_curves_are_within_a_tenth_of_a_millimetre_per_second_of_the_direct_solve(case):
    problem = sample_of(case.problem, 180)
    *_, sweep = sweep_sites(problem, Etkf(), problem.sites)
    for (given, scored), curve in sweep.curves.items():
        target = problem.site(scored)
        for index in (0, 1, 7, 19):
            direct = Etkf(rep_error=sweep.values[index]).analyse(
                problem.only([given]), np.arange(len(problem.times))
            )
            hourly = rms(as_seen_by(target, problem.grid, direct.state) - target.velocity, axis=1)
            assert curve[index] == pytest.approx(np.nanmean(hourly), abs=1e-4)


def test_a_small_ensemble_fails_and_localisation_rescues_it(case):
    problem, hours = sample_of(case.problem, 60), np.arange(36)
    truth = case.raw_data.truth.at(problem.times)

    def error(**settings):
        return rms(Etkf(calibrate=False, **settings).analyse(problem, hours).state - truth)

    unblended = rms(problem.model.at(problem.times) - truth)
    assert error(members=10) > unblended > error(members=10, localisation=80)


def test_the_exported_files_give_the_same_blend(case, seablend, tmp_path, monkeypatch):
    # The first 200 hours have flags, gaps, outliers and a tide to remove, in a tenth of the files.
    rows, twin = np.arange(200), load_twin("sunda")
    radials = tuple(site.on_times(site.times[rows], rows) for site in twin.radials)
    monkeypatch.setattr(export, "load_twin", lambda *_: replace(twin, radials=radials))
    cut = prepare_case(replace(case.raw_data, radials=radials, content_key=None), case.preparation)
    assert all(site.tide.names and site.removed["outliers"] for site in cut.prepared.values())

    assert seablend("export", "sunda", tmp_path)[0] == 0
    again = blending.load(radials=tmp_path / "radials", model=tmp_path / "model.nc")
    assert again.simulated
    assert (again.times == cut.times).all()
    first, second = (Etkf().analyse(one.problem, rows[::9]).state for one in (cut, again))
    np.testing.assert_allclose(second, first, atol=1e-5)
