import re

import numpy as np
import pytest

import blending
from blending.drawing.mercator import project
from blending.experiments.placement.footprint import footprint
from blending.experiments.placement.sea import read_sea, sea_of
from blending.experiments.placement.settings import Gain, Network, Probe
from blending.experiments.placement.sites import gdop as gdop_of
from blending.experiments.placement.trial import try_network
from tests.browser.exports import Figure, Numbers, assert_currents, assert_values

SUMATRA, FURTHER_WEST, STRAIT = np.column_stack(
    project(np.array([105.6, 104.7, 105.4]), np.array([-5.75, -5.85, -6.3]))
)


def sites(page):
    return np.column_stack([page.column("network0.sites", axis) for axis in "xy"])


def says(page, words):
    page.until(lambda: words in page.sentence and page.scores_are_final(), words)
    return page.sentence


def typed_in(page, label):
    return page.page.get_by_role("textbox", name=label).input_value()


def assert_network(numbers, sea, network):
    trial, points = try_network(sea, network, Gain()), sea.grid.points
    squares = abs(trial.error) ** 2
    assert_values(numbers["Coverage"], *points, trial.seen_by)
    assert_values(numbers["Error from beam"], *points, gdop_of(trial.sites).clip(max=99))
    assert_values(numbers["Error against the truth (m/s)"], *points, squares.mean(axis=0) ** 0.5)
    _, blend = numbers.series("Error against the truth, over", "Blend")
    assert blend == pytest.approx(squares.mean(axis=1) ** 0.5, abs=1e-6)
    assert numbers["Radars"]["Error without it (m/s)"].tolist() == pytest.approx(trial.without)
    places = np.array([site.position for site in trial.sites])
    assert numbers["placed radars"][["lon", "lat"]].to_numpy() == pytest.approx(places)


def test_radars_are_added_dragged_and_removed_in_a_twin_and_an_own_model(
    visit, bundled_server, small
):
    page = visit(bundled_server, link="?page=Radars")
    first = says(page, "2 radars see")
    assert "Simulated data" in first
    before, after = map(float, re.search(r"from (\S+) to (\S+) m/s", first).groups())
    assert after < before
    sea = sea_of(blending.load())
    assert_network(Numbers(page), sea, Network())
    Figure(page).assert_titles("Coverage", "Error from beam", "Error against", "Error against")

    with page.changing("network1.points", "value") as gdop:
        page.click_at("network0", *SUMATRA)
    says(page, "3 radars see")
    assert np.isfinite(page.column("network1.points", "value")).sum() > np.isfinite(gdop).sum()

    page.point_at("network0", *sites(page)[2])
    (end,) = page.on_screen("network0", [FURTHER_WEST])
    with page.changing("network0.points", "value"), page.changing("truth.blend", "y"):
        page.page.mouse.down()
        page.page.mouse.move(*end, steps=3)
        page.page.mouse.up()
    assert np.linalg.norm(sites(page)[2] - FURTHER_WEST) < 10_000

    page.press("Footprint")
    says(page, "A radial of radar A")
    with page.changing("footprint0.points", "u"):
        page.click_at("footprint0", *STRAIT)
    page.until(lambda: abs(page.column("footprint0.beam", "x")[1] - STRAIT[0]) < 2000)
    numbers, network = Numbers(page), Network(sites=typed_in(page, "Radars at"))
    radial = numbers["beam on"].iloc[1]
    expected = footprint(sea, network, Gain(), Probe(at=f"{radial.lon}, {radial.lat}"))
    assert_currents(numbers["Correction"], sea.grid, expected.correction)
    assert_values(numbers["Error variance"], *sea.grid.points, 100 * expected.explained)
    assert_values(numbers["Spread"], *sea.grid.points, expected.spread)

    page.press("Placement")
    says(page, "3 radars see")
    page.click_at("network0", *sites(page)[2])
    assert says(page, "2 radars see") == first

    page.press("Your own model file")
    page.page.get_by_text("a model’s currents on the page").wait_for()
    page.upload(small / "model.nc")
    page.page.get_by_text("Simulated radars sample the model itself").wait_for()
    typed = page.page.get_by_role("textbox", name="Radars at")
    typed.fill("104.5, -7.5")
    typed.press("Enter")
    assert "Simulated data" in says(page, "One radar sees")
    page.press("Add a radar")
    says(page, "2 radars see")
    network = Network(sites=typed_in(page, "Radars at"))
    assert_network(Numbers(page), read_sea([small / "model.nc"], "Own"), network)
