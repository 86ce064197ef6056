import shutil

import numpy as np
import pytest
import xarray as xr

import blending
from blending.runs.experiment import read_experiment
from tests.samples import write_small_case


@pytest.fixture(scope="module")
def case(small):
    return blending.load(radials=small / "radials", model=small / "model.nc")


@pytest.fixture
def inputs(small):
    return ["--radials", small / "radials", "--model", small / "model.nc"]


@pytest.mark.parametrize("with_model", [True, False])
def test_two_sites_recover_a_uniform_current(small, with_model):
    case = blending.load(radials=small / "radials", model=[small / "model.nc"] * with_model)
    result = blending.blend(case, rep_error=0.03).dataset.isel(time=3)
    area = result.sel(lon=slice(104.38, 104.62), lat=slice(-7.65, -7.45))
    between = area.mean()
    assert (float(between.u), float(between.v)) == pytest.approx((0.3, 0.3), abs=0.03)
    if with_model:
        assert 0 < between.u_std < 0.03
    else:
        # The mean flow's own error then counts too.
        assert 0.7 < between.u_std / np.sqrt(((area.u - 0.3) ** 2).mean()) < 2


def test_the_notebook_and_the_command_give_the_same_numbers(case, inputs, seablend, tmp_path):
    result = blending.blend(case, site_rep_error=blending.sweep(case).best)
    printed = seablend.json(
        "blend", *inputs, "--rep-error", "best", "--output", tmp_path / "out.nc"
    )
    assert printed["scores"] == result.scores.to_dict("records")
    np.testing.assert_array_equal(xr.load_dataset(tmp_path / "out.nc").u, result.dataset.u)


def test_the_sweep_as_an_array_holds_what_the_command_prints(case, inputs, seablend):
    rms, printed = blending.sweep(case).to_xarray(), seablend.json("sweep", *inputs)
    assert rms.sizes == {"assimilated": 2, "scored_at": 2, "rep_error": 23}
    assert rms.rep_error.values.tolist() == printed["rep_error"]
    for curve in printed["curves"]:
        at = rms.sel(assimilated=curve["assimilated"], scored_at=curve["scored_at"])
        assert at.values.tolist() == curve["rms"]
    assert blending.sweep(case, sites="west").to_xarray().shape == (1, 2, 23)


def test_a_comparison_holds_what_the_command_prints(case, inputs, seablend):
    methods = {"ETKF": {"rep_error": 0.05}, "least-squares": {}}
    table = blending.compare(case, methods, withhold="site", site="west")
    options = "--methods etkf,least-squares --rep-error 0.05 --withhold site --site WEST"
    [printed] = seablend.json("compare", *inputs, *options.split())["comparisons"]
    assert list(table.index) == [row["name"] for row in printed["rows"]]
    best = printed["rows"][0]
    assert (table.index[0], table.verdict.iloc[0]) == ("etkf", "best")
    assert table.loc["etkf", ["rms", "rms_low", "rms_high"]].tolist() == [*best["rms"].values()]
    assert table.ratio["etkf"] == pytest.approx(table.rms["etkf"] / table.rms["first guess"])
    assert (table.verdict["least-squares"], np.isnan(table.rms["cell mean"])) == ("refused", True)
    assert "Nothing is left" in table.reason["cell mean"]
    assert "etkf" in blending.compare(case, "etkf", withhold="random").index


def test_one_network_is_picked_from_several(tmp_path):
    write_small_case(tmp_path, hours=2, sites={"NEAR": (104.3, -7.7), "FAR": (106.9, -7.9)})
    with pytest.raises(blending.SeablendError, match="separate seas"):
        blending.load(radials=tmp_path / "radials")
    case = blending.load(radials=tmp_path / "radials", model=tmp_path / "model.nc", near="near")
    assert case.sites == ("NEAR",)


def test_a_setting_of_the_preparation_is_sent_to_load(case):
    with pytest.raises(blending.SeablendError, match=r"give it to load\(\)"):
        blending.blend(case, detide="on")


def test_a_result_carries_the_experiment_that_repeats_it(small, seablend, tmp_path):
    case = blending.load(radials=small / "radials", use_flags=False, grid_km=4)
    result = blending.blend(case, sites=["west"], members=30, seed=3)
    (tmp_path / "again.toml").write_text(result.dataset.seablend_settings)
    assert seablend.json("blend", tmp_path / "again.toml")["scores"] == result.scores.to_dict(
        "records"
    )


def test_paths_in_an_experiment_count_from_its_folder(small, tmp_path):
    shutil.copytree(small / "radials", tmp_path / "mine")
    (tmp_path / "run.toml").write_text('radials = "mine"\n[settings]\nrep_error = 0.2\n')
    experiment = read_experiment(tmp_path / "run.toml")
    assert (experiment.inputs.radials, experiment.method.rep_error) == (
        (str(tmp_path / "mine"),),
        0.2,
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("case = ", "not valid TOML"),
        ('format = 99\ncase = "sunda"', "format is 99"),
        ('case = "sunda"\nmembers = 3', "goes under"),
        ("radials = 3", "must be text"),
        ("", "neither a case nor radials"),
    ],
)
def test_a_bad_experiment_is_named_with_the_cause(tmp_path, text, cause):
    (tmp_path / "run.toml").write_text(text)
    with pytest.raises(blending.SeablendError, match=f"run.toml: .*{cause}"):
        read_experiment(tmp_path / "run.toml")
