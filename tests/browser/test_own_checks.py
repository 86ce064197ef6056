"""Uploaded radials and instruments, on the pages that check and forecast."""

import shutil

import numpy as np
import pytest

import blending
from blending.drawing.mercator import project, unproject
from tests.browser.test_forecast_page import forecast_exports_are_the_engines
from tests.samples import write_instruments


def click(page, plot, lon, lat):
    page.click_at(plot, *np.ravel(project(np.array([lon]), np.array([lat]))))


def test_uploads_are_checked_forecast_and_mapped(visit, small_server, small, tmp_path):
    page = visit(small_server, link="?page=Data&compare.runs.skipped=nudging,2dvar,eof-2dvar")
    page.until(lambda: "values are kept" in page.sentence)
    page.upload(shutil.make_archive(tmp_path / "radials", "zip", small / "radials"))
    page.await_own_blend()
    page.open("Data")
    page.until(lambda: "without a model" in page.sentence)
    page.upload(*write_instruments(tmp_path / "checks", u=0.25).iterdir())
    page.await_own_blend()
    page.open("Data")
    page.until(lambda: "It is checked by buoy and mooring" in page.sentence)
    assert "far cannot check this blend: at 110.000° E" in page.warnings

    page.open("Blend")
    page.until(lambda: "At 2 instruments the vector error" in page.sentence)
    page.until(lambda: page.column("checks.instruments", "y").size)
    assert page.column("checks.instruments", "y") == pytest.approx(0.05, abs=0.04)
    click(page, "map1", 104.5, -7.55)
    page.until(lambda: page.get("Eastward", "title.text") == "mooring at 2 m")
    assert page.column("Eastward.measured", "y") == pytest.approx(0.25)
    with page.changing("Eastward.blend", "y"):
        page.slide("Representativity error", "Home")
    with page.changing("map1.virtual", "x"):
        click(page, "map0", 104.42, -7.6)
    # The sea flows east 0.05 m/s faster than the drifter.
    assert page.column("apart.blend", "y")[10] == pytest.approx(1.8, abs=0.7)

    page.open("Compare")
    table = page.page.locator("main table", has_text="At instruments")
    page.until(lambda: table.count() and "…" not in table.inner_text())
    column = {x.split("\t")[0]: x.split("\t")[-1] for x in table.inner_text().splitlines()}
    assert float(column["ETKF"]) == pytest.approx(0.05, abs=0.03)

    page.open("Forecast")
    page.until(lambda: "Space-time smoother, over" in page.sentence and page.scores_are_final())
    page.until(lambda: "Nothing was measured" in page.get("forecast1.message", "text"))
    with page.changing("forecast1.points", "u"):
        page.choose("Start (UTC)", "2020-03-01 04:00")
    assert page.column("lead.spacetime", "y")[0] < page.column("lead.persistence", "y")[0]
    assert np.nanmedian(page.column("forecast1.points", "u")) == pytest.approx(0.3, abs=0.03)
    forecast_exports_are_the_engines(page, blending.load(radials=small / "radials"), "spacetime")
    with page.changing("forecast0.cloud", "x"):
        click(page, "forecast0", 104.45, -7.6)
    _, lat = unproject(*(page.column("forecast0.central", axis) for axis in "xy"))
    assert 111.2 * (lat + 7.6) == pytest.approx(0.3 * 3.6 * 6, abs=0.8)
    page.page.get_by_text("km north-east, to 7.5").wait_for()
    assert page.get("forecast0", "y_range.end") - page.get("forecast0", "y_range.start") < 60e3
    page.choose("Start (UTC)", "latest")
    page.until(lambda: "Nothing was measured" in page.get("forecast1.message", "text"))
    with page.changing("lead.nudging", "y"):
        page.choose("Method", "Nudging")
    page.until(page.scores_are_final)
    with page.changing("lead.nudging", "y"):
        page.slide("Nudging time", "End")

    page.open("Radars")
    page.until(lambda: "The real network sees" in page.sentence)
    assert "Simulated" not in page.sentence
    assert page.column("network0.points", "value").max() == 2
    assert np.nanmin(page.column("network1.points", "value")) == pytest.approx(2**0.5, abs=0.01)
    with page.changing("network0.points", "value"):
        page.press("Add a radar")
    assert "With the planned A" in page.sentence
