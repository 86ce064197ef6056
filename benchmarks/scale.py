"""Time and memory of a blend from files, at the Sunda size and at ten times that in each respect.

With --regional: six sites, a year of hourly files and a 200 by 200 model, in about 17 GB of disk.
"""

import argparse
import multiprocessing
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path

from playwright.sync_api import sync_playwright

import blending
from benchmarks.regional_files import Size, write_files
from benchmarks.report import peak_memory, report
from blending.compute.progress import Cancelled, Progress
from blending.methods.etkf import Etkf
from blending.runs.results import scores_of
from blending.runs.run import Run
from tests.browser.chromium import launch
from tests.browser.driver import Visit, serving

SUNDA = Size(sites=2, cells=750, hours=2153, model_hours=2153, across=22, degrees=1.8)
REGIONAL = Size(sites=6, cells=1500, hours=8760, model_hours=8760, across=200, degrees=3.6)
# The same ensemble at every size, so that only one thing grows at a time.
MEMBERS = 100
LIMIT_GB, ABOUT_LINEAR = 4, 13


def measure(name: str, folder: Path, members: int | None, share: float) -> float:
    """Reports each step, and returns their processor time in all."""
    with peak_memory(f"{name}: peak memory", None, LIMIT_GB):
        began = time.process_time()
        case = blending.load(radials=folder / "radials", model=folder / "model.nc")
        report(f"{name}: reading and preparing, CPU", total := time.process_time() - began, "s")
        run = Run.of(case, Etkf(members=members))
        steps: dict[str, Callable[[Progress], object]] = {
            "blending and writing Zarr": lambda tell: run.write_zarr(folder / "blend.zarr", tell),
            "scoring": lambda tell: scores_of(run, tell),
        }
        for step, work in steps.items():
            seconds = _whole_time(work, share)
            report(f"{name}: {step}, CPU{' (extrapolated)' * (share < 1)}", seconds, "s")
            total += seconds
    return total


def _whole_time(work: Callable[[Progress], object], share: float) -> float:
    """Stops after a share of the record. The rest would go at the pace of its second half."""
    began, marks = time.process_time(), []

    def progress(fraction: float, doing: str) -> None:
        marks.append((fraction, time.process_time()))
        if share <= fraction < 1:
            raise Cancelled

    with suppress(Cancelled):
        work(progress)
        return time.process_time() - began
    (half, then), (done, now) = marks[len(marks) // 2], marks[-1]
    return now - began + (1 - done) * (now - then) / (done - half)


def in_own_process(name: str, size: Size, members: int | None, share: float) -> float:
    spawn = multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1, spawn) as process:
        write_files(size, Path(folder))
        return process.submit(measure, name, Path(folder), members, share).result()


def in_dashboard(size: Size) -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        write_files(size, Path(folder))
        began = time.perf_counter()
        inputs = "--radials", Path(folder, "radials"), "--model", Path(folder, "model.nc")
        with serving(*inputs) as server:
            report("Dashboard: reading and preparing", time.perf_counter() - began, "s")
            visit = Visit(launch(playwright), server.address)
            visit.until(lambda: visit.column("map1.points", "u").size, "the maps")
            report("... to its first maps", time.perf_counter() - began, "s")
            with visit.changing("map1.points", "u"):
                began = time.perf_counter()
                visit.slide("Time:", "End")
            report("... and to those of the last hour", time.perf_counter() - began, "s")
            arrows = visit.page.evaluate("painters.get('map1').picked.data.point.length")
            report("Arrows on a map", arrows, "")
            # The kernel's own record of the peak includes the reading.
            status = Path(f"/proc/{server.process.pid}/status").read_text()
            peak_kb = int(status.split("VmHWM:")[1].split()[0])
            report("Peak memory of the server", peak_kb / 1e6, "GB", LIMIT_GB)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--regional", action="store_true")
    parser.add_argument("--dashboard", action="store_true", help="open the regional record in it")
    parser.add_argument(
        "--share", type=float, default=1.0, help="blend and score only this share, from 0.01"
    )
    parser.add_argument("--hours", type=int, default=SUNDA.hours, help="shorten all but --regional")
    options = parser.parse_args()
    share = max(options.share, 0.01)
    if options.dashboard:
        in_dashboard(REGIONAL)
        return
    if options.regional:
        in_own_process("Regional", REGIONAL, None, share)
        return
    hours = max(options.hours, MEMBERS)
    base = SUNDA._replace(hours=hours, model_hours=hours)
    tenfold = {
        "hours": base._replace(hours=10 * hours, model_hours=10 * hours),
        "radials": base._replace(cells=10 * base.cells),
        "grid points": base._replace(across=round(10**0.5 * base.across)),
    }
    once = in_own_process(f"Sunda size, {hours} hours", base, MEMBERS, 1.0)
    for what, size in tenfold.items():
        seconds = in_own_process(f"10 × {what}", size, MEMBERS, share)
        report(f"10 × {what}: time over that at one", seconds / once, "×", ABOUT_LINEAR)


if __name__ == "__main__":
    main()
