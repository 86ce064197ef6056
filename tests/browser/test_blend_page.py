import numpy as np
import pytest

import blending
from tests.browser.colours import assert_colours_are_of_values
from tests.browser.driver import serving
from tests.samples import SILENT_HOUR, write_small_case

ERROR = "Representativity error"
# The pixels between which a map's pen moves as it is painted again.
_STROKES = """(name) => {
    const painter = painters.get(name), pen = painter.canvas.getContext("2d"), ends = []
    pen.moveTo = pen.lineTo = (x, y) => ends.push(pen.getTransform().transformPoint({x, y}))
    painter.painted = null
    painter.paint()
    delete pen.moveTo
    delete pen.lineTo
    return ends.map(({x, y}) => [x, y])
}"""


def blended(page):
    return page.column("map1.points", "u") + 1j * page.column("map1.points", "v")


def correction(page):
    return abs(
        blended(page) - page.column("map0.points", "u") - 1j * page.column("map0.points", "v")
    )


def go_to_hour(page, hour):
    page.slide("Time:", "Home")
    page.slide("Time:", "ArrowRight", hour)
    page.page.get_by_text(f"2020-03-01 {hour:02}:00").wait_for()
    page.page.wait_for_timeout(500)


def test_the_first_screen_is_a_labelled_result_without_scrolling(visit, bundled_server):
    page = visit(bundled_server).settle()
    assert "Simulated data" in page.sentence
    assert "lowers the model’s error at a withheld site" in page.sentence
    assert page.get("map2", "title.text").startswith("Simulated truth")
    dependent, independent, model = (
        page.column(f"curve.{key}", "y") for key in ("dependent.ANYR", "independent.LABU", "model")
    )
    assert (dependent < independent).all()
    assert (independent < model).all()
    assert page.on_screen("curve", [(0, dependent[0])])[0, 1] < 768
    assert page.column("curve.best", "y") == pytest.approx(independent.min())
    for name in ("map0", "map1", "map2"):
        assert_colours_are_of_values(page, name)


def shows_the_numbers_of_the_api(page, small):
    go_to_hour(page, 3)
    result = blending.blend(blending.load(radials=small / "radials", model=small / "model.nc"))
    assert blended(page).real == pytest.approx(result.dataset.u[3].values.ravel(), abs=1e-6)
    assert f"{result.scores.blended_rms[0]:.4f}" in page.page.locator("table").inner_text()


def each_setting_moves_the_plots_as_it_should(page):
    go_to_hour(page, 3)
    model, before = page.column("map0.points", "u"), correction(page).mean()
    with page.changing("map1.points", "u"), page.changing("history.dependent", "y"):
        page.slide(ERROR, "End")
    assert correction(page).mean() < before
    assert page.column("curve.now", "x").tolist() == [1, 1]
    assert (page.column("map0.points", "u") == model).all()

    page.press("More settings")
    for slider, key, sign in [
        ("Inflation", "Home", -1),
        ("Inflation", "End", 1),
        ("Instrument variance", "End", -1),
        ("Localisation", "ArrowRight", -1),
    ]:
        before = correction(page).mean()
        with page.changing("map1.points", "u"):
            page.slide(slider, key)
        assert np.sign(correction(page).mean() - before) == sign, slider

    page.slide("Localisation", "Home")
    page.slide(ERROR, "Home")
    page.page.wait_for_timeout(500)
    page.settle()
    with page.changing("curve.independent.WEST", "y") as full_ensemble:
        page.slide("Ensemble size", "Home")
    assert page.settle().column("curve.independent.WEST", "y").min() > full_ensemble.min()
    assert np.isfinite(blended(page)).all()
    with page.changing("map1.points", "u"):
        page.page.get_by_label("Seed").first.fill("7")
        page.page.keyboard.press("Enter")


def clicks_and_use_the_best_set_the_errors(page):
    with page.changing("curve.now", "x"):
        page.click_at("curve", 0.6, page.column("curve.independent.WEST", "y")[16])
    assert page.column("curve.now", "x") == pytest.approx([0.6, 0.6], abs=0.011)
    assert float(page.slider(ERROR).input_value()) == pytest.approx(0.6, abs=0.011)

    with page.changing("curve.now", "x"):
        page.press("Use the best")
    assert page.column("curve.now", "x")[1] == page.column("curve.best", "x")[0]
    with page.changing("curve.now", "x") as best:
        page.slide("Error at EAST", "End")
    assert page.column("curve.now", "x").tolist() == [1, best[1]]
    with page.changing("curve.now", "x"):
        page.page.get_by_label("Same for all sites").click()
    assert len(set(page.column("curve.now", "x"))) == 1


def sites_can_be_withheld_down_to_none(page):
    go_to_hour(page, 3)
    with page.changing("map1.points", "u"):
        page.page.get_by_role("checkbox", name="EAST").click()
    page.until(lambda: "Blending WEST lowers" in page.sentence)
    with page.changing("map1.points", "u"):
        page.page.get_by_role("checkbox", name="WEST").click()
    page.until(lambda: "No site is chosen" in page.sentence)
    assert correction(page).max() == 0
    page.press("Use the best")
    assert "No site is chosen" in page.page.get_by_role("alert").inner_text()


