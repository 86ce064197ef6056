"""What a visitor waits for on each page, beside other checkouts: python -m benchmarks.waits [DIR]

Each checkout has a cache of its own, which holds the built twin and the coast but no results.
"""

import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.repaint import median_repaint_ms
from benchmarks.report import report
from tests.browser.chromium import launch
from tests.browser.driver import SEABLEND, Visit, serving
from tests.conftest import REAL_DATA

CASES = {"sunda": ("sunda",), "Catalan": ("--radials", REAL_DATA / "catalan-coast.tar.xz")}
PAGES = {"Data": "data0.cells", "Forecast": "forecast0.points", "Gaps": "gap1.points"}
PAGES |= {"Compare": "", "Radars": ""}
# These show a twin of their own, whichever case is loaded.
STUDIES = ("Gauges", "Tides")
OTHER_METHODS = {"nudging": "Nudging time", "spacetime": "Radar variance"}
_PAUSE_MILLISECONDS = 6000


def timed(visit: Visit, what: str, condition: Callable[[], object], since: float) -> None:
    visit.until(condition, what)
    report(what, time.perf_counter() - since, "s")


def blend_page(visit: Visit, name: str) -> None:
    visit.until(lambda: visit.column("map1.points", "u").size, "the maps")
    began = time.perf_counter()
    timed(visit, f"{name}: Blend, first maps to figures", lambda: "m/s" in visit.sentence, began)
    visit.settle()
    timed(
        visit, "... complete", lambda: "·" not in (visit.get("patches", "title.text") or "·"), began
    )


def sliders(visit: Visit) -> None:
    for slider in ("Time:", "Representativity error"):
        visit.settle().page.wait_for_timeout(_PAUSE_MILLISECONDS)
        repaint = median_repaint_ms(visit, slider, moves=15)
        report(f"... {slider.strip(':')} slider to repainted maps", repaint, "ms")
    steps_after_pauses(visit.settle(), "Ensemble size")
    visit.settle()


def steps_after_pauses(visit: Visit, slider: str) -> None:
    times = []
    for _ in range(3):
        visit.page.wait_for_timeout(_PAUSE_MILLISECONDS)
        times.append(median_repaint_ms(visit, slider, moves=1))
    report(f"... a step of {slider.lower()} after a pause", statistics.median(times), "ms")


def other_page(visit: Visit, title: str, source: str) -> None:
    before, began = visit.sentence, time.perf_counter()
    # Earlier releases have tabs, and later ones a menu.
    visit.page.locator("nav button", has_text=title).first.dispatch_event("click")
    if source:
        timed(visit, f"... {title}, first maps", lambda: visit.column(source, "value").size, began)

    def said(words: str) -> bool:
        return visit.sentence != before and re.search(words, visit.sentence) is not None

    if title != "Data":
        timed(visit, f"... {title}, first figures", lambda: said(r"\d\s(m/s|%|cm|km|m\b)"), began)
    if title in ("Forecast", "Gaps"):
        timed(visit, f"... {title}, complete", lambda: said("") and visit.scores_are_final(), began)


def measure(checkout: Path, cases: dict[str, tuple[object, ...]]) -> None:
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as cache:
        browser = launch(playwright)
        environment = {"PYTHONPATH": str(checkout.absolute()), "SEABLEND_CACHE": cache}
        build = [sys.executable, "-c", "import blending; blending.load('sunda')"]
        subprocess.run(build, env=os.environ | environment, cwd=checkout, check=True)
        for name, inputs in cases.items():
            with serving(*inputs, **environment) as server:
                visit = Visit(browser, server.address, reduced_motion="reduce")
                blend_page(visit, f"{checkout.name}, {name}")
                sliders(visit)
                for title, source in PAGES.items():
                    other_page(visit, title, source)
                visit.context.close()
        with serving(**environment) as server:
            visit = Visit(browser, server.address, reduced_motion="reduce")
            blend_page(visit, f"{checkout.name}, second start of sunda")
            for title in STUDIES:
                other_page(visit, title, "")
            visit.context.close()
        for method, slider in OTHER_METHODS.items():
            with serving("sunda", "--method", method, **environment) as server:
                visit = Visit(browser, server.address, reduced_motion="reduce")
                visit.until(lambda visit=visit: "m/s" in visit.sentence, "first figures")
                steps_after_pauses(visit, slider)
                visit.context.close()
        began = time.perf_counter()
        subprocess.run([SEABLEND, "--help"], env=os.environ | environment, capture_output=True)
        report("seablend --help", time.perf_counter() - began, "s")


if __name__ == "__main__":
    for folder in (Path(__file__).parents[1], *map(Path, sys.argv[1:])):
        measure(folder, CASES if REAL_DATA.is_dir() else {"sunda": CASES["sunda"]})
