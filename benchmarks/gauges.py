"""A year of hourly data at 13 stations through each filter, and a click on the Gauges page."""

import statistics
import tempfile
import time
from itertools import product
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.repaint import REPAINTED
from benchmarks.report import report
from blending.experiments.gauges.network import read_network
from blending.experiments.gauges.trial import run_trial
from blending.methods.stations.settings import SITUATIONS, Gauging
from tests.browser.chromium import launch
from tests.browser.driver import MODEL, Visit, serving
from tests.gauge_samples import coast, saved

NAMES = [f"S{number}" for number in range(13)]
LIMITS = {"two-sample": 10, "ukf": 10, "ukf-gp": 60}
_ARM = """() => {
    const find = (name) => MODEL
    const source = find("rmse.bars"), view = Bokeh.index.find_one(find("rmse"))
    const once = (signal) => new Promise((resolve) => {
        const fire = () => { signal.disconnect(fire); resolve() }
        signal.connect(fire)
    })
    const clicked = new Promise((resolve) => addEventListener(
        "pointerdown", (event) => resolve(event.timeStamp), {once: true, capture: true}))
    window.repaint = once(source.properties.data.change)
        .then(() => once(view.repainted))
        .then(async () => performance.now() - await clicked)
}""".replace("MODEL", MODEL)


def filters() -> None:
    """Each with the embedding searches, the hindcast, and forecasts to 72 h."""
    with tempfile.TemporaryDirectory() as folder:
        path = saved(coast(8760, NAMES), Path(folder, "year.csv"))
        began = time.perf_counter()
        network = read_network([path])
    report("Reading a year at 13 stations", time.perf_counter() - began, "s")
    # A seed each, so that none finds another's embeddings in the cache.
    for seed, (method, situation) in enumerate(product(LIMITS, SITUATIONS)):
        began, cpu = time.perf_counter(), time.process_time()
        settings = Gauging(situation=situation, seed=seed)
        run_trial(network, NAMES[::2], settings, [method]).errors_by_lead()
        report(f"The year, {method}, {situation}", time.perf_counter() - began, "s", LIMITS[method])
        report("    CPU time", time.process_time() - cpu, "s")


def clicks() -> None:
    with sync_playwright() as playwright, serving() as server:
        visit = Visit(launch(playwright), server.address).settle()
        visit.open("Gauges")
        visit.until(lambda: "never-measured" in visit.sentence)
        x, y = (visit.column("stations0.stations", axis) for axis in "xy")
        times = []
        for station in (0, 1, 4, 2, 0, 5, 1, 4, 5):
            # The longer pauses land in the middle of genetic programming.
            visit.page.wait_for_timeout(2000 if station % 2 else 8000)
            visit.page.evaluate(_ARM)
            visit.click_at("stations0", x[station], y[station])
            times.append(visit.page.evaluate(REPAINTED))
        report("Click on the bay to repainted scores, median", statistics.median(times), "ms", 1000)


if __name__ == "__main__":
    filters()
    clicks()
