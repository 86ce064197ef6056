"""Remakes the README's animation and the pictures of the methods, all of simulated cases."""

import io
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

import blending
from tests.browser.chromium import launch
from tests.browser.driver import Visit, serving

FOLDER = Path(__file__).with_name("pictures")
PAGES = {
    "galway": "?page=Galway",
    "tides": "?page=Tides&tides.setup.grid_km=7&tides.setup.days=15&tides.prior.members=15",
    "gauges": "?page=Gauges",
}


def save(name: str, png: bytes) -> None:
    Image.open(io.BytesIO(png)).convert("RGB").quantize(200).save(
        FOLDER / f"{name}.png", optimize=True
    )


sunda = blending.load("sunda", start="2013-10-15", end="2013-10-22")
monterey = blending.load("monterey", end="2003-08-06")
for method, case, hour in [
    ("etkf", sunda, "2013-10-19 09:00"),
    ("nudging", sunda, "2013-10-19 09:00"),
    ("spacetime", monterey, "2003-08-04 12:00"),
    ("oma", monterey, "2003-08-04 12:00"),
    ("eof-2dvar", blending.load("monterey", gaps="radars"), "2003-08-04 12:00"),
]:
    save(method, blending.blend(case, method).plot(hour)._repr_png_())


def film_a_slider(visit: Visit) -> None:
    visit.settle().await_frames()
    frames = []
    for error in (0.15, 0.1, 0.04, 0.1, 0.2, 0.3, 0.5, 0.7, 1, 0.7, 0.5, 0.3, 0.2):
        visit.slider("Representativity error").fill(str(error))
        visit.page.wait_for_timeout(300)
        picture = Image.open(io.BytesIO(visit.settle().page.screenshot()))
        frames.append(picture.convert("RGB").quantize(160))
    frames[0].save(
        FOLDER / "blend.gif",
        save_all=True,
        append_images=frames[1:],
        duration=500,
        loop=0,
        optimize=True,
    )


with sync_playwright() as playwright, serving() as server:
    browser = launch(playwright)
    film_a_slider(visit := Visit(browser, server.address, reduced_motion="reduce"))
    visit.context.close()
    for name, link in PAGES.items():
        visit = Visit(browser, server.address, link=link, reduced_motion="reduce")
        visit.until(visit.scores_are_final)
        visit.page.wait_for_timeout(15_000)
        save(name, visit.page.screenshot())
        visit.context.close()
