import csv
import errno
import os
import re
import subprocess
import sys
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from compliance_checker.suite import CheckSuite
from hypothesis import given
from hypothesis import strategies as st

import blending
from blending.compute.progress import Cancelled
from blending.errors import FileError, SeablendError
from blending.io.writers.netcdf import to_dataset, write_netcdf
from blending.methods import METHODS
from blending.reports import OUTPUTS, check_output, write_output
from blending.reports.scores_csv import as_text
from blending.runs.assessment import Assessment
from blending.runs.case import prepare_case
from blending.runs.run import Run
from tests.samples import random_problem

FORMULA = "=1+1;@SUM(A1)"
MARKUP = "<img src=x>"


@pytest.fixture(scope="module")
def case(small):
    return blending.load(radials=small / "radials", model=small / "model.nc")


@pytest.fixture(scope="module")
def run(case):
    return Run.of(case, METHODS["etkf"].from_values({"rep_error": 0.07, "members": 9, "seed": 4}))


@pytest.fixture(scope="module")
def oddly_named(run):
    raw_data = run.case.raw_data
    renamed = zip(raw_data.radials, [FORMULA, MARKUP], strict=True)
    raw_data = replace(
        raw_data,
        title=f"-{MARKUP}",
        radials=tuple(replace(radials, site=name) for radials, name in renamed),
        skipped=(FileError("<script>\udcff.ruv", "it is <b>empty</b>"),),
        simulated=True,
    )
    return Run.of(prepare_case(raw_data, run.case.preparation), run.method)


def cf_complaints(path):
    suite = CheckSuite()
    suite.load_all_available_checkers()
    with suite.load_dataset(str(path)) as dataset:
        results, crashes = suite.run_all(dataset, ["cf:1.8"])["cf:1.8"]
    assert results
    failed = [result for result in results if result.value[0] < result.value[1]]
    return [f"{result.name}: {result.msgs}" for result in failed] + list(crashes)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
class TestCompliance:
    @pytest.mark.parametrize("method", METHODS)
    def test_the_blend_of_every_method_passes_the_ioos_checker(self, case, method, tmp_path):
        write_output(Run.of(case, METHODS[method]()), tmp_path / "blend.nc")
        assert cf_complaints(tmp_path / "blend.nc") == []

    def test_so_does_one_time_across_the_date_line_with_awkward_attributes(self, tmp_path):
        model = random_problem(0, members=1).model
        model = replace(model, grid=replace(model.grid, lon=model.grid.lon + 75.5))
        attributes = {"title": "Tromsø \udcff", "history": "made up", "comment": ""}
        write_netcdf(to_dataset(model, attributes), tmp_path / "one.nc")
        assert cf_complaints(tmp_path / "one.nc") == []
        assert xr.load_dataset(tmp_path / "one.nc").title == "Tromsø ?"

    def test_the_checker_does_notice_a_wrong_unit(self, run, tmp_path):
        dataset = run.dataset()
        dataset.u.attrs["units"] = "kg"
        write_netcdf(dataset, tmp_path / "wrong.nc")
        assert any("kg" in message for message in cf_complaints(tmp_path / "wrong.nc"))


def test_the_settings_rerun_to_the_same_scores_and_currents(run, seablend, tmp_path):
    one_site = Run.of(run.case, run.method.with_tuned({"WEST": 1 / 30}), ["WEST"])
    for name in ("run.toml", "run.csv", "run.nc"):
        write_output(one_site, tmp_path / name)
    again = seablend.json("blend", tmp_path / "run.toml", "--output", tmp_path / "again.nc")
    table = pd.read_csv(tmp_path / "run.csv")
    scores = pd.DataFrame(again["scores"])
    pd.testing.assert_frame_equal(table[scores.columns], scores, rtol=1e-12, atol=0)
    assert (set(table.seablend_format), set(table.simulated)) == ({2}, {False})
    xr.testing.assert_identical(*(xr.load_dataset(tmp_path / f) for f in ("run.nc", "again.nc")))


def formulas(text, separator):
    cells = (cell for row in csv.reader(text.splitlines(), delimiter=separator) for cell in row)
    return [cell for cell in cells if re.match(r"\s*[=+@]|\s*-[^\d]", cell)]


@pytest.mark.parametrize("separator", ",;\t")
def test_no_name_becomes_a_formula_whatever_the_separator(oddly_named, separator, tmp_path):
    write_output(oddly_named, tmp_path / "scores.csv")
    assert formulas((tmp_path / "scores.csv").read_text("utf-8"), separator) == []
    table = pd.read_csv(tmp_path / "scores.csv")
    assert table.scored_at[0].replace("'", "") == FORMULA
    assert table.simulated.all()


@given(st.text("=+-@,;\t\r\n aø"))
def test_a_guarded_name_keeps_its_letters_and_starts_no_formula(name):
    assert as_text(name).replace("'", "") == name
    assert not any(re.match(r"\s*[=+\-@]", part) for part in re.split("[,;\t\r\n]", as_text(name)))


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        self.texts.append(text.strip())


