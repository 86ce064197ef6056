"""The smoother on the ocean model: a linear sea, and a small German Bight."""

import pickle

import numpy as np
import pytest
from scipy import sparse

from blending.compute.progress import quiet
from blending.experiments.papers.german_bight import findings_of
from blending.experiments.tides import ensemble
from blending.experiments.tides.ensemble import Sampling, run_alone, run_ensemble
from blending.experiments.tides.misfit import TidalMisfit
from blending.experiments.tides.study import Study
from blending.methods.boundary_tide.analysis import combination, ensemble_weights
from blending.methods.boundary_tide.constituents import harmonic_fit
from blending.methods.boundary_tide.settings import Prior, Weighting
from blending.ocean.model.ocean import Ocean
from blending.ocean.model.setup import Basin, Constituent, Forcing, Physics
from blending.ocean.twins.german_bight import Setup
from blending.prepare.tides import harmonics
from tests.samples import HOUR, START, radials_of

SMALL = {"grid_km": 10, "days": 15, "members": 9}


def test_for_a_linear_model_the_rerun_is_the_trajectory(monkeypatch):
    def through_pickles(task, jobs):
        return (
            pickle.loads(pickle.dumps(pickle.loads(pickle.dumps((task, job)))[0](job)))
            for job in jobs
        )

    monkeypatch.setattr(ensemble, "map_jobs", through_pickles)
    rng = np.random.default_rng(0)
    basin = Basin(rng.uniform(15, 30, (6, 7)), 8e3, 8e3, 1.2e-4, "WN")
    physics = Physics(drag=0, linear_drag=1e-3, advection=False, high_water=1)
    # Tides of a millimetre leave the depth as it is, which is the last nonlinear term.
    tides = 1e-3 * rng.standard_normal((8, 3, 6, 7, 2)) @ [1, 1j]
    free, truth, changes = tides[0], tides[1], tides[2:] - tides[2:].mean(axis=0)

    def ocean(tide):
        return Ocean(basin, physics, Forcing((Constituent(44714.2, *tide),), ramp=2e4), 3600)

    fit = harmonic_fit(START + HOUR * np.arange(130), ["M2"], 54)
    sampling = Sampling(12, sparse.eye_array(84, format="csr")[::5], fit)
    seen = run_alone(ocean(truth), sampling, quiet).seen
    radar = radials_of("SITE", (0, 0), *np.zeros((3, seen.shape[1])), seen, error=1e-4)
    oceans = [ocean(free + change) for change in (0, *changes)]
    runs, evidence = run_ensemble(oceans, sampling, {"radials": [radar]}, quiet)
    weights = ensemble_weights([(evidence["radials"], 1e-4)])

    rerun = run_alone(ocean(free + combination(weights, changes)), sampling, quiet)
    change = combination(weights, runs[1:])
    assert abs(change).max() > 1e-4
    assert abs(rerun.tide - runs[0] - change).max() < 1e-3 * abs(change).max()
    misfit = np.sqrt(np.mean((rerun.seen - seen) ** 2))
    assert evidence["radials"].rms(weights) == pytest.approx(misfit, rel=1e-3)


def test_misfits_are_those_of_eqs_29_and_a2():
    rng, times = np.random.default_rng(0), START + HOUR * np.arange(480)
    waves = harmonics(times, ("M2", "S2"), 54)
    error, change = 0.1 * rng.standard_normal((2, 2, 6, 2)) @ [1, 1j]
    residual = (waves @ error).real + 0.05
    residual[rng.random(residual.shape) < 0.3] = np.nan
    misfit = TidalMisfit(times, residual, ("M2", "S2"), 54)

    squares = (residual - (waves @ change).real) ** 2
    total, m2 = misfit.maps(change)
    assert total == pytest.approx(np.sqrt(np.nanmean(squares, axis=0).reshape(2, 3).mean(axis=0)))
    wave = (waves[:, :1] @ (error - change)[:1]).real.reshape(-1, 3)
    assert m2 == pytest.approx(np.sqrt(np.mean(wave**2, axis=0)), rel=0.05)
    assert misfit.overall(change)[0] == pytest.approx(np.sqrt(np.nanmean(squares)))


def test_on_a_small_twin_the_error_falls_where_nothing_is_assimilated(seablend):
    result = seablend.json("tides", "twin", *(f"--set={key}={x}" for key, x in SMALL.items()))
    free, rerun = result["free"], result["rerun"]
    assert result["simulated"]
    assert rerun["currents_m2"]["withheld"] < 0.7 * free["currents_m2"]["withheld"]
    assert rerun["gauges"]["Helgoland"] < free["gauges"]["Helgoland"] / 2
    assert rerun["gauges"]["Cuxhaven"] < free["gauges"]["Cuxhaven"]

    def nothing_runs(fraction, doing):
        raise AssertionError("the ensemble should have been kept")

    study = Study(Setup(grid_km=10.0, days=15), Prior(members=9), nothing_runs)
    totals = study.observed.totals.velocity
    assert study.evidence["totals"].count == np.isfinite(totals[: 15 * 48]).sum()
    # The page's preview, from the members' tides, is the trajectory of eq. 32.
    exact = study.evidence["totals"].rms(study.weights(Weighting()))
    assert result["trajectory"]["currents"]["assimilated"] == pytest.approx(exact, rel=0.02)
    assert study.trajectory(Weighting(radar="none", altimetry=False)).scores == study.free.scores

    findings = {finding.claim: finding for finding in findings_of(study, quiet)}
    gauge = findings["The M2 error falls at the gauge of Cuxhaven, which is not assimilated"]
    assert gauge.holds
    assert f"to {rerun['gauges']['Cuxhaven']:.2f} m" in gauge.ours


def test_too_few_days_are_refused_before_anything_runs(seablend):
    assert "too short to separate M2 from S2" in seablend.refusal("tides", "twin", "--set=days=10")
