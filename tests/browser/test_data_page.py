import shutil

import numpy as np
import pytest

import blending
from blending.drawing.mercator import project
from blending.runs import diagnostics
from tests.browser.exports import Figure, Numbers, assert_values
from tests.samples import SILENT_HOUR, lluv


def exports_are_the_engines(page, case):
    page.until(
        lambda: page.column("radial.mean", "y").size and page.column("data0.cells", "value").size
    )
    numbers, prepared = Numbers(page), case.prepared[case.sites[0]]
    kept, raw = prepared.radials, prepared.raw
    assert_values(numbers["Coverage"], kept.lon, kept.lat, 100 * kept.measured.mean(axis=0))
    assert_values(numbers["Error from beam"], *case.problem.grid.points, diagnostics.gdop(case))
    share = 100 * sum(prepared.removed_by_cell.values()) / raw.measured.sum(axis=0).clip(1)
    assert_values(numbers["Rejected"], raw.lon, raw.lat, share)
    _, counts = numbers.series("Availability", case.site_name(kept.site))
    assert counts.tolist() == kept.measured.sum(axis=1).tolist()
    assert numbers["Radials read and kept"].Kept[0] == kept.count
    (figure := Figure(page)).assert_titles("Coverage", "Error from beam", "Rejected")
    assert any(title.startswith("Availability") for title in figure.titles)


def test_the_twins_data_page_shows_coverage_tides_and_wind(visit, bundled_server):
    page = visit(bundled_server, link="?page=Data")
    page.until(
        lambda: page.column("cell.tide", "y").size and page.column("data0.cells", "value").size
    )
    assert "Simulated data" in page.sentence
    assert np.nanmax(page.column("data0.cells", "value")) == pytest.approx(80, abs=2)
    assert np.nanmin(page.column("data1.points", "value")) == pytest.approx(np.sqrt(2), abs=0.05)
    frequency, share = (page.column("wind_periods.speed", axis) for axis in "xy")
    assert frequency[frequency > 0.5][share[frequency > 0.5].argmax()] == pytest.approx(1, abs=0.05)

    exports_are_the_engines(page, blending.load("sunda"))

    with page.changing("cell.radial", "y"):
        page.click_at("data0", *np.ravel(project(np.array([105.6]), np.array([-6.2]))))
    with page.changing("data2.cells", "value") as for_any_reason:
        page.choose("Rejected for", "outliers")
    assert np.nansum(page.column("data2.cells", "value")) < np.nansum(for_any_reason)
    with page.changing("data1.ellipses", "x"):
        page.press("Speed and tides")
    with page.changing("data0.points", "value"):
        page.choose("Month", "2013-11")


def test_dropped_files_become_this_visitors_case_alone(visit, small_server, small, tmp_path):
    archive = shutil.make_archive(tmp_path / "radials", "zip", small / "radials")
    (tmp_path / "<i>cut.ruv").write_text(lluv([(104.3, -7.6, 10, 180)])[:-25])
    wind = "".join(f"2020-03-01 {hour:02}:00;{hour},5;270\n" for hour in range(12))
    (tmp_path / "wind.csv").write_text(
        f"time;wind speed (m/s);wind direction (deg from)\n{wind}", "utf-16"
    )
    page = visit(small_server, link="?page=Data")
    page.until(lambda: "values are kept" in page.sentence)

    dropped = [archive, small / "model.nc", tmp_path / "<i>cut.ruv", tmp_path / "wind.csv"]
    page.upload(*dropped)
    page.await_own_blend()
    page.open("Data")
    page.until(lambda: "with a model. 1 file was skipped" in page.sentence)
    assert (
        "<i>cut.ruv\tit is cut short"
        in page.page.locator("main details:not(.warnings)").first.inner_text()
    )
    page.until(lambda: page.column("wind.hourly", "y").size)
    assert page.column("wind.hourly", "y") == pytest.approx(np.arange(12) + 0.5)
    assert page.column("availability.site0", "y")[SILENT_HOUR] == 0
    exports_are_the_engines(
        page, blending.load(radials=small / "radials", model=small / "model.nc")
    )

    with page.changing("availability.site0", "y") as filtered:
        page.page.get_by_label("Outlier filter").first.click()
    assert page.column("availability.site0", "y").sum() > filtered.sum()
    page.open("Blend")
    page.until(lambda: "Blending EAST and WEST lowers" in page.sentence)
    other = visit(small_server, link="?page=Data")
    other.until(lambda: "values are kept" in other.sentence)
    assert "skipped" not in other.sentence


def test_a_useless_upload_or_no_network_gets_a_sentence_and_the_last_case_stays(
    visit, small_server, tmp_path
):
    (tmp_path / "notes.txt").write_text("nothing to see")
    page = visit(small_server, link="?page=Data")
    page.until(lambda: page.column("data0.cells", "value").size)
    page.upload(tmp_path / "notes.txt")
    page.until(lambda: page.sentence.startswith("notes.txt: it is no known format"))
    page.press("Download Cap de Creus")
    page.until(lambda: "seems to be offline" in page.sentence)
    assert page.column("data0.cells", "value").size
