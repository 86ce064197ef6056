from dataclasses import replace

import numpy as np
import pytest

import blending
from blending.experiments.forecast.nudged_model import LAST_DATA_HOUR, Forecast, first_hours
from blending.ocean.model.nudging import ModelNudging
from blending.ocean.twins import galway
from blending.runs.case import prepare_case
from blending.scores.metrics import dass


@pytest.fixture(scope="module")
def forecast():
    return Forecast.of(blending.load("galway"))


@pytest.fixture(scope="module")
def trial(forecast):
    return forecast.trial(ModelNudging())


def test_the_twin_has_the_promised_size(forecast):
    assert max(forecast.case.problem.grid.spacing_km) <= 0.6
    assert (galway.MODEL_PHYSICS.layers, len(forecast.case.times)) == (5, 10 * 24 + 1)


def test_nudging_helps_the_hindcast_and_the_first_hours_of_the_forecast(forecast, trial):
    assert trial.hindcast_rmse < 0.7 * forecast.free.hindcast_rmse
    assert (
        dass(trial.states, forecast.free.states, forecast.radar)[:, first_hours(6)].mean(axis=1) > 0
    ).all()


def test_radials_help_too(forecast):
    toward_radials = forecast.trial(ModelNudging(observations="radials"))
    assert toward_radials.hindcast_rmse < forecast.free.hindcast_rmse
    assert toward_radials.forecast_rmse < forecast.free.forecast_rmse


def test_no_observation_after_the_forecasts_start_is_used(forecast, trial):
    def spoilt(radials):
        velocity = radials.velocity.copy()
        velocity[LAST_DATA_HOUR + 1 :] += 0.7
        return replace(radials, velocity=velocity)

    raw_data = forecast.case.raw_data
    other = replace(raw_data, radials=tuple(map(spoilt, raw_data.radials)), content_key=None)
    again = Forecast.of(prepare_case(other, forecast.case.preparation)).trial(ModelNudging())
    np.testing.assert_array_equal(again.states, trial.states)


def test_without_observations_the_run_is_the_cases_own_model(forecast):
    nothing = replace(forecast, observed={"totals": []})
    np.testing.assert_array_equal(nothing.trial(ModelNudging()).states, forecast.free.states)


def test_a_blow_up_is_explained(forecast):
    failed = forecast.trial(
        ModelNudging(depth_reading="water depth", z_d=3, integration="explicit")
    )
    assert "stable only while λ·Δt is under 2" in failed.failure
