"""The large map, its swipe, its overlays and its particles."""

import numpy as np
import pytest
import shapely

from tests.browser.colours import painted
from tests.browser.driver import MODEL, serving
from tests.samples import HOUR, START, fan, lluv, model_dataset

# In metres of the map, as x, y and the seconds that each particle has left.
_PARTICLES = f"""(name) => {{
    const flow = Bokeh.index.find_one({MODEL}).flow
    return flow?.life ? Array.from(flow.life, (life, n) =>
        [flow.west + flow.x[n] * flow.metres, flow.top - flow.y[n] * flow.metres, life]) : []
}}"""
# Taken in the page, since most particles would be replaced between two requests to a busy browser.
_SUCCESSIVE_FRAMES = f"""async (name) => {{
    const particles = {_PARTICLES}, {{flow}} = Bokeh.index.find_one({MODEL})
    const before = particles(name), frames = flow.frames
    while (flow.frames == frames) await new Promise(requestAnimationFrame)
    return [before, particles(name)]
}}"""


def press(page, label, number=0):
    page.page.locator(".map-tools button:visible", has_text=label).nth(number).click()


def width(page, name):
    return page.page.evaluate(f"(name) => Bokeh.index.find_one({MODEL})?.el.offsetWidth ?? 0", name)


def write_toward_java(folder):
    """A north-east current that runs onto the south coast of Java, and over it in the model."""
    lon, lat, heading = fan((106.4, -7.4), bearings=range(130, 300, 10))
    velocity = 30 * (np.sin(np.radians(heading)) + np.cos(np.radians(heading)))
    for hour in range(4):
        rows = np.column_stack([lon, lat, velocity, heading])
        (folder / f"{hour}.ruv").write_text(
            lluv(rows, time=START + hour * HOUR, origin=(106.4, -7.4))
        )
    lon, lat, times = (
        np.linspace(105.8, 107, 25),
        np.linspace(-7.9, -6.9, 21),
        START + HOUR * np.arange(6),
    )
    u = 0.3 + 0.05 * np.arange(6)[:, None, None] + np.zeros((21, 25))
    model_dataset(u, u, times, lon, lat).to_netcdf(folder / "model.nc")
    return "--radials", folder, "--model", folder


def test_a_large_map_flows_answers_the_sliders_and_survives_a_link(visit, tmp_path):
    with serving(*write_toward_java(tmp_path)) as server:
        page = visit(server, link="?blend.view.hour=2", reduced_motion="no-preference")
        press(page, "⤢", 0)
        page.until(lambda: width(page, "map0") > 650 and not width(page, "map1"))
        page.until(lambda: width(page, "patches") > 200)
        page.page.locator(".scale-bar:visible", has_text="km").wait_for()

        def particles():
            return np.array(page.page.evaluate(_PARTICLES, "map0")).reshape(-1, 3)

        page.until(lambda: (particles()[:, 2] > 0).sum() > 500, "particles")
        xs, ys = (page.get("land", f"data.{axis}") for axis in ("xs", "ys"))
        land = shapely.MultiPolygon(
            [shapely.Polygon(zip(*ring, strict=True)) for ring in zip(xs, ys, strict=True)]
        )
        assert shapely.contains_xy(land, *(page.column("map0.points", x) for x in "xy")).sum() > 50
        for _ in range(4):
            page.page.wait_for_timeout(150)
            before, after = np.array(page.page.evaluate(_SUCCESSIVE_FRAMES, "map0"))
            assert not shapely.contains_xy(land, *after[after[:, 2] > 0, :2].T).any()
        # A particle that was released anew has gained life.
        moved = (after[:, 2] > 0) & (after[:, 2] < before[:, 2])
        east, north, _ = (after - before)[moved].T
        assert moved.sum() > 100
        assert np.degrees(np.arctan2(north, east)) == pytest.approx(45, abs=0.5)

        press(page, "Swipe")
        page.page.get_by_role("slider", name="Swipe between").press("ArrowLeft")
        with page.changing("map1.points", "u"):
            page.slide("Representativity error", "End")
        page.press("On the maps")
        sea = np.column_stack([page.column("map1.points", axis) for axis in "xy"])[100:300]
        clear = painted(page, "map1", sea)
        with page.changing("map1.points", "fading"):
            page.page.locator("aside").get_by_label("Confidence").first.click()
        faded = page.column("map1.points", "fading")[100:300] > 0.2
        assert (painted(page, "map1", sea) - clear)[faded].mean() > 5
        assert page.get("map1.hatch", "data.x.length")
        drawn = page.get("map1", "renderers.map((x) => x.level + ' ' + x.data_source?.name)")
        order = [drawn.index(f"glyph {x}") for x in ("map1.hatch", "land")]
        assert order == sorted(order), "the hatching lies under the land"
        assert page.page.evaluate("!painters.get('map1').canvas.previousSibling"), "and on colours"
        page.choose("Colour", "vorticity")
        page.until(
            lambda: "vorticity" in page.get("map0", "title.text") and "vorticity" in page.page.url
        )
        assert page.column("map0.points", "value") == pytest.approx(0, abs=1e-3)

        link, shown = page.page.url.removeprefix(server.address), page.column("map1.points", "u")
        page.context.close()
        there = visit(server, link=link, reduced_motion="reduce")
        there.until(lambda: np.array_equal(there.column("map1.points", "u"), shown))
        there.until(lambda: width(there, "map0") == width(there, "map1") > 650)
        handle = there.page.get_by_role("slider", name="Swipe between")
        assert handle.get_attribute("aria-valuenow") == "45"
        assert there.page.locator("canvas.flow").count() == 0
        press(there, "All maps")
        there.until(lambda: 200 < width(there, "map2") < 400)
