"""From the opening page to a checked, saved blend of one's own."""

import numpy as np
import pytest
import xarray as xr

import blending
from tests.browser.driver import MODEL
from tests.browser.exports import exported
from tests.samples import write_instruments


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_drop_on_the_opening_page_ends_on_a_checked_blend_that_two_clicks_save(
    visit, small_server, small, tmp_path
):
    meter = next(write_instruments(tmp_path / "checks", u=0.25).glob("mooring*"))
    page = visit(small_server).settle()
    page.page.evaluate("window.clicks = 0; addEventListener('click', (x) => clicks += x.isTrusted)")
    assert "Drop your own radials" in page.page.locator(".zone").inner_text()
    page.drop(small / "radials", meter)
    page.until(lambda: "At mooring the vector error" in page.sentence)
    saved = xr.load_dataset(exported(page, "Currents (NetCDF)"))
    assert page.page.evaluate("clicks") == 2
    engine = blending.blend(blending.load(radials=small / "radials", check=meter))
    np.testing.assert_allclose(saved.u, engine.dataset.u, atol=1e-6)
    assert f"to {engine.checks.blended_rms[0]:.3f} m/s" in page.sentence

    page.press("Show the space-time smoother")
    page.until(lambda: "method=spacetime" in page.page.url)
    page.drop(small / "model.nc")
    page.until(lambda: page.get("map0", "title.text") == "Model (m/s)", "the added model")


def test_the_back_button_returns_to_the_page_before(visit, small_server):
    page = visit(small_server).settle()
    page.open("Data")
    page.until(lambda: "page=Data" in page.page.url)
    page.page.go_back()
    page.until(lambda: page.title == "Blend" and "Blending EAST" in page.sentence)
    page.page.go_forward()
    page.until(lambda: page.title == "Data" and "values are kept" in page.sentence)


def test_a_phone_shows_the_headline_a_map_and_the_main_slider_together(visit, small_server):
    page = visit(small_server, size=(390, 844)).settle()
    seen = """(one) => new Promise((done) =>
        new IntersectionObserver(([entry]) => done(entry.intersectionRatio)).observe(one))"""
    blended = page.page.evaluate_handle(f"(name) => Bokeh.index.find_one({MODEL}).el", "map1")
    slider = page.page.locator(".MuiSlider-root").first
    assert page.page.locator(".notice p").evaluate(seen) > 0.99
    assert blended.evaluate(seen) > 0.8
    assert slider.evaluate(seen) > 0.99
    with page.changing("map1.points", "u"):
        slider.click()
