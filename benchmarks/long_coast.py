"""Time and memory of a blend along a simulated coast of 3 sites and of 30, also on Dask."""

import argparse
import os
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import psutil

from benchmarks.regional_files import SOUTH, START, WEST
from benchmarks.report import peak_memory, report
from blending.core.radials import Radials
from blending.core.times import HOUR
from blending.io.writers.lluv import write_simulated_lluv
from tests.browser.driver import SEABLEND

HOURS, APART_DEGREES, RANGE_DEGREES = 24, 0.4, 0.8
ABOUT_LINEAR = 13


def write_coast(sites: int, folder: Path) -> None:
    """The sites stand in a line that runs west-north-west, and see eddies to its south."""
    rng = np.random.default_rng(0)
    k, phase = rng.normal(0, 6, (40, 2)), rng.uniform(0, 7, (40, 1))
    amplitudes = 0.03 * np.cos(
        np.outer(np.arange(HOURS), rng.uniform(0, 0.5, 40)) + rng.uniform(0, 7, 40)
    )
    reach, bearing = (
        x.ravel()
        for x in np.meshgrid(RANGE_DEGREES * np.arange(1, 41) / 40, np.arange(115, 290, 5))
    )
    outward = np.exp(1j * np.radians(90 - bearing))
    for number in range(sites):
        origin = complex(WEST, SOUTH - 5) + number * APART_DEGREES * np.exp(1j * np.radians(160))
        offset = reach * outward
        lon, lat = (
            origin.real + offset.real / np.cos(np.radians(origin.imag)),
            origin.imag + offset.imag,
        )
        across = 1j * (k @ [1, 1j]) / np.hypot(*k.T)
        current = (amplitudes * across) @ np.cos(k @ [lon, lat] + phase)
        velocity = rng.normal(-(current / outward).real, 0.05)
        velocity[rng.random(velocity.shape) < 0.3] = np.nan
        times, error = START + HOUR * np.arange(HOURS), np.full(velocity.shape, 0.05)
        position, heading = (origin.real, origin.imag), (bearing + 180.0) % 360
        radials = Radials(
            f"S{number:03}", position, times, lon, lat, heading, velocity, error, error < 0
        )
        write_simulated_lluv(radials, folder / radials.site)


def measured(sites: int, method: str, scores: bool, dask: bool) -> tuple[float, float]:
    """Seconds, and the command's peak memory in GB."""
    name = f"{sites} sites, {method}{' on Dask' * dask}"
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        write_coast(sites, Path(folder, "radials"))
        command = [SEABLEND, "blend", "--radials", f"{folder}/radials", "--method", method]
        command += ["--output", f"{folder}/blend.nc", *["--no-scores"] * (not scores)]
        if dask:
            from distributed import LocalCluster

            cluster = LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None)
            command += ["--scheduler", stack.enter_context(cluster).scheduler_address]
            worker = max(psutil.Process().children(), key=lambda x: x.memory_info().rss)
            stack.enter_context(peak_memory(f"{name}: the worker's memory", worker.pid, 4))
        began, environment = time.perf_counter(), os.environ | {"SEABLEND_KEEP_RECORDS": "0"}
        process = subprocess.Popen(
            command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        _, status, used = os.wait4(process.pid, 0)
        assert status == 0, f"{name} failed"
        report(name, seconds := time.perf_counter() - began, "s")
        report(f"{name}: peak memory", used.ru_maxrss / 1e6, "GB")
    return seconds, used.ru_maxrss / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--method", default="spacetime")
    parser.add_argument("--scores", action="store_true")
    parser.add_argument("--dask", action="store_true")
    options = parser.parse_args()
    few, many = (measured(x, options.method, options.scores, options.dask) for x in (3, 30))
    for what, small, large in zip(("time", "memory"), few, many, strict=True):
        report(f"Ten times the sites: {what}", large / small, "×", ABOUT_LINEAR)


if __name__ == "__main__":
    main()