def time_plays_and_an_empty_hour_says_so_and_zoom_is_kept(page):
    home = page.get("map0", "x_range.start")
    page.point_at("map0", home + 5e4, page.get("map0", "y_range.start") + 4e4)
    page.page.mouse.wheel(0, -300)
    page.until(lambda: page.get("map2", "x_range.start") > home)
    zoomed, scale = (
        page.get("map2", "x_range.start"),
        page.get("map1", "below[1].color_mapper.high"),
    )

    go_to_hour(page, SILENT_HOUR)
    assert page.get("map1.message", "text") == "No radar data at this time."
    assert correction(page).max() == 0
    with page.changing("map0.points", "u"):
        page.press("Play")
    with page.changing("map0.points", "u"):
        pass
    page.press("Pause")
    page.click_at("history", page.column("history.model", "x")[2], 0.05)
    page.page.get_by_text("2020-03-01 02:00").wait_for()
    assert (page.get("map2", "x_range.start"), page.get("map1", "below[1].color_mapper.high")) == (
        zoomed,
        scale,
    )


def every_view_draws_its_own_data(page):
    go_to_hour(page, 3)
    change = correction(page)
    with page.changing("map0.points", "value"):
        page.press("Correction")
    assert page.column("map0.points", "value") == pytest.approx(change, abs=1e-6)
    assert (page.column("map1.points", "value") > 0).all()

    with page.changing("map2.cells", "value"):
        page.press("Radials")
    observed, model, blend = (page.column(f"map{n}.cells", "value") for n in range(3))
    assert np.nanmean((blend - observed) ** 2) < np.nanmean((model - observed) ** 2)
    with page.changing("map0.cells", "value"):
        page.choose("Site shown", "WEST")
    assert "WEST" in page.get("curve", "title.text")

    with page.changing("map2.cells", "value"):
        page.press("RMS map")
    model, dependent, independent = (page.column(f"map{n}.cells", "value").mean() for n in range(3))
    assert dependent < independent < model


def a_north_east_current_is_drawn_at_45_degrees(page):
    go_to_hour(page, 0)
    strokes = page.page.evaluate(_STROKES, "map0")
    tail, tip = np.array(strokes[:2])
    assert np.degrees(np.arctan2(tail[1] - tip[1], tip[0] - tail[0])) == pytest.approx(45, abs=0.5)


def two_visitors_do_not_affect_each_other(first, second):
    before = blended(second), second.sentence, second.column("curve.now", "x").tolist()
    with first.changing("map1.points", "u"):
        first.slide(ERROR, "End")
        first.page.get_by_role("checkbox", name="EAST").click()
    first.until(lambda: "Blending WEST" in first.sentence)
    assert (blended(second) == before[0]).all()
    assert (second.sentence, second.column("curve.now", "x").tolist()) == before[1:]


def the_case_can_be_changed(page):
    assert "Simulated" not in page.sentence
    page.choose("Case", "Sunda Strait (simulated)")
    page.until(lambda: "Anyer and Labuan" in page.sentence)
    assert "Simulated data" in page.sentence
    assert page.column("map2.points", "u").size > 400


def test_what_is_drawn(visit, small_server, small):
    page = visit(small_server).settle()
    shows_the_numbers_of_the_api(page, small)
    a_north_east_current_is_drawn_at_45_degrees(page)
    time_plays_and_an_empty_hour_says_so_and_zoom_is_kept(page)
    every_view_draws_its_own_data(page)
    page.press("Currents")
    the_case_can_be_changed(page)


def test_what_the_controls_do_for_each_of_two_visitors(visit, small_server):
    first, second = visit(small_server).settle(), visit(small_server, size=(1920, 1080)).settle()
    clicks_and_use_the_best_set_the_errors(first)
    two_visitors_do_not_affect_each_other(first, second)
    first.page.get_by_role("checkbox", name="EAST").click()
    first.until(lambda: "Blending EAST and WEST" in first.sentence)
    sites_can_be_withheld_down_to_none(first.settle())
    a_north_east_current_is_drawn_at_45_degrees(second)
    each_setting_moves_the_plots_as_it_should(second)


def test_one_site_without_a_model_and_with_markup_in_its_name(visit, tmp_path):
    write_small_case(tmp_path, sites={"<b>X</b>": (104.3, -7.7)})
    with serving("--radials", tmp_path / "radials") as server:
        page = visit(server).settle()
        assert "Blending <b>X</b> lowers" in page.sentence
        assert "error on withheld patches" in page.sentence
        assert (
            "needs a second site"
            in page.page.locator(".small-print", has_text="headline").inner_text()
        )
        page.until(
            lambda: (
                page.column("patches.best", "x").size
                and "·" not in page.get("patches", "title.text")
            )
        )
        assert page.column("patches.best", "y") == pytest.approx(
            page.column("patches.withheld", "y").min()
        )
        assert page.get("curve", "name") is None
        page.slide(ERROR, "End")
        page.until(lambda: page.column("patches.now", "x") == 1)
        with page.changing("patches.now", "x"):
            page.press("Use the best")
        assert page.column("patches.now", "x") == page.column("patches.best", "x")
        with page.changing("map1.points", "u"):
            page.slide("Length scale", "End")
        assert page.page.locator("b", has_text="X").count() == 0


@pytest.mark.real_data
def test_real_radials_need_no_other_option(visit, real_data):
    with serving("--radials", real_data / "cap-de-creus") as server:
        page = visit(server)
        page.until(lambda: "Blending BEGU and CREU" in page.sentence)
        assert 0.05 < np.mean(abs(blended(page))) < 0.5
