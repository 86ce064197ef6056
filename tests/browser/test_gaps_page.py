import numpy as np


def wait_for(page, words):
    page.until(lambda: words in page.sentence and page.scores_are_final(), words)


def test_the_gaps_page_hides_radials_and_fills_them(visit, small_server):
    page = visit(small_server, link="?page=Gaps")
    wait_for(page, "too short to support EOFs")
    assert page.get("gap0", "title.text").startswith("With nothing hidden")

    page.choose("Scenario", "none")
    page.until(lambda: not page.column("gap.error.loss", "y").any(), "no gaps")
    page.press("Draw a box")
    page.page.locator("button", has_text="Drag on a map…").wait_for()
    page.until(lambda: page.get("gap1", "toolbar.gestures.pan.active.type") == "BoxSelectTool")
    x, y = (np.percentile(page.column("gap1.points", axis), [35, 65]) for axis in "xy")
    start, end = page.on_screen("gap1", np.column_stack([x, y]))
    with page.changing("gap.error.loss", "y"):
        page.page.mouse.move(*start)
        page.page.mouse.down()
        page.page.mouse.move(*end, steps=3)
        page.page.mouse.up()
    edges = [page.column("gap.boxes", side)[0] for side in ("left", "right")]
    np.testing.assert_allclose(edges, x, atol=2000)

    page.choose("Case", "Monterey Bay")
    page.until(lambda: page.get("gap0", "title.text") == "Simulated truth (m/s)", "the twin")
    page.choose("Scenario", "radars")
    wait_for(page, "with one radar left")
    assert "Simulated data" in page.sentence
    assert page.get("gap1.message", "text") == "Moss Landing and Santa Cruz off"
    one_left = page.column("gap.error.loss", "y") > 50
    plain, filled = (page.column(f"gap.error.{key}", "y")[one_left] for key in ("plain", "filled"))
    assert one_left.sum() == 24
    assert plain.mean() > 1.5 * filled.mean()
    counts, errors = (page.column("gap.search.error", axis) for axis in "xy")
    assert page.get("gap.search.kept", "location") == counts[errors.argmin()]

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
