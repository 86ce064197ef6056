"""The check-up of the radars: its share of a blend's processor time, and what it finds in twins.

The real files are those of the tests.
"""

import sys
import tempfile
import time
from pathlib import Path

import blending
from benchmarks.report import report
from blending.cli import build_parser, execute
from blending.compute.cache import clear_caches
from blending.prepare.checkup.diagnosis import check_up
from blending.prepare.checkup.notes import described
from blending.prepare.interference import bursts_in
from tests.conftest import REAL_DATA

RECORDS = {"Cap de Creus": "cap-de-creus", "the Catalan coast": "catalan-coast.tar.xz"}
SPOILINGS = {"site_clock": -2, "site_sign": -1, "site_bearing": -15, "site_offset": -0.15}


def share_of_time() -> None:
    """Of the quickest kind of blend: the default method, written without scores."""
    inputs = {"sunda": ["sunda"]}
    cases = {"sunda": blending.load("sunda")}
    for name, path in RECORDS.items():
        inputs[name] = ["--radials", str(REAL_DATA / path)]
        cases[name] = blending.load(radials=REAL_DATA / path)
    for name, case in cases.items():
        sites = list(case.prepared.values())
        began = time.process_time()
        for site in sites:
            bursts_in(site.raw, (other.raw for other in sites if other is not site))
        check_up([site.with_tide() for site in sites], case.problem.model)
        checking = time.process_time() - began
        clear_caches()
        with tempfile.TemporaryDirectory() as folder:
            began = time.process_time()
            execute(
                build_parser("blend")[0],
                ["blend", *inputs[name], "--no-scores", "--output", str(Path(folder, "a.nc"))],
            )
            whole = time.process_time() - began
        report(f"The check-up of {name}", checking, "s")
        report(
            "  as a share of the rest of its blend", 100 * checking / (whole - checking), "%", 10
        )


def findings() -> None:
    for twin, site in (("monterey", "MLML"), ("galway", "SPID"), ("sunda", "LABU")):
        for key, value in SPOILINGS.items():
            checkup = blending.load(twin, **{key: {site: value}}).checkup
            said = " and ".join(map(described, checkup.faults))
            said = said or " or ".join(map(described, checkup.suspects))
            print(f"{twin} with {key}={site}={value}: {said or 'nothing'}", flush=True)


if __name__ == "__main__":
    for part in (share_of_time, findings):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
