import hashlib
import json
import shutil

import numpy as np
import pytest
import xarray as xr

import blending
from tests.samples import SILENT_HOUR

# Without a model, the default grid takes seconds to draw its flows on.
COARSE = "--set=grid_km=4"


@pytest.fixture
def inputs(small):
    return ["--radials", small / "radials", "--model", small / "model.nc"]


def test_the_output_file_keeps_the_contract(seablend, small, tmp_path):
    model = xr.load_dataset(small / "model.nc")
    model.uo[:, -1, :3] = np.nan
    model.to_netcdf(tmp_path / "model.nc")
    seablend.json(
        "blend",
        "--radials",
        small / "radials",
        "--model",
        tmp_path / "model.nc",
        "--output",
        tmp_path / "out.nc",
    )
    result = xr.load_dataset(tmp_path / "out.nc")
    for name in ("u", "v", "u_std", "v_std"):
        assert (result[name].dims, result[name].units) == (("time", "lat", "lon"), "m s-1")
        assert (np.isnan(result[name].values) == np.isnan(model.uo[:12].values)).all()
    np.testing.assert_allclose(result.u[SILENT_HOUR], model.uo[SILENT_HOUR], atol=1e-6)
    digest = hashlib.sha256((tmp_path / "model.nc").read_bytes()).hexdigest()
    assert json.loads(result.seablend_input_sha256)[str(tmp_path / "model.nc")] == digest


def test_the_sweep_keeps_the_contract(seablend, inputs):
    result = seablend.json("sweep", *inputs, "--sites", "WEST")
    assert (result["hours"], len(result["rep_error"]), result["rep_error"][0]) == (12, 23, 0)
    withheld = result["withheld"]
    assert withheld["best"] == result["rep_error"][np.argmin(withheld["rms"])]
    assert min(withheld["rms"]) < withheld["rms"][-1] < withheld["first_guess_rms"]
    curves = {
        (curve["assimilated"], curve["scored_at"]): curve["rms"] for curve in result["curves"]
    }
    assert curves.keys() == {("WEST", "WEST"), ("WEST", "EAST")}
    independent = curves["WEST", "EAST"]
    assert result["best_rep_error"] == {"WEST": result["rep_error"][np.argmin(independent)]}
    assert min(independent) < result["model_rms"]["EAST"]


@pytest.mark.parametrize(
    "options",
    [
        ["--rep-error", "0"],
        ["--members", "2"],
        ["--members", "2", "--rep-error", "0", "--set", "localisation=30"],
        ["--rep-error", "WEST=0.1,east=0.3"],
    ],
)
def test_extreme_settings_still_fit_the_radials_better_than_the_model(seablend, inputs, options):
    scores = seablend.json("blend", *inputs, *options)["scores"]
    assert all(0 < score["rer"] < 1 for score in scores if score["validation"] == "dependent")


def test_one_site_alone_blends_and_takes_its_best_error_from_withheld_patches(seablend, small):
    alone = ["--radials", small / "radials/0_*", COARSE]
    assert [score["validation"] for score in seablend.json("blend", *alone)["scores"]] == [
        "dependent",
        "withheld",
    ]
    sweep = seablend.json("sweep", *alone)
    assert (sweep["best_rep_error"], sweep["judge_by"]) == ({}, "withheld")
    code, _, told = seablend("blend", *alone)
    assert (code, "needs a second site" in told) == (0, True)
    best = seablend.json("blend", *alone, "--rep-error", "best")
    assert best["settings"]["rep_error"] == sweep["withheld"]["best"]
    assert best["withheld"]["rms"] == pytest.approx(min(sweep["withheld"]["rms"]), abs=1e-4)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--sites", ""], "No site is chosen"),
        (["--sites", "NORTH"], "no site 'NORTH'. There are: EAST, WEST"),
        (["--members", "1"], "members must be a whole number from 2"),
        (["--members", "500"], "the model has 20"),
        (["--rep-error", "-1"], "rep_error must be"),
        (["--method", "magic"], "no method 'magic'"),
        (["--set", "inflation"], "KEY=VALUE"),
        (["--output", "/no/such/folder/out.nc"], "does not exist"),
        (["--output", "figure.jpg"], ".jpg files are not written"),
        *(
            (["--output", f"x.{suffix}"], f".{suffix} files are not written")
            for suffix in ("avi", "xlsx", "kml", "shp")
        ),
        (["--set", "detid=on"], "Did you mean detide?"),
        (["--set", "nudging_time=100"], "belongs to another method: nudging"),
        (["--frobnicate"], "unrecognized arguments"),
    ],
)
def test_a_bad_option_gets_one_sentence(seablend, inputs, options, words):
    assert words in seablend.refusal("blend", *inputs, *options)


@pytest.mark.parametrize(
    ("axis", "shift", "words"),
    [
        ("longitude", 20, "misses the radars' area"),
        ("latitude", 0.9, "misses the radars' area"),
        ("time", np.timedelta64(400, "D"), "misses the radials' period"),
    ],
)
def test_a_model_elsewhere_or_at_other_dates_is_refused(
    seablend, small, tmp_path, axis, shift, words
):
    model = xr.load_dataset(small / "model.nc")
    model.assign_coords({axis: model[axis].copy(data=model[axis].values + shift)}).to_netcdf(
        tmp_path / "far.nc"
    )
    message = seablend.refusal(
        "blend", "--radials", small / "radials", "--model", tmp_path / "far.nc"
    )
    assert "far.nc" in message
    assert words in message


def test_an_input_is_never_overwritten(seablend, small, tmp_path):
    shutil.copy(small / "model.nc", tmp_path)
    (tmp_path / "link.nc").symlink_to(model := tmp_path / "model.nc")
    command = "blend", "--radials", small / "radials", "--model"
    assert "also an input" in seablend.refusal(*command, model, "--output", tmp_path / "link.nc")
    case = blending.load(radials=small / "radials", model=tmp_path / "m*.nc")
    with pytest.raises(blending.SeablendError, match="also an input"):
        blending.blend(case).save(model)
    assert model.read_bytes() == (small / "model.nc").read_bytes()


def test_it_is_told_when_the_files_named_as_the_model_hold_none(seablend, small):
    folder = small / "radials"
    code, _, told = seablend("sweep", "--radials", folder, "--model", folder, "--set=grid_km=6")
    assert (code, "hold no model" in told) == (0, True)


def test_a_truncated_file_is_refused_alone_and_skipped_among_others(seablend, small, tmp_path):
    (tmp_path / "cut.ruv").write_text((small / "radials/0_00.ruv").read_text()[:900])
    assert "cut.ruv: it is cut short" in seablend.refusal("blend", "--radials", tmp_path)
    code, output, errors = seablend("blend", "--radials", tmp_path, small / "radials", COARSE)
    assert code == 0
    assert "independent" in output
    assert "cut.ruv: it is cut short" in errors
