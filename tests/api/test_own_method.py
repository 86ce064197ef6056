import os
import subprocess

import numpy as np
import pytest

import blending
from blending.methods import BUILT_IN, RESERVED
from blending.methods.etkf import Etkf
from blending.runs.experiment import Experiment
from blending.runs.inputs import Inputs
from tests.browser.driver import SEABLEND
from tests.notebooks import code_cells, run


@pytest.fixture(scope="module")
def case(small):
    return blending.load(radials=small / "radials", model=small / "model.nc")


def method(answer):
    class Mine(blending.Method):
        gain = blending.setting(0.5, 0, 1, label="Gain")

        def blend(self, step):
            return answer(self, step)

    return Mine


def test_optimal_interpolation_finds_a_uniform_current_and_can_be_swept(case):
    run("own_method.ipynb", slice(1))
    blend = blending.blend(case, "oi", distance=60).dataset.isel(time=3)
    between = blend.sel(lon=slice(104.38, 104.62), lat=slice(-7.65, -7.45)).mean()
    assert (float(between.u), float(between.v)) == pytest.approx((0.3, 0.3), abs=0.02)
    assert blending.sweep(case, "oi").to_xarray().rep_error.values[[0, -1]].tolist() == [0.01, 1]


def test_a_method_that_is_defined_again_gives_new_results_and_may_give_a_spread(case):
    blending.register("mine", method(lambda self, step: step.first_guess))
    scores = blending.blend(case, "mine").scores
    np.testing.assert_allclose(scores.blended_rms, scores.model_rms, rtol=1e-5)
    blending.register("mine", method(lambda self, x: (0 * x.first_guess, 0 * x.first_guess + 0.25)))
    with pytest.warns(UserWarning, match="worse|raise|harm"):
        assert (blending.blend(case, "mine").scores.blended_rms > scores.model_rms).all()
    with pytest.warns(UserWarning, match="worse|raise|harm"):
        assert blending.blend(case, "mine").dataset.u_std.max() == 0.25


@pytest.mark.parametrize(
    ("answer", "words"),
    [(lambda self, step: step.radials, "a state of"), (lambda self, step: 1 / 0, "ZeroDivision")],
)
def test_a_faulty_method_is_named_and_does_not_stop_a_comparison(case, answer, words):
    blending.register("mine", method(answer))
    with pytest.raises(blending.SeablendError, match=f"Mine .*{words}"):
        blending.blend(case, "mine").dataset.load()
    assert blending.compare(case, ["mine", "etkf"]).verdict["mine"] == "refused"


def test_what_cannot_be_a_method_is_refused():
    fine = method(None)
    clash = type("Clash", (fine,), {"box": blending.setting(1, 0, 2, label="Box")})
    for name, kind, words in [
        ("etkf", fine, "Seablend's own"),
        ("My.Method", fine, "small letters"),
        ("mine", fine(), "subclass of blending.Method"),
        ("mine", type("Empty", (blending.Method,), {}), "needs a blend"),
        ("mine", clash, "rename that setting"),
    ]:
        with pytest.raises(blending.SeablendError, match=words):
            blending.register(name, kind)


def test_no_method_can_take_the_name_of_a_pages_group():
    from dashboard.pages.blend import choices as blend
    from dashboard.pages.compare import choices as compare

    experiment = Experiment.of(Inputs("sunda"), "etkf", None, {})
    groups = {*blend.first_choices(experiment), *compare.first_choices(Etkf())}
    assert groups <= RESERVED | BUILT_IN.keys()


def test_an_installed_method_reaches_the_command_and_a_broken_one_is_reported(small, tmp_path):
    source = "".join(code_cells("own_method.ipynb")[0]["source"])
    (tmp_path / "mine.py").write_text(source.partition("blending.register")[0])
    (about := tmp_path / "mine-1.dist-info").mkdir()
    (about / "METADATA").write_text("Name: mine\nVersion: 1\n")
    (about / "entry_points.txt").write_text(
        "[seablend.methods]\noi = mine:OptimalInterpolation\nlost = mine:Lost\n"
    )
    words = ["--radials", small / "radials", "--model", small / "model.nc", "--set", "distance=40"]
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run(
        [SEABLEND, "blend", "--method", "oi", *words],
        env=environment,
        capture_output=True,
        text=True,
    )
    assert "Optimal interpolation, 12 times" in done.stdout, done.stderr
    assert "mine:Lost is left out" in done.stderr
