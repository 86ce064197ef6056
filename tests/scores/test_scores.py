from dataclasses import replace

import numpy as np
import pytest

from blending.core.operator import as_seen_by
from blending.methods.etkf import Etkf
from blending.scores.metrics import Misfit, relative_error_reduction, skill_score
from blending.scores.sweep import Sweep
from blending.scores.validation import validate
from tests.samples import random_problem


def test_the_papers_table_1():
    assert relative_error_reduction(0.1583, 0.2416) == pytest.approx(0.3448, abs=5e-5)
    assert skill_score(0.1583, 0.2416) == pytest.approx(0.5707, abs=5e-5)


def test_rms_is_over_cells_first_and_skips_empty_hours():
    misfit = Misfit.of(np.array([[3.0, -3.0], [np.nan, np.nan]]), np.array([0, 1]), 3)
    misfit += Misfit.of(np.array([[1.0, np.nan]]), np.array([2]), 3)
    assert misfit.mean_hourly_rms == 2
    assert misfit.pooled_rms == pytest.approx(np.sqrt(19 / 3))
    assert misfit.rms_by_place == pytest.approx([np.sqrt(5), 3])


def test_with_three_sites_each_is_scored_by_a_blend_of_the_other_chosen_ones():
    problem = random_problem(0)
    third = replace(random_problem(1).radials[0], site="THIRD")
    problem = replace(problem, radials=(*problem.radials, third))
    stages = list(validate(problem, Etkf(), ["WEST", "THIRD"]))
    # The withheld patches count as one more time.
    assert [stage.done for stage in stages] == [1 / 7, 2 / 7, 1]

    expected = {
        ("WEST", "dependent"): ["WEST", "THIRD"],
        ("WEST", "independent"): ["THIRD"],
        ("EAST", "independent"): ["WEST", "THIRD"],
        ("THIRD", "independent"): ["WEST"],
    }
    for (site, kind), given in expected.items():
        state = Etkf().analyse(problem.only(given), np.arange(6)).state
        misfit = as_seen_by(problem.site(site), problem.grid, state) - problem.site(site).velocity
        assert stages[-1][site, kind].blended.mean_hourly_rms == pytest.approx(
            np.sqrt(np.nanmean(misfit**2, 1)).mean(), abs=1e-4
        )
    assert "dependent" not in stages[-1].at("EAST")


def test_the_best_value_goes_to_the_site_that_was_assimilated():
    curves = {"AA": [1, 2, 3], "AB": [5, 4, 6], "BA": [6, 5, 4], "BB": [1, 2, 3]}
    curves = {tuple(pair): np.array(curve, float) for pair, curve in curves.items()}
    assert Sweep("rep_error", (0.0, 0.5, 1.0), curves, {}, 1, 1).best == {"A": 0.5, "B": 1.0}
