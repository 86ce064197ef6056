from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from blending import SeablendError
from blending.experiments import papers
from blending.experiments.gauges.network import read_network
from blending.experiments.gauges.study import MODEL, Study, mean_improvement
from blending.experiments.gauges.trial import formulas, run_trial
from blending.methods.stations import programs, running
from blending.methods.stations.settings import CALIBRATED, Gauging
from tests.gauge_samples import coast, saved

HALF_WAY = Gauging(calibration_end="2024-01-06")


@pytest.fixture
def study(tmp_path, monkeypatch):
    """Withholds Bude from a table, with a short run of genetic programming."""
    monkeypatch.setattr(programs, "POPULATION", 100)
    monkeypatch.setattr(programs, "GENERATIONS", 2)

    def made(table, **settings):
        network = read_network([saved(table, tmp_path / "coast.csv")])
        return Study(network, ["bude"], HALF_WAY.changed(**settings))

    return made


def gain(study, method="ukf"):
    return next(s.improvement for s in study.scores(method) if s.station == "Bude")


def test_both_filters_remove_three_quarters_of_the_error_in_the_bay():
    unscented, two_sample, *_, forecasts, _, symbolic = papers.reproduce("bay")
    assert unscented.holds, unscented.ours
    assert two_sample.holds, two_sample.ours
    assert forecasts.holds, forecasts.ours
    assert (symbolic.claim, symbolic.verdict) == (
        "At a lead of 72 h, UKF-GP beats the UKF",
        "holds",
    )


@pytest.mark.real_data
def test_the_oresund_baselines_are_reproduced_and_reached(real_data):
    network = read_network([real_data / "gauges/oresund.csv"])
    for situation, baseline, plain in (
        ("never measured", "mean", 34),
        (CALIBRATED, "regression", 56),
    ):
        settings = Gauging(situation=situation, calibration_end="2022-04-01", scored="common times")
        scores = run_trial(network, None, settings, [baseline, "two-sample"]).scores
        assert {score.count for score in scores} == {413}
        assert round(mean_improvement(scores[::2])) == plain
        assert mean_improvement(scores[1::2]) >= plain


@pytest.mark.parametrize(("situation", "first_unseen"), [("never measured", 0), (CALIBRATED, 120)])
def test_a_withheld_record_changes_no_correction(study, situation, first_unseen):
    honest = study(coast(), situation=situation)
    observed = honest.network.observed.copy()
    observed[first_unseen:, 1] += np.arange(first_unseen, len(observed))
    spoilt = Study(replace(honest.network, observed=observed), ["Bude"], honest.settings)
    for method in honest.methods:
        assert_array_equal(spoilt.hindcast(method).corrected, honest.hindcast(method).corrected)
        assert gain(honest, method) > 75


def test_a_forecast_uses_no_observation_after_its_start_and_beats_the_model(study):
    whole, starts = study(coast()), np.array([150])
    observed = whole.network.observed.copy()
    observed[151:] = np.nan
    cut = Study(replace(whole.network, observed=observed), ["Bude"], whole.settings)
    expected = running.expected_anomalies(whole.system, starts)
    for method in ("two-sample", "ukf"):
        past = running.hindcast(whole.hindcast(method).filter, starts)
        assert_allclose(running.forecast(past, starts, expected)[0], cut.outlook(method))
        assert whole.errors_by_lead(method)[0, 1] < 0.6 * whole.errors_by_lead(MODEL)[0, 1]
    assert whole.lead_hours.tolist() == [1, 2, 4, 6, 12, 24, 48, 72]


def test_ukf_gp_learns_an_overtide_that_no_gauge_sees(study, monkeypatch):
    monkeypatch.undo()  # The search at its full size.
    table = coast()
    table.loc[table.station == "Bude", "observed_m"] += 0.2 * table.model_m**2
    result = study(table, situation=CALIBRATED)
    assert result.scores("ukf-gp")[0].rmse < 0.4 * result.scores("ukf")[0].rmse
    assert "x·x" in str(formulas(result)["Bude"])


