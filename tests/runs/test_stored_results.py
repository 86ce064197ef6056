import numpy as np
import pandas as pd

import blending
from blending.compute.stored_results import stages_or_stored
from blending.runs.run import Run
from blending.scores.sweep import Sweep


def test_only_a_finished_result_is_stored_and_it_comes_back_whole():
    def stages():
        for done in (0.5, 1.0):
            yield Sweep("x", (0.0, 1.0), {("A", "B"): np.array([done, np.nan])}, {}, 3, done)

    assert next(stages_or_stored("whole", stages)).done == 0.5
    assert [stage.done for stage in stages_or_stored("whole", stages)] == [0.5, 1.0]
    (stored,) = stages_or_stored("whole", stages)
    assert (stored.values, stored.hours, stored.withheld) == ((0.0, 1.0), 3, None)
    np.testing.assert_array_equal(stored.curves["A", "B"], [1.0, np.nan])


def test_a_bundled_case_is_scored_once_for_its_defaults_and_anew_for_other_settings(monkeypatch):
    def scores(**settings):
        return blending.blend(blending.load("monterey", end=end), **settings).scores

    end, scored, real = str(blending.load("monterey").times[11]), [], Run.validations
    monkeypatch.setattr(Run, "validations", lambda run: scored.append(run) or real(run))
    pd.testing.assert_frame_equal(scores(), scores(), check_exact=True)
    assert len(scored) <= 1
    scored.clear()
    assert not scores(rep_error=0.5).equals(scores())
    assert len(scored) == 1
