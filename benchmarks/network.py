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

from benchmarks.report import report
from tests.browser.driver import SEABLEND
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


def measured(name: str, checkout: Path) -> float:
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
        return blend_seconds(name, Path(scratch), environment)


def main() -> None:
    seconds = measured("This checkout", Path(__file__).parents[1])
    for other in sys.argv[1:]:
        report("The blend is sooner by", measured(other, Path(other)) / seconds, "×")


if __name__ == "__main__":
    main()
