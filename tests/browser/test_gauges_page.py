import numpy as np
import pandas as pd
import pytest

from blending.experiments.gauges.network import read_network
from blending.experiments.gauges.study import Study
from blending.methods.stations.settings import Gauging
from blending.ocean.twins import bay
from tests.browser.exports import Figure, Numbers, exported
from tests.gauge_samples import NAMES, coast, saved


def rmse(page, method):
    return np.sqrt(np.nanmean(page.column(f"misfit.{method}", "y") ** 2))


def assert_numbers(numbers, study, table):
    """Of the first unmeasured station, which is the one shown."""
    network, station = study.network, study.targets[0]
    corrected, observed = study.hindcast("ukf").corrected[:, station], network.observed[:, station]
    assert numbers.series("Level at", "UKF")[1] == pytest.approx(corrected, abs=1e-6)
    assert numbers.series("Level at", "Observed")[1] == pytest.approx(observed, abs=1e-6)
    assert numbers.series("Error at", "UKF")[1] == pytest.approx(corrected - observed, abs=1e-6)
    errors = [score.rmse for score in study.scores("ukf")]
    assert numbers["RMSE at"].query("Run == 'UKF'")["RMSE (m)"].tolist() == pytest.approx(errors)
    assert numbers[table].UKF.tolist() == pytest.approx(errors)
    roles = numbers["Click a station"].Role.dropna()
    assert (roles == "measured").tolist() == study.system.given.measured.tolist()


def test_the_gauges_page_follows_clicks_and_corrects_an_upload(visit, small_server, tmp_path):
    page = visit(small_server, link="?page=Gauges")
    page.until(lambda: "at 4 never-measured stations" in page.sentence)
    assert "Simulated data" in page.sentence
    assert rmse(page, "ukf") < 0.25 * rmse(page, "model")
    assert_numbers(Numbers(page), Study(bay.load_bay(), bay.UNMEASURED, Gauging()), "Never")
    Figure(page).assert_titles("Click a station", "Level at station 1", "RMSE", "Forecast error")

    with page.changing("gain.gauge0", "y"):
        page.click_at("stations0", *(page.column("stations0.stations", axis)[1] for axis in "xy"))
    page.until(lambda: "From 4 gauges" in page.sentence)

    table = coast().drop(columns=["lon", "lat"]).replace(NAMES[0], "<i>Ayr, north")
    page.upload(saved(table, tmp_path / "coast.csv"))
    page.until(lambda: "at 1 never-measured station" in page.sentence)
    assert "Simulated" not in page.sentence
    page.choose("Unmeasured stations were", "calibrated")
    page.until(lambda: "at 1 calibrated station" in page.sentence)
    page.until(lambda: "calibrated" in page.page.url, "the link")
    page.page.reload()
    page.until(lambda: "at 1 calibrated station" in page.sentence, "the upload after a reload")
    formulas = page.page.locator("details", has_text="genetic programming")
    page.until(lambda: "<i>Ayr, north\te = n" in formulas.inner_text())
    assert "seablend-" not in page.page.locator("details", has_text="Notes").inner_text()
    page.until(lambda: page.column("leads.ukf", "y")[0] < page.column("leads.model", "y")[0])

    study = Study(
        read_network([tmp_path / "coast.csv"]), ["<i>Ayr, north"], Gauging(situation="calibrated")
    )
    assert_numbers(Numbers(page), study, "Calibrated")
    corrected = pd.read_csv(exported(page, "Corrected series"))
    np.testing.assert_allclose(corrected.ukf_m, page.column("series.ukf", "y"), atol=1e-4)

    table = coast()
    page.upload(saved(table, tmp_path / "placed.csv"))
    page.until(lambda: "Ayr" in (page.get("stations0.stations", "data.Station") or []), "a coast")
    page.click_at("stations0", *(page.column("stations0.stations", axis)[2] for axis in "xy"))
    page.until(lambda: "at 2 calibrated stations" in page.sentence)
    assert Numbers(page)["stations on"].lon.tolist() == pytest.approx(table.lon.unique())
