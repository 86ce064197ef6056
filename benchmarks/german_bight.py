"""The German Bight at full size, from an empty cache, and then its error sliders in Chromium."""

import os
import tempfile
import time
from unittest.mock import patch

import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks.repaint import median_repaint_ms
from benchmarks.report import peak_memory, report
from blending.experiments.tides.study import Study
from blending.methods.boundary_tide.settings import Prior, Weighting
from blending.ocean.twins.german_bight import GermanBight, Setup
from tests.browser.chromium import launch
from tests.browser.driver import Visit, serving


def main() -> None:
    with tempfile.TemporaryDirectory() as cache, patch.dict(os.environ, SEABLEND_CACHE=cache):
        build()
        sliders()


def build() -> None:
    # The kernels are compiled once for an installation, and not for each ensemble.
    list(GermanBight(Setup()).model({}).run(1))
    began, reports = time.perf_counter(), []

    def progress(fraction: float, doing: str) -> None:
        reports.append((time.perf_counter(), doing))

    with peak_memory("Memory while building", None, 2):
        study = Study(Setup(), Prior(), progress)
    ended = time.perf_counter()
    simulated = max(when for when, doing in reports if "truth" in doing)
    report("The truth and its instruments", simulated - began, "s")
    report("51 members of 40 days at 3 km", ended - simulated, "s", 120)
    report("Longest wait for progress", np.diff([when for when, _ in reports]).max(), "s")
    study.rerun(Weighting())
    report("One rerun of 60 days", time.perf_counter() - ended, "s")


def sliders() -> None:
    with (
        sync_playwright() as playwright,
        serving() as server,
        peak_memory("Server memory", server.process.pid, 2),
    ):
        visit = Visit(launch(playwright), server.address).settle()
        visit.open("Tides")
        for slider in ("Radar error", "Altimetry error"):
            visit.until(lambda: "The rerun" in visit.sentence and visit.scores_are_final())
            repaint = median_repaint_ms(visit, slider, "tide2", moves=16)
            report(f"{slider} slider to repainted maps, median", repaint, "ms", 300)


if __name__ == "__main__":
    main()
