import numpy as np
import pytest

import blending
from blending.core.times import stamp
from blending.drawing.mercator import project
from blending.experiments.gaps.outage import Outage
from blending.experiments.gaps.trial import reference
from blending.experiments.papers.monterey import CASE
from blending.methods.variational import EofTwoDVar
from blending.prepare.gaps import Gaps
from blending.scores.coverage import covered_points
from blending.scores.metrics import field_errors
from tests.browser.exports import Figure, Numbers, assert_currents


def wait_for(page, words):
    page.until(lambda: words in page.sentence and page.scores_are_final(), words)


def assert_maps(numbers, case, gaps):
    """Gives the hour of the maps, and the engine's states."""
    outage, method = Outage.of(case, gaps), EofTwoDVar(first_guess="mean flow")
    hours = np.flatnonzero([f"{stamp(time)} UTC" in numbers.titles[0] for time in case.times])
    states = {
        numbers.titles[0]: reference(outage, method, hours),
        "Plain": method.unfilled().analyse(outage.given, hours).state,
        "Gap-filled": method.analyse(outage.given, hours).state,
    }
    for title, state in states.items():
        assert_currents(numbers[title], case.problem.grid, state)
    loss = numbers["Error against"]["Radials hidden (%)"].dropna()
    assert loss.to_numpy() == pytest.approx(100 * outage.loss)
    return hours[0], *states.values()


def test_the_gaps_page_hides_radials_and_fills_them(visit, small_server, small):
    page = visit(small_server, link="?page=Gaps")
    wait_for(page, "too short to support EOFs")
    assert page.get("gap0", "title.text").startswith("With nothing hidden")
    own = blending.load(radials=small / "radials", model=small / "model.nc")
    assert_maps(Numbers(page), own, Gaps(scenario="all"))

    page.choose("Scenario", "none")
    page.until(lambda: not page.column("gap.error.loss", "y1").any(), "no gaps")
    page.press("Draw a box")
    page.page.locator("button", has_text="Drag on a map…").wait_for()
    page.until(lambda: page.get("gap1", "toolbar.gestures.pan.active.type") == "BoxSelectTool")
    x, y = (np.percentile(page.column("gap1.points", axis), [35, 65]) for axis in "xy")
    page.point_at("gap1", x[0], y[0])
    (end,) = page.on_screen("gap1", [(x[1], y[1])])
    with page.changing("gap.error.loss", "y1"):
        page.page.mouse.down()
        page.page.mouse.move(*end, steps=3)
        page.page.mouse.up()
    box = Numbers(page)["boxes on"]
    edges, _ = project(*box[["west", "east", "south", "north"]].to_numpy().reshape(2, 2))
    assert edges == pytest.approx([page.column("gap1.boxes", side)[0] for side in ("x", "x1")])
    np.testing.assert_allclose(edges, x, atol=2000)

    page.choose("Case", "Monterey Bay")
    page.until(lambda: page.get("gap0", "title.text") == "Simulated truth (m/s)", "the twin")
    page.choose("Scenario", "radars")
    wait_for(page, "with one radar left")
    assert "Simulated data" in page.sentence
    assert page.get("gap1.message", "text") == "Moss Landing and Santa Cruz off"
    one_left = page.column("gap.error.loss", "y1") > 50
    plain, filled = (page.column(f"gap.error.{key}", "y")[one_left] for key in ("plain", "filled"))
    assert one_left.sum() == 24
    assert plain.mean() > 1.5 * filled.mean()
    counts, errors = (page.column("gap.search.error", axis) for axis in "xy")
    assert page.get("gap.search.kept", "location") == counts[errors.argmin()]

    numbers, twin = Numbers(page), blending.load(CASE)
    hour, truth, _, state = assert_maps(numbers, twin, Gaps(scenario="radars"))
    error = field_errors(twin.problem.grid, state, truth, covered_points(twin.problem))["velocity"]
    _, hourly = numbers.series("Error against", "Gap-filled 2dVar")
    assert hourly[hour] == pytest.approx(error.hourly[0], rel=1e-3)
    *_, last = numbers["Errors by period"]["Velocity error, e_v"]
    assert last == pytest.approx(filled.mean(), rel=0.15)
    assert numbers.series("Cross-validation", "error")[1] == pytest.approx(errors)
    Figure(page).assert_titles("Simulated truth", "Plain", "Gap-filled", "Error against")

    for view, title in (("Vorticity", "10⁻⁵/s"), ("Ellipses", "M2"), ("Modes", "Mode 3")):
        with page.changing("gap2.points", "value"):
            page.press(view)
        assert title in page.get("gap2", "title.text")
    with page.changing("gap2.points", "u"):
        page.slide("Smoothing", "End")
    with page.changing("gap2.points", "u"):
        page.page.get_by_label("Point Pinos").check()

    page.until(lambda: "gaps.gaps.off=PPIN" in page.page.url, "the link")
    page.open("Radars")
    page.until(lambda: "page=Radars" in page.page.url, "the other page")
    assert "gaps.gaps.off=PPIN" in page.page.url
