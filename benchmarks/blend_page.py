"""The Blend page on the Sunda twin, in Chromium. Server and browser share the machine."""

import tempfile
import time
from functools import partial

from playwright.sync_api import sync_playwright

from benchmarks.repaint import median_repaint_ms
from benchmarks.report import peak_memory, report
from tests.browser.chromium import launch
from tests.browser.driver import Visit, serving


def main() -> None:
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as cache:
        browser = launch(playwright)
        for start, limit in (("very first start", 60), ("later start", 6)):
            began = time.perf_counter()
            with (
                serving(SEABLEND_CACHE=cache) as server,
                peak_memory(f"Server memory, {start}", server.process.pid, 1.5),
            ):
                visit = Visit(browser, server.address)
                visit.until(partial(_has_maps, visit))
                report(f"Command to first maps, {start}", time.perf_counter() - began, "s", limit)
                visit.settle()
                if start == "later start":
                    _interaction(visit)
                    began = time.perf_counter()
                    second = Visit(browser, server.address)
                    second.until(partial(_has_maps, second))
                    report("A further visitor's first maps", time.perf_counter() - began, "s", 6)
                visit.context.close()


def _has_maps(visit: Visit) -> bool:
    return bool(visit.get("map2.points", "data.u?.length"))


def _interaction(visit: Visit) -> None:
    # One rung below the whole ensemble: a sweep that nobody has asked for yet.
    with visit.changing("curve.independent.LABU", "y"):
        began = time.perf_counter()
        visit.slide("Ensemble size", "ArrowLeft")
    report("New ensemble size to a first RMS curve", time.perf_counter() - began, "s", 1)
    visit.until(visit.curves_are_final)
    report(
        "... to the full one (2153 hours, 2 sites, 23 errors)", time.perf_counter() - began, "s", 10
    )
    visit.settle()
    for slider in ("Representativity error", "Time:"):
        repaint = median_repaint_ms(visit, slider)
        report(f"{slider.strip(':')} slider to repainted maps, median", repaint, "ms", 150)


if __name__ == "__main__":
    main()