def test_gaps_and_a_late_start_cost_little_and_the_late_station_is_named(study):
    table = coast()
    table.loc[np.random.default_rng(0).random(len(table)) < 0.2, "observed_m"] = np.nan
    result = study(table[(table.station != "Cobh") | (table.time > "2024-01-07")])
    assert min(gain(result), gain(result, "two-sample")) > 75
    assert any(note.startswith("Cobh starts too late") for note in result.notes)


def test_observations_at_odd_times_in_a_file_of_their_own_never_come_early(tmp_path):
    table = coast()
    odd = table.drop(columns="model_m")
    minutes = np.random.default_rng(0).integers(1, 59, len(odd))
    odd["time"] += pd.to_timedelta(minutes, "min")
    table["model_m"] = 0.01 * (table.time - table.time[0]).dt.total_seconds() / 3600
    odd["observed_m"] = 0.02 * (odd.time - table.time[0]).dt.total_seconds() / 3600
    saved(table.drop(columns="observed_m"), tmp_path / "model.csv")
    saved(odd, tmp_path / "gauges.csv")
    network = read_network([tmp_path])
    assert np.isnan(network.residuals[0]).all()
    assert_allclose(network.residuals[1:, 0], 0.01 * (np.arange(239) + minutes[:239] / 60))
    assert "Ayr: 239 observations fall between time steps" in " ".join(network.notes)


def test_a_stuck_gauge_is_named_and_not_used_and_a_constant_model_is_named(study):
    table = coast()
    table.loc[table.station == "Deal", ["observed_m", "model_m"]] = 0.5
    result = study(table)
    assert result.system.given.measured.tolist() == [True, False, True, False]
    assert gain(result) > 75
    assert "Deal has a constant record" in " ".join(result.notes)
    assert "Deal has a constant model series" in " ".join(result.notes)


def test_a_gauges_own_datum_is_named_and_not_passed_on(study):
    table = coast()
    level = gain(study(table))
    table.loc[table.station == "Cobh", "observed_m"] += 1.5
    result = study(table)
    assert gain(result) == pytest.approx(level, abs=3)
    assert any(note.startswith("Cobh is offset by +1.") for note in result.notes)
    assert gain(study(table, datum="shared")) < 0


def test_a_datum_at_the_withheld_station_is_named_or_calibrated_away(study):
    table = coast()
    table.loc[table.station == "Bude", "observed_m"] += 1.5
    assert "Bude's scores include an offset of +1." in " ".join(study(table).notes)
    assert study(table, situation=CALIBRATED).scores("ukf")[0].rmse < 0.02


def test_a_datum_common_to_all_gauges_reaches_the_unmeasured_station(study):
    result = study(coast().eval("observed_m = observed_m + 3"))
    assert result.scores("ukf")[0].rmse < 0.02
    assert "on the gauges' datum" in " ".join(result.notes)


def test_the_source_of_the_covariance_is_told(study):
    table = coast().eval("second_run_m = 2 * observed_m - model_m")
    assert "two model runs" in study(table).system.source
    assert study(table, covariance="one run").system.source.startswith("one model run")
    assert "calibration period" in study(table, situation=CALIBRATED).system.source
    same = study(table.eval("second_run_m = model_m"))
    assert same.system.source.startswith("one model run")
    assert "second run is not used" in " ".join(same.notes)


def test_a_perfect_model_stays_as_it_is(study):
    result = study(coast().eval("observed_m = model_m"))
    for method in result.methods:
        assert result.scores(method)[0].rmse < 1e-6


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: table[table.station == "Bude"], "needs 2 to 50 stations"),
        (lambda table: table.drop(columns="model_m"), "with modelled values, and there are 0"),
        (lambda table: table.drop(columns="observed_m"), "no observation falls within"),
        (lambda table: table[table.time > "2024-01-05 12:00"], "No measured station has 24 values"),
        (lambda table: table[table.time < "2024-01-03"], "calibration_end must lie within"),
        (lambda table: table.replace(table.time[0], pd.Timestamp("1970")), "first and last dates"),
    ],
)
def test_tables_that_cannot_be_used_are_refused_with_the_cause(study, change, message):
    with pytest.raises(SeablendError, match=message):
        study(change(coast()))