def test_the_report_stands_alone_and_keeps_names_as_text(oddly_named, tmp_path):
    write_output(oddly_named, tmp_path / "report.html")
    page = Page(tmp_path / "report.html")
    links = [given[key] for _, given in page.tags for key in ("src", "href") if key in given]
    assert len(links) > 5
    assert all(link.startswith("data:") for link in links)
    assert not {"script", "b"} & {tag for tag, _ in page.tags}
    assert ("meta", {"name": "seablend-format", "content": "1"}) in page.tags
    *_, scores = oddly_named.validations()
    assert {
        MARKUP,
        "<script>?.ruv",
        "it is <b>empty</b>",
        "Simulated data.",
        "0.07 m/s",
        "outliers",
        str(oddly_named.case.problem.site(MARKUP).count),
        f"{scores[MARKUP, 'independent'].blended.mean_hourly_rms:.4f}",
        *oddly_named.case.raw_data.checksums.values(),
    } <= set(page.texts)


def test_several_outputs_score_and_sweep_once(run, tmp_path, monkeypatch):
    calls = []
    for name in ("validations", "sweeps"):
        real = getattr(Run, name)
        monkeypatch.setattr(Run, name, lambda it, n=name, real=real: calls.append(n) or real(it))
    result = blending.blend(run.case, seed=77)
    result.save(tmp_path / "a.csv")
    result.save(tmp_path / "a.pdf", figure="sweep")
    result.save(tmp_path / "a.svg")
    assert len(result.scores) == 9
    assert calls == ["validations", "sweeps"]


def test_scores_that_were_cancelled_are_not_kept_as_final(case, tmp_path):
    def cancel(fraction, doing):
        raise Cancelled

    run = Run.of(case, METHODS["etkf"](seed=78))
    with pytest.raises(Cancelled):
        write_output(run, tmp_path / "a.csv", progress=cancel)
    assert list(tmp_path.iterdir()) == []
    write_output(run, tmp_path / "a.csv")
    *_, scores = run.validations()
    np.testing.assert_allclose(
        pd.read_csv(tmp_path / "a.csv").rer, Assessment(run, scores).to_frame().rer
    )


@pytest.mark.parametrize("suffix", [".nc", ".csv", ".toml", ".svg"])
def test_a_failed_write_leaves_the_old_file_whole(run, suffix, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    (old := tmp_path / f"old{suffix}").write_text("yesterday's")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(FileError, match="No space left"):
        write_output(run, old, figure="rms-time")
    assert (old.read_text(), list(tmp_path.iterdir())) == ("yesterday's", [old])


def test_a_link_and_the_permissions_of_the_old_file_stay(run, tmp_path):
    (old := tmp_path / "old.toml").touch(0o600)
    (link := tmp_path / "link.toml").symlink_to(old)
    write_output(run, link)
    assert (link.is_symlink(), old.stat().st_mode & 0o777) == (True, 0o600)
    assert "rep_error = 0.07" in old.read_text()


def test_what_cannot_be_written_is_refused_early(tmp_path):
    assert check_output(tmp_path / "A.PDF") == "pdf"
    os.mkfifo(tmp_path / "pipe.csv")
    for name, cause in [
        ("a.xlsx", ", ".join(output.suffix for output in OUTPUTS.values())),
        ("nowhere/a.csv", "does not exist"),
        ("pipe.csv", "a pipe"),
        ("a" * 300 + ".csv", "too long"),
        (".", "a folder"),
    ]:
        with pytest.raises(FileError, match=cause):
            check_output(tmp_path / name)


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"hour": 12}, "from 0 to 11"), ({"site": "x"}, "no site"), ({"figure": "x"}, "no figure")],
)
def test_an_impossible_figure_is_refused(run, options, cause, tmp_path):
    with pytest.raises(SeablendError, match=cause):
        write_output(run, tmp_path / "a.png", **options)


def test_plotting_libraries_load_only_for_figures():
    script = (
        "import sys, blending, blending.cli;"
        "assert not {'matplotlib', 'holoviews', 'geoviews', 'bokeh'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True, cwd=Path(__file__).parents[2])


def test_the_command_writes_each_output_and_netcdf_for_other_names(small, seablend, tmp_path):
    paths = [str(tmp_path / name) for name in ("plain", "a.nc4", "a.csv", "a.svg")]
    command = ["blend", "--radials", small / "radials", "--model", small / "model.nc"]
    command += [word for path in paths for word in ("--output", path)]
    assert "from 0 to 11" in seablend.refusal(*command, "--figure-hour", 99)
    assert list(tmp_path.iterdir()) == []
    shown = ["--figure", "radials", "--figure-site", "east", "--figure-hour", 3]
    printed = seablend.json(*command, *shown)
    assert (printed["output"], printed["outputs"]) == (paths[0], paths)
    assert all("u" in xr.load_dataset(path, engine="netcdf4") for path in paths[:2])
    assert len(pd.read_csv(paths[2])) == len(printed["scores"])
    assert "toward EAST, 2020-03-01 03:00 UTC" in Path(paths[3]).read_text("utf-8")
