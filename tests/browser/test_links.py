import numpy as np
import pytest

from dashboard.pages import PAGES

# As version 1 wrote it: never edit it. It also keeps the work of the slower pages small.
FROZEN = (
    "?v=1&page=Blend&blend.etkf.members=10&blend.view.hour=3&data.view.site=WEST"
    "&radars.network.sites=104.3,-7.7%3B104.7,-7.7&compare.runs.skipped=nudging,2dvar,eof-2dvar"
    "&tides.setup.grid_km=7&tides.setup.days=15&tides.prior.members=15&gauges.stations.shown=2"
)
OCEAN_MODEL = "&forecast.view.hour=190"
# For each page, a slider to move, and numbers that depend on it.
MOVES = {
    "Blend": ("Representativity error", "map1.points", "u"),
    "Data": (None, "cell.radial", "y"),
    "Gaps": ("Smoothing", "gap2.points", "u"),
    "Gauges": ("Gauge error", "series.ukf", "y"),
    "Radars": ("Ensemble size", "truth.blend", "y"),
    "Compare": ("Representativity error", "behind.runs", "x"),
    "Tides": ("Radar error", "tide2.points", "value"),
    "Galway": ("t_a", "error.nudged", "y"),
    "Forecast": ("Ahead", "forecast0.points", "u"),
}
_WITHOUT_HELP = """[...Bokeh.index.all_views()].map(({model}) => model.data)
    .filter((x) => x && "value" in x && x.label && !x.description && !("clicks" in x))
    .map((x) => x.label)"""


def opened(page, title):
    before = page.sentence
    if page.title != title:
        page.open(title)
        page.until(lambda: page.sentence != before, title)
    page.until(lambda: page.scores_are_final() and page.column(*MOVES[title][1:]).size, title)


def test_a_link_shows_the_same_numbers_elsewhere_on_every_page(visit, small_server):
    assert set(MOVES) == set(PAGES)
    here, seen = (
        visit(small_server, link=FROZEN + OCEAN_MODEL + "&blend.etkf.inflation=<b>99&x=%FF"),
        {},
    )
    warning = here.page.locator(".warning").inner_text()
    assert "inflation must be a number from 0.1 to 10, not '<b>99'" in warning
    here.press("Dismiss")
    here.page.get_by_text("2020-03-01 03:00").wait_for()
    here.page.get_by_text("Ensemble size: 10").wait_for()

    home = here.get("map0", "x_range.start")
    middle = [np.median(here.column("map0.points", axis)) for axis in "xy"]
    here.point_at("map0", *middle)
    here.page.mouse.wheel(0, -300)
    here.until(lambda: "#map0" in here.page.url, "the zoom")
    zoomed = [here.get("map0", f"x_range.{edge}") for edge in ("start", "end")]
    assert zoomed[0] > home

    without_help = []
    for title, (slider, *numbers) in MOVES.items():
        opened(here, title)
        if title == "Gauges":
            here.press("More settings")
        without_help += here.page.evaluate(_WITHOUT_HELP)
        with here.changing(*numbers):
            if slider:
                here.slide(slider, "Home" if title == "Radars" else "End")
            else:
                here.click_at("data0", *(here.column("data1.points", axis)[30] for axis in "xy"))
        here.until(here.scores_are_final, title)
        for width in (1024, 1366):
            here.page.set_viewport_size({"width": width, "height": 768})
            here.await_unclipped_headline()
        seen[title] = here.sentence, here.column(*numbers)
    here.until(lambda: "forecast.shown.lead" in here.page.url)
    link = here.page.url.removeprefix(small_server.address)
    here.context.close()

    there = visit(small_server, link=link, size=(820, 1180), color_scheme="dark", has_touch=True)
    for title, (sentence, values) in reversed(seen.items()):
        opened(there, title)
        there.until(
            lambda title=title, sentence=sentence, values=values: (
                there.sentence == sentence
                and np.array_equal(there.column(*MOVES[title][1:]), values, equal_nan=True)
            ),
            f"{title} to say {sentence}",
        )
    edges = [there.get("map0", f"x_range.{edge}") for edge in ("start", "end")]
    assert edges == pytest.approx(zoomed, abs=0.05 * np.ptp(zoomed))
    assert there.page.locator(".warning").count() == 0
    assert there.page.evaluate("document.documentElement.dataset.theme") == "dark"
    assert there.page.evaluate("document.documentElement.scrollWidth") == 820

    there.slider("Representativity error").press("Tab")
    assert there.page.locator("#help").inner_text() == "Off gives each site an error of its own."
    there.press("Reset")
    there.page.get_by_text("Representativity error (m/s): 0.15").wait_for()
    there.until(lambda: "v=4" in there.page.url)
    assert "etkf" not in there.page.url
    assert without_help == []
