import numpy as np
import pytest
import xarray as xr

import blending
from blending.core.grid import components
from blending.experiments.forecast.start import start_at
from blending.methods import METHODS
from tests.browser.exports import Figure, Numbers, assert_currents, assert_values, exported


def forecast_exports_are_the_engines(page, case, method):
    """At the first lead of the page, 6 h, and beside the totals."""
    numbers, grid = Numbers(page), case.problem.grid
    saved = xr.load_dataset(exported(page, "Forecast (NetCDF)"))
    start = start_at(case, case.sites, np.datetime64(saved.forecast_reference_time[:-1]))
    expected = start.forecast(METHODS[method](), spread=True)
    for name, values in zip("uv", components(expected.state), strict=True):
        assert saved[name].values[:, grid.sea] == pytest.approx(values, abs=1e-5)
    assert (saved.time.values == expected.times).all()
    assert "seablend-" not in str(saved.attrs)
    assert_currents(numbers["Forecast (m/s)"], grid, expected.state[6])
    assert_values(numbers["Uncertainty"], *grid.points, np.hypot(*components(expected.spread[6])))
    _, errors = numbers.series("Mean of", "Space-time")
    assert errors == pytest.approx(page.column("lead.spacetime", "y"))
    assert numbers["Errors by lead"].set_index("Forecast")["1 h (m/s)"][
        "Space-time smoother"
    ] == pytest.approx(errors[0])
    Figure(page).assert_titles("Forecast", "Then measured", "Uncertainty", "Mean of")
    return saved


def test_a_twins_forecast_is_exported_as_simulated(visit, bundled_server):
    page = visit(bundled_server, link="?page=Forecast&case=monterey&forecast.run.starts=2")
    page.until(lambda: page.scores_are_final() and page.column("forecast0.points", "u").size)
    saved = forecast_exports_are_the_engines(page, blending.load("monterey"), "spacetime")
    assert saved.simulated == "true"
