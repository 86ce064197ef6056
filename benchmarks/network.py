"""A real six-site network, beside another checkout: python -m benchmarks.network [CHECKOUT]

The real files are those of the tests. Every command starts with an empty cache but for the coast.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.repaint import median_repaint_ms
from benchmarks.report import report
from tests.browser.chromium import launch
from tests.browser.driver import SEABLEND, Visit, serving
from tests.conftest import REAL_DATA

RADIALS = "--radials", str(REAL_DATA / "catalan-coast.tar.xz")


def blend_seconds(name: str, folder: Path, environment: dict[str, str]) -> float:
    command = [SEABLEND, "blend", *RADIALS, "--method", "spacetime", "--output", folder / "a.nc"]
    began, quiet = time.perf_counter(), subprocess.DEVNULL
    process = subprocess.Popen(command, env=os.environ | environment, stdout=quiet, stderr=quiet)
    _, status, used = os.wait4(process.pid, 0)
    assert status == 0, f"{name} failed"
    report(f"{name}: spacetime with scores and output", seconds := time.perf_counter() - began, "s")
    report("... in processor time", used.ru_utime + used.ru_stime, "s")
    report("... with a peak memory of", used.ru_maxrss / 1e6, "GB", 2)
    return seconds


def dashboard(
    name: str, inputs: tuple[str, ...], environment: dict[str, str]
) -> tuple[float, float]:
    """The milliseconds of a repaint, and the seconds until scores and curves are complete."""
    with sync_playwright() as playwright, serving(*inputs, **environment) as server:
        visit = Visit(launch(playwright), server.address)
        visit.until(lambda: visit.column("map1.arrows", "x").size, "the maps")
        began = time.perf_counter()
        visit.settle().until(lambda: "·" not in (visit.get("patches", "title.text") or ""))
        report(f"{name}: first maps to complete curves", curves := time.perf_counter() - began, "s")
        repaint = median_repaint_ms(visit, "Representativity error", moves=12)
        report(f"{name}: error slider to repainted maps, median", repaint, "ms")
    return repaint, curves


def measured(name: str, checkout: Path) -> tuple[float, float, float]:
    with tempfile.TemporaryDirectory() as scratch:
        cache, coast = Path(scratch, "cache"), Path(scratch, "coast")
        environment = {"PYTHONPATH": str(checkout.absolute()), "SEABLEND_CACHE": str(cache)}
        first = [SEABLEND, "blend", *RADIALS, "--method", "least-squares", "--no-scores"]
        first += ["--output", f"{scratch}/b.nc"]
        subprocess.run(first, env=os.environ | environment, capture_output=True, check=True)
        shutil.copytree(
            cache, coast, ignore=shutil.ignore_patterns("radials-*", "prepared-*", "flows-*")
        )
        environment["SEABLEND_CACHE"] = str(coast)
        seconds = blend_seconds(name, Path(scratch), environment)
        return seconds, *dashboard(name, RADIALS, environment)


def main() -> None:
    seconds, repaint, curves = measured("This checkout", Path(__file__).parents[1])
    report("Its repaint over that on Sunda", repaint / dashboard("Sunda", (), {})[0], "×", 2)
    for other in sys.argv[1:]:
        their_seconds, _, their_curves = measured(other, Path(other))
        report("The blend is sooner by", their_seconds / seconds, "×", least=2)
        report("The curves are sooner by", their_curves / curves, "×", least=3)


if __name__ == "__main__":
    main()
