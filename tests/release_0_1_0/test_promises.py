"""Programs written against release 0.1.0 keep working, and what it stored opens whole.

That release wrote answers.json, and all in `stored` but the simulated inputs. Never write them
anew. Later releases may add keys and give other blends, so only what was there is compared.
"""

import io
import json
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path
from urllib.parse import parse_qsl

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from bokeh.document import Document

import blending
from blending.io.tides.constants import read_perturbations
from blending.methods import name_of
from blending.methods.etkf import Etkf
from blending.runs.experiment import read_experiment
from blending.runs.run import Run
from dashboard.pages import PAGES
from dashboard.pages.challenge.scoreboard import Scoreboard, entries_csv
from dashboard.pages.challenge.workshop import Workshop
from dashboard.visitor.cases import CaseLoader, Catalogue
from dashboard.visitor.link_sync import LinkSync
from dashboard.visitor.visitor import Visitor

HERE = Path(__file__).parent
STORED = HERE / "stored"
LINKS = json.loads((STORED / "links.json").read_text())


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(STORED, tmp_path / "stored")


@pytest.fixture(scope="module")
def run():
    return Run.of(blending.load(radials=STORED / "radials.zip", model=STORED / "model.nc"), Etkf())


def lacking(old, new, same, where=""):
    """The places in `old` that `new` does not have, or has unlike by `same`."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old:
            place = f"{where}/{key}"
            yield from lacking(old[key], new[key], same, place) if key in new else [place]
    elif isinstance(old, list) and isinstance(new, list):
        for number, one in enumerate(old):
            if all(any(lacking(one, other, same, where)) for other in new):
                yield f"{where}/{number}"
    elif not same(old, new):
        yield f"{where}: {old!r} became {new!r}"


def same_kind(old, new):
    numbers = {type(old), type(new)} <= {int, float}
    return old is None or numbers or type(old) is type(new)


def same_value(old, new):
    """Text that holds JSON, as pinned runs do, may gain keys too."""
    if isinstance(old, str) and old.startswith("{"):
        return not any(lacking(json.loads(old), json.loads(new), same_value))
    return old == new


def without_findings(answer):
    """Which notes there are, and which settings a search changes, depends on the numbers."""
    findings = answer.keys() & {"notes", "warnings", "changed", "site_rep_error"}
    return answer | {key: type(answer[key])() for key in findings}


def test_a_program_gets_every_key_and_flag_that_it_got(copy):
    program = [sys.executable, HERE / "program.py"]
    done = subprocess.run(program, cwd=copy, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    old = json.loads((HERE / "answers.json").read_text(), object_hook=without_findings)
    new = json.loads(done.stdout)
    assert list(lacking(old, new, same_kind)) == []


@pytest.mark.parametrize("name", [*(path.name for path in STORED.glob("experiments/*")), "result"])
def test_an_experiment_opens_with_its_stored_values(name, tmp_path):
    if name == "result":
        with xr.open_dataset(STORED / "result.nc") as result:
            (path := tmp_path / "result.toml").write_text(result.seablend_settings)
    else:
        path = STORED / "experiments" / name
    stored, opened = tomllib.loads(path.read_text()), read_experiment(path)
    settings = {key: "none" if x is None else x for key, x in opened.settings.items()}
    if "case" not in stored:
        # That release kept a model's grid, for which there is now a word.
        stored["settings"]["grid_km"] = "model"
    assert {key: settings[key] for key in stored["settings"]} == stored["settings"]
    assert (name_of(opened.method), list(opened.sites)) == (stored["method"], stored["sites"])
    assert opened.inputs.case == stored.get("case")
    assert [Path(x) for x in opened.inputs.model] == [Path(x) for x in stored.get("model", [])]


def test_the_settings_of_an_upload_rerun_beside_its_files(seablend, tmp_path):
    for name in ("upload.toml", "radials.zip"):
        shutil.copy(STORED / name, tmp_path)
    assert seablend.json("blend", tmp_path / "upload.toml")["sites"] == ["EAST", "WEST"]


def test_a_result_is_read_as_a_model(seablend):
    model = seablend.json("inspect", STORED / "result.nc")["model"]
    u = xr.load_dataset(STORED / "result.nc").u
    assert (model["times"], model["mean_u_m_s"]) == (len(u), pytest.approx(float(u.mean())))


@pytest.mark.parametrize("title", LINKS)
def test_a_link_opens_its_page_with_its_stored_values(title, run):
    preparation = check_link(title, LINKS[title], run)
    assert (preparation.grid_km, preparation.fit_grid) == ("model", False)


def check_link(title, link, run):
    """Gives the preparation that it opened with."""
    visitor = Visitor(Catalogue(CaseLoader(run.experiment, run.case)), Document(), PAGES)
    # Nothing is computed for a visitor who has gone.
    visitor.gone.set()
    pairs = dict(parse_qsl(link["link"][1:], keep_blank_values=True))
    LinkSync(visitor, pairs.items())
    # The Forecast page's ocean model, once one of its sources, is now a page of its own.
    stored = dict(link["values"])
    if title == "Forecast" and stored.pop("forecast.run.source", "ocean model") == "ocean model":
        title = "Galway"
        stored = {key: x for key, x in stored.items() if not key.startswith("forecast.run.")}
    assert (visitor.warning, visitor.page, visitor.loader.name) == ("", title, pairs["case"])
    assert (visitor.lesson, visitor.step) == (pairs.get("lesson"), int(pairs.get("step", 0)))

    groups = visitor.pages[title].linked() | {"case": visitor.loader.experiment.preparation}
    if title == "Forecast":
        groups = visitor.built("Galway").linked() | groups
    opened = {key: getattr(groups[key.split(".")[-2]], key.split(".")[-1]) for key in stored}
    assert list(lacking(stored, json.loads(json.dumps(opened)), same_value)) == []
    visitor.uploads.leave()
    return groups["case"]


def test_a_scoreboard_keeps_its_entries_in_their_challenge(copy, run):
    entries = Workshop(run, Scoreboard(copy / "scoreboard.sqlite")).entries
    old, new = (
        pd.read_csv(STORED / "scoreboard.csv"),
        pd.read_csv(io.StringIO(entries_csv(entries))),
    )
    assert len(old) == 2
    pd.testing.assert_frame_equal(new[old.columns], old)


def test_tide_perturbations_open_with_their_stored_values():
    stored = xr.load_dataset(STORED / "perturbations.nc")
    opened = read_perturbations(STORED / "perturbations.nc")
    assert list(opened.names) == ["M2"]
    assert np.array_equal(opened.boundary, stored.open_boundary)
    for index, field in enumerate(("elevation", "u", "v")):
        amplitude, phase = (stored[f"{field}_perturbation_{x}"] for x in ("amplitude", "phase"))
        tide = (amplitude * np.exp(-1j * np.radians(phase))).values
        assert opened.members[:, :, index] == pytest.approx(tide.reshape(5, len(opened.names), -1))
