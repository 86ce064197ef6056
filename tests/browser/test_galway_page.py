import numpy as np
import pytest

import blending
from blending.experiments.forecast.nudged_model import LAST_DATA_HOUR, Forecast
from tests.browser.exports import Figure, Numbers, assert_as_on_screen, assert_currents


def hindcast_error(page):
    return np.nanmean(page.column("error.nudged", "y")[:LAST_DATA_HOUR])


def exports_are_the_engines(page):
    forecast, numbers = Forecast.of(blending.load("galway")), Numbers(page)
    grid, free = forecast.case.problem.grid, forecast.free.states[LAST_DATA_HOUR]
    assert_currents(numbers["Free run"], grid, free)
    assert_currents(numbers["Radar totals"], grid, forecast.radar[LAST_DATA_HOUR])
    assert_as_on_screen(numbers["Nudged run"], page, "run1")
    assert_as_on_screen(numbers["Nudged − free"], page, "run3")
    assert numbers["Scores"]["Combined (m/s)"][0] == pytest.approx(forecast.free.hindcast_rmse)
    Figure(page).assert_titles("Free run", "Nudged run", "Radar totals", "Nudged − free")


def test_the_galway_page_follows_its_controls_and_survives_a_blow_up(visit, small_server):
    page = visit(small_server, link="?v=2&page=Forecast")
    page.until(lambda: "Nudging takes the error" in page.sentence)
    assert "Simulated data" in page.sentence
    assert hindcast_error(page) < np.nanmean(page.column("error.free", "y")[:LAST_DATA_HOUR])
    assert page.get("error.stop", "location") == page.column("error.free", "x")[LAST_DATA_HOUR]
    assert page.column("skill.u", "y")[0] > 0
    assert "does not use your radar files" in page.page.locator("aside .twin-note").inner_text()
    page.until(lambda: "on average over 9 starts" in page.sentence)
    assert page.column("starts.nudged.band", "y1")[0] < 1
    free, nudged, change = (page.column(f"run{n}.points", "u") for n in (0, 1, 3))
    assert np.allclose(change, nudged - free, atol=1e-6)
    page.until(lambda: np.isfinite(page.column("heat.cells", "RMS")).sum() > 1, "the heat map")
    exports_are_the_engines(page)

    before = hindcast_error(page)
    with page.changing("error.nudged", "y"), page.changing("profile.rate", "y"):
        page.click_at("heat", 0.5, 3.5)
    assert float(page.slider("t_a").input_value()) == 1200
    assert hindcast_error(page) < before

    with page.changing("run0.points", "u"):
        page.slide("Time:", "ArrowRight")
    assert page.get("run1", "title.text") == "Nudged run, 1 h ahead (m/s)"
    with page.changing("u.free", "y"):
        page.click_at("run0", *(page.column("run0.points", axis)[1500] for axis in "xy"))

    page.press("More settings")
    page.choose("Relaxation step", "explicit")
    page.choose("The pull depends on", "water depth")
    assert "λ·Δt is under 2" in page.page.get_by_role("alert").inner_text()
    assert hindcast_error(page) < before

    page.open("Blend")
    page.until(lambda: "Blending" in page.sentence)
    with page.changing("map1.points", "u"):
        page.slide("Representativity error", "End")
