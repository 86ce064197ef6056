"""Programs written against release 0.2.0 keep working, and what it stored opens as it was meant.

That release wrote answers.json, and all in `stored` but the simulated model and meter. Never write
them anew. Each release's `stored/grids` has experiments, and the grids on which it ran them.
"""

import json
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import xarray as xr

import blending
from blending.methods import name_of
from blending.runs.experiment import read_experiment
from tests.release_0_1_0 import test_promises as first
from tests.release_0_1_0.test_promises import lacking, run, same_kind, same_value  # noqa: F401

HERE = Path(__file__).parent
STORED = HERE / "stored"
LINKS = json.loads((STORED / "links.json").read_text())


@pytest.fixture
def inputs(tmp_path):
    for path in (*first.STORED.glob("*.*"), *STORED.glob("*.*")):
        shutil.copy(path, tmp_path)
    return tmp_path


def test_a_program_gets_every_key_and_the_same_shapes_and_settings(inputs):
    program = [sys.executable, HERE / "program.py"]
    done = subprocess.run(program, cwd=inputs, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    old = json.loads((HERE / "answers.json").read_text(), object_hook=first.without_findings)
    new = json.loads(done.stdout)
    assert list(lacking(old, new, same_kind)) == []
    for name, answer in old.items():
        if isinstance(answer, dict):
            exact = {key: x for key, x in answer.items() if key.startswith("exactly") and x}
            assert list(lacking(exact, new[name], same_value)) == []


@pytest.mark.parametrize("release", [first.STORED, STORED], ids=["0.1.0", "0.2.0"])
@pytest.mark.parametrize(
    "name", ["coarse-model", "coarse-model-and-spacing", "no-model", "no-model-and-spacing"]
)
def test_an_experiment_reruns_on_the_grid_that_it_had(release, name, inputs):
    text = (release / f"grids/{name}.toml").read_text().replace("/tmp/simulated/", "")
    (inputs / "old.toml").write_text(text)
    had = json.loads((release / "grids/grids.json").read_text())[name]
    blending.blend(blending.load(inputs / "old.toml")).save(inputs / "new.toml")
    for path in ("old.toml", "new.toml"):
        grid = blending.load(inputs / path).problem.grid
        has = (len(grid.lat), len(grid.lon), grid.size, grid.lon[0], grid.lat[0])
        assert has == pytest.approx(tuple(had.values()), abs=1e-6)


@pytest.mark.parametrize("name", [*(x.name for x in STORED.glob("grids/*.toml")), "result"])
def test_an_experiment_opens_with_exactly_its_stored_values(name, tmp_path):
    if name == "result":
        with xr.open_dataset(STORED / "result.nc") as result:
            (path := tmp_path / "result.toml").write_text(result.seablend_settings)
    else:
        path = STORED / "grids" / name
    stored, opened = tomllib.loads(path.read_text()), read_experiment(path)
    settings = {key: "none" if x is None else x for key, x in opened.settings.items()}
    assert {key: settings[key] for key in stored["settings"]} == stored["settings"]
    assert (name_of(opened.method), list(opened.sites)) == (stored["method"], stored["sites"])
    assert [Path(x) for x in opened.inputs.check] == [Path(x) for x in stored.get("check", [])]


@pytest.mark.parametrize("name", LINKS)
def test_a_link_opens_its_page_with_its_stored_values(name, run):  # noqa: F811
    first.check_link(name.split(",")[0], LINKS[name], run)
