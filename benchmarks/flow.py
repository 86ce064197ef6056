"""The large map's particles in headless Chromium, and what they cost the slider."""

import statistics

from playwright.sync_api import sync_playwright

from benchmarks.repaint import median_repaint_ms
from benchmarks.report import report
from tests.browser.chromium import launch
from tests.browser.driver import MODEL, Visit, serving

_RATE = f"""async (name) => {{
    const flow = Bokeh.index.find_one({MODEL}).flow, first = flow.frames, began = performance.now()
    await new Promise((resolve) => setTimeout(resolve, 4000))
    return [1000 * (flow.frames - first) / (performance.now() - began), flow.life.length]
}}"""


def main() -> None:
    with sync_playwright() as playwright, serving() as server:
        visit = Visit(launch(playwright), server.address, link="#map0.large=1").settle()
        visit.until(lambda: visit.column("checks.instruments", "y").size)
        rate, count = visit.page.evaluate(_RATE, "map1")
        report(f"Frames a second, with {count} particles", rate, "", least=30)
        # With and without in turn, after a round that fills the server's caches for both.
        medians = []
        for _ in range(7):
            medians.append(median_repaint_ms(visit, "Representativity error", moves=16))
            visit.page.locator(".map-tools button:visible", has_text="Flow").click()
        still, flowing = statistics.mean(medians[1::2]), statistics.mean(medians[2::2])
        report("Error slider to the repainted large map, median", still, "ms")
        report("... with particles, over that without", flowing / still, "×", 1.2)


if __name__ == "__main__":
    main()
