import numpy as np
import pytest

import blending
from blending.compute.progress import quiet
from blending.methods.etkf import Etkf
from blending.runs.results import known_patch_curve, patch_curves, scores_of, validations
from blending.runs.run import Run
from dashboard.pages.blend.summary import estimate


def test_an_estimate_from_anothers_curve_is_close_to_the_runs_own_score(small):
    case = blending.load(radials=small / "radials", model=small / "model.nc")
    run = Run.of(case, Etkf(members=10, rep_error=0.63))
    assert known_patch_curve(run) is None
    list(patch_curves(Run.of(case, Etkf(members=10)), quiet))
    assert known_patch_curve(Run.of(case, Etkf(members=7))) is None
    curve = known_patch_curve(run)
    said = [float(word) for word in estimate(run, curve).split() if word[0].isdigit()]
    assert said == pytest.approx(scores_of(run).patch_rms, abs=0.001)
    assert estimate(Run.of(case, run.method.with_tuned({"EAST": 1})), curve) is None


def test_the_patches_come_first_where_they_are_the_score_to_judge_by(small):
    case = blending.load(radials=small / "radials", grid_km=8)
    first, *_, whole = validations(Run.of(case, Etkf(members=20)), quiet)
    assert first.by_patches
    assert np.isfinite(first.patch_rms).all()
    assert first.patch_rms == whole.patch_rms
