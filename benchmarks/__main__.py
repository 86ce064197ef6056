"""Run the named benchmarks, or all. Each gets a process of its own, so memory is its own."""

import subprocess
import sys

BENCHMARKS = (
    "etkf",
    "filling",
    "blend_page",
    "waits",
    "flow",
    "nudging_slider",
    "nudging_lead",
    "galway",
    "monterey",
    "german_bight",
    "gauges",
    "spacetime",
    "evidence",
    "placement",
    "load",
    "upload",
    "scale --share 0.1",
    "network",
    "long_coast",
    "reading",
    "detiding",
    "checkup",
    "other_tools",
)

for name in sys.argv[1:] or BENCHMARKS:
    print(f"\n{name}", flush=True)
    subprocess.run([sys.executable, "-m", *f"benchmarks.{name}".split()], check=True)
