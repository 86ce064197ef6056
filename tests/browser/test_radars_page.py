import re

import numpy as np

from blending.drawing.mercator import project

SUMATRA, FURTHER_WEST, STRAIT = np.column_stack(
    project(np.array([105.6, 104.7, 105.4]), np.array([-5.75, -5.85, -6.3]))
)


def sites(page):
    return np.column_stack([page.column("network0.sites", axis) for axis in "xy"])


def says(page, words):
    page.until(lambda: words in page.sentence and page.scores_are_final(), words)
    return page.sentence


def test_radars_are_added_dragged_and_removed_in_a_twin_and_an_own_model(
    visit, bundled_server, small
):
    page = visit(bundled_server, link="?page=Radars")
    first = says(page, "2 radars see")
    assert "Simulated data" in first
    before, after = map(float, re.search(r"from (\S+) to (\S+) m/s", first).groups())
    assert after < before

    with page.changing("network1.points", "value") as gdop:
        page.click_at("network0", *SUMATRA)
    says(page, "3 radars see")
    assert np.isfinite(page.column("network1.points", "value")).sum() > np.isfinite(gdop).sum()

    start, end = page.on_screen("network0", [sites(page)[2], FURTHER_WEST])
    with page.changing("network0.points", "value"), page.changing("truth.blend", "y"):
        page.page.mouse.move(*start)
        page.page.mouse.down()
        page.page.mouse.move(*end, steps=3)
        page.page.mouse.up()
    assert np.linalg.norm(sites(page)[2] - FURTHER_WEST) < 10_000

    page.press("Footprint")
    says(page, "A radial of radar A")
    with page.changing("footprint0.points", "u"):
        page.click_at("footprint0", *STRAIT)
    page.until(lambda: abs(page.column("footprint0.beam", "x")[1] - STRAIT[0]) < 2000)

    page.press("Placement")
    says(page, "3 radars see")
    page.click_at("network0", *sites(page)[2])
    assert says(page, "2 radars see") == first

    page.press("Your own model file")
    page.page.locator("input[type=file]").set_input_files(small / "model.nc")
    page.press("Read 1 file")
    page.page.get_by_text("Simulated radars sample the model itself").wait_for()
    typed = page.page.get_by_role("textbox", name="Radars at")
    typed.fill("104.5, -7.5")
    typed.press("Enter")
    assert "Simulated data" in says(page, "One radar sees")
    page.press("Add a radar")
    says(page, "2 radars see")
