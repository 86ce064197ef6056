"""Install Seablend as a user would, into an empty environment away from the checkout, and run it.

python -m tests.install newest   a wheel, with nothing pinned, on the newest Python at hand
python -m tests.install lowest   a wheel, at the lowest declared versions, on the oldest
python -m tests.install git      like newest, from the checkout's URL
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.browser import driver
from tests.browser.chromium import launch
from tests.browser.colours import assert_colours_are_of_values, assert_colours_reach_the_screen
from tests.samples import write_small_case

ROOT = Path(__file__).resolve().parents[1]
OLDEST_PYTHON = [3, 11]
_RELEASE = "import sys, json; print(json.dumps(sys.version_info))"
_VERSIONS = """import platform, importlib.metadata as m
names = "bokeh", "panel", "numpy"
print(f"Python {platform.python_version()}", *(f"{x} {m.version(x)}" for x in names), sep=", ")"""


def output_of(*command):
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout


def pythons():
    """Those on the path and those of pyenv that Seablend supports, oldest first."""
    found = [sys.executable, *(shutil.which(f"python3.{minor}") for minor in range(11, 30))]
    found += Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv")).glob(
        "versions/3*/bin/python"
    )
    working = {}
    for python in filter(None, found):
        # A shim of pyenv fails for a version that is not the chosen one.
        answer = subprocess.run([python, "-c", _RELEASE], capture_output=True, text=True)
        if answer.returncode == 0:
            *number, level, _ = json.loads(answer.stdout)
            if level == "final" and number >= OLDEST_PYTHON:
                working.setdefault(tuple(number), python)
    return [working[number] for number in sorted(working)]


def install(kind, folder):
    """Returns the folder of the environment's commands. pip cannot find the lowest versions."""
    uv = sys.executable, "-m", "uv", "--quiet", "--no-python-downloads"
    output_of(*uv, "venv", "--python", pythons()[0 if kind == "lowest" else -1], folder / "env")
    if kind == "git":
        wanted = [f"git+{ROOT.as_uri()}"]
    else:
        output_of(*uv, "build", "--wheel", "--python", sys.executable, "--out-dir", folder, ROOT)
        wanted = [*folder.glob("*.whl")]
    if kind == "lowest":
        wanted += ["--resolution", "lowest-direct", "--requirements", ROOT / "pyproject.toml"]
    output_of(*uv, "pip", "install", "--python", folder / "env", *wanted)
    return folder / "env/bin"


def check_command(seablend):
    blend = output_of(seablend, "blend", "monterey", "--output", "blend.nc", "--json")
    scores = json.loads(blend)["scores"]
    assert all(score["blended_rms"] < score["model_rms"] for score in scores), scores
    assert Path("blend.nc").stat().st_size > 100_000


def check_dashboard(small):
    with sync_playwright() as playwright, driver.serving("monterey") as server:
        visit = driver.Visit(launch(playwright), server.address)
        visit.until(lambda: "lowers" in visit.sentence, "the first scores")
        with visit.changing("map1.points", "u"):
            visit.slide("Representativity error", "End")
        assert visit.get("map1", "inner_height") > 150, "the maps have no room"
        assert_colours_are_of_values(visit, "map1")
        assert_colours_reach_the_screen(visit, "map1")

        visit.open("Data")
        visit.until(lambda: "values are kept" in visit.sentence, "the Data page")
        visit.drop(small / "radials", small / "model.nc")
        visit.await_own_blend()
        visit.open("Data")
        visit.until(lambda: "EAST and WEST, 2020" in visit.sentence, "the dropped files")
        assert visit.faults == []
        assert "Traceback" not in server.log, server.log


def main(kind):
    if kind not in ("newest", "lowest", "git"):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        commands = install(kind, folder)
        os.chdir(folder)
        os.environ.pop("PYTHONPATH", None)
        os.environ["SEABLEND_CACHE"] = str(folder / "cache")
        print(f"{kind}: {output_of(commands / 'python', '-c', _VERSIONS)}", end="", flush=True)
        driver.SEABLEND = str(commands / "seablend")
        check_command(driver.SEABLEND)
        check_dashboard(write_small_case(folder))
        os.chdir(ROOT)
    print(f"{kind}: `seablend blend` runs, a slider moves the maps, and a dropped folder is read.")


if __name__ == "__main__":
    main(" ".join(sys.argv[1:]))
