"""One run says the same in its headline, table, CSV, JSON, report, NetCDF and Python."""

import json
import re
from html import unescape

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import blending
from blending.core.cautions import Caution, reworded
from blending.core.operator import as_seen_by
from blending.runs.assessment import Assessment
from blending.runs.remedies import in_python, in_terminal, on_page
from blending.scores.metrics import Misfit
from blending.scores.validation import Score, Validation
from dashboard.pages.blend import summary
from dashboard.widgets.notice import Notice

FIGURES = ["model_rms", "blended_rms"]
# This forecast from the first hours is worse than the model, so there are warnings to compare.
HARMFUL = {"nudging_time": 0.1, "decay_time": 200, "stop": "2020-03-01 02:00"}


@pytest.fixture(scope="module")
def files(small, tmp_path_factory):
    model = xr.load_dataset(small / "model.nc").isel(latitude=5, longitude=9)
    meter = {"time": model.time.dt.strftime("%Y-%m-%dT%H:%MZ"), "u (m/s)": 0.2, "v (m/s)": -0.1}
    place = {"lon": float(model.longitude), "lat": float(model.latitude)}
    path = tmp_path_factory.mktemp("meter") / "meter.csv"
    pd.DataFrame(meter | place).to_csv(path, index=False)
    return {"radials": small / "radials", "model": small / "model.nc", "check": path}


def cells_of(html):
    table = re.search(r"<tbody>.*?</tbody>", html, re.DOTALL)[0]
    rows = re.findall(r"<tr>.*?</tr>", table, re.DOTALL)
    return [list(map(unescape, re.findall(r"<td[^>]*>(.*?)</td>", row))) for row in rows]


def without_remedy(warnings):
    return [(one["kind"], one["site"], one["sentence"]) for one in warnings]


def test_every_output_of_a_run_has_the_same_scores_and_warnings(files, seablend, tmp_path):
    case = blending.load(**files)
    blend = blending.blend(case, "nudging", **HARMFUL)
    with pytest.warns(UserWarning, match=".") as warned:
        dataset = blend.dataset
    scores, warnings = blend.scores, blend.warnings.replace({np.nan: None}).to_dict("records")
    assert {"withheld", "instrument", "each left out"} <= set(scores.validation)
    assert "harm" in set(blend.warnings.kind)
    said = [f"{one['sentence']} {one['remedy']}".strip() for one in warnings]
    assert [str(one.message) for one in warned if one.category is UserWarning] == said

    # The all-sites row, from the written currents alone.
    sea = case.problem.grid.sea
    states = np.hstack([dataset.u.values[:, sea], dataset.v.values[:, sea]])
    errors = np.hstack(
        [as_seen_by(r, case.problem.grid, states) - r.velocity for r in blend._run.given.radials]
    )
    rows = scores.set_index(["scored_at", "validation"])
    assert rows.blended_rms["all sites", "dependent"] == pytest.approx(
        np.nanmean(np.sqrt(np.nanmean(errors**2, axis=1))), abs=1e-4
    )

    flags = [f"--{kind}={path}" for kind, path in files.items()]
    flags += [f"--set={key}={value}" for key, value in HARMFUL.items()]
    flags += [f"--output={tmp_path}/a.{x}" for x in ("csv", "html", "nc", "zarr", "geojson")]
    answer = seablend.json("blend", "--method=nudging", *flags)
    csv, report = pd.read_csv(tmp_path / "a.csv"), (tmp_path / "a.html").read_text()
    assessment = Assessment.of(blend._run)
    headline, table = summary.sentence(assessment), summary.scores(assessment, stale=False)[0].html

    for other in (pd.DataFrame(answer["scores"]), csv):
        pd.testing.assert_frame_equal(other[scores.columns], scores, rtol=1e-9)
    assert answer["withheld"]["rms"] == rows.blended_rms["patches", "withheld"]
    assert answer["checks"][0]["blended_rms"] == rows.blended_rms["meter", "instrument"]
    assert cells_of(table) == [row[:-1] for row in cells_of(report)]
    printed = [[f"{x:.4f}" for x in row] for row in scores[FIGURES].to_numpy()]
    assert sorted(row[3:5] for row in cells_of(table)) == sorted(printed)
    quoted = re.findall(r"(\d\.\d{3}) to (\d\.\d{3})", headline)
    assert len(quoted) >= 3
    assert set(quoted) <= {tuple(f"{x:.3f}" for x in row) for row in scores[FIGURES].to_numpy()}
    assert headline.startswith(unescape(re.search('id="headline">(.*?)</p>', report)[1]))

    blend.save(tmp_path / "b.nc")
    written = [dataset, *(xr.load_dataset(tmp_path / x) for x in ("a.nc", "b.nc", "a.zarr"))]
    vectors = json.loads((tmp_path / "a.geojson").read_text())
    for listed in (
        answer["warnings"],
        vectors["warnings"],
        *(json.loads(x.warnings) for x in written),
    ):
        assert without_remedy(listed) == without_remedy(warnings)
    (notice := Notice()).say(headline, warnings=assessment.warnings)
    on_the_page = unescape(notice.__panel__().html)
    assert f"{len(warnings)} warnings" in on_the_page
    for text in (
        on_the_page,
        notice.caption,
        unescape(report),
        csv.warnings[0],
        written[1].comment,
    ):
        assert all(one["sentence"] in text for one in warnings)


def test_harm_at_one_site_is_named_although_the_others_gain(files):
    def score(site, kind, before, after):
        misfits = (Misfit.of(np.array([values])) for values in (before, after))
        return Score(site, kind, ("EAST", "WEST"), *misfits)

    scores = (
        score("EAST", "independent", [0.3], [0.1]),
        score("WEST", "independent", [0.1], [0.15]),
        score("all sites", "each left out", [0.3, 0.1], [0.1, 0.15]),
    )
    run = blending.blend(blending.load(**files))._run
    (harm,) = (x for x in Assessment(run, Validation(scores, 1)).warnings if x.kind == "harm")
    assert harm.site == "WEST"
    assert "(0.100 to 0.150 m/s)" in harm.sentence


@pytest.mark.parametrize(
    ("naming", "words"),
    [
        (on_page, "“Outlier filter” switched off on the Data page"),
        (in_terminal, "--set remove_outliers=false"),
        (in_python, "load(remove_outliers=False)"),
    ],
)
def test_a_remedy_names_its_setting_as_the_reader_would_set_it(naming, words):
    caution = Caution("outliers", "much is lost.", None, "Try {}.", {"remove_outliers": False})
    assert reworded(caution, naming) == f"Warning: much is lost. Try {words}."
