"""EOF gap filling and 2dVar: Monterey Bay, a weight's slider on the Gaps page, Cap de Creus."""

import time

from playwright.sync_api import sync_playwright

import blending
from benchmarks.reading import REAL_DATA
from benchmarks.repaint import median_repaint_ms
from benchmarks.report import peak_memory, report
from blending.experiments.papers.monterey import CASE, PAPER
from blending.methods.variational import EofTwoDVar
from blending.runs.run import Run
from tests.browser.chromium import launch
from tests.browser.driver import Visit, serving


def timed(what: str, method: EofTwoDVar, limit: float, **inputs: object) -> None:
    """From the inputs to every hour's map, with the search for the number of modes."""
    began, began_processor = time.perf_counter(), time.process_time()
    Run.of(blending.load(**inputs), method).dataset()
    report(what, time.perf_counter() - began, "s", limit)
    report("The same in processor time", time.process_time() - began_processor, "s")


def main() -> None:
    # The twin is simulated once, and then read from the cache.
    blending.load(CASE)
    with peak_memory("Memory", None, 1.5):
        timed("Monterey Bay with all gaps", PAPER, 10, case=CASE, gaps="all")
        if (creus := REAL_DATA / "cap-de-creus").is_dir():
            timed("Cap de Creus, from its files", EofTwoDVar(), 30, radials=str(creus))
        else:
            print(f"No radials in {creus}: set SEABLEND_REAL_DATA.")
    with (
        sync_playwright() as playwright,
        serving(CASE) as server,
        peak_memory("Server memory", server.process.pid, 1.5),
    ):
        visit = Visit(launch(playwright), server.address).settle()
        visit.open("Gaps")
        visit.until(lambda: "filling takes" in visit.sentence, "the Gaps page")
        repaint = median_repaint_ms(visit, "Smoothing", "gap2", moves=16)
        report("Smoothing slider to repainted maps, median", repaint, "ms", 300)


if __name__ == "__main__":
    main()
