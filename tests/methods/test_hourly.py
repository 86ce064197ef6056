import numpy as np

import blending
from blending.experiments.compare.candidates import neighbours
from tests.samples import random_problem


class Halving(blending.Method):
    passes = blending.setting(3, 1, 6, label="Passes")
    share = blending.setting(0.5, 0, 1, label="Share")

    def blend(self, step):
        state = step.first_guess
        for _ in range(self.passes):
            state = self.share * state
        return state


def test_a_whole_number_setting_reaches_blend_as_an_int():
    Halving.check_definition()
    problem, hours = random_problem(0), np.arange(2)
    guess = problem.model.state[hours]
    for given in (2, 2.0, "2"):
        state = Halving().changed(passes=given).analyse(problem, hours).state
        np.testing.assert_allclose(state, guess / 4)
    assert Halving.tuned_values == (1, 2, 3, 4, 5, 6)
    swept = list(Halving().analyse_each(problem, hours, Halving.tuned_values))
    np.testing.assert_allclose(swept[-1], guess / 64)
    assert Halving.param.passes.step == 1
    assert neighbours(Halving(), problem, "passes", 1.4) == [2, 4]
    assert type(Halving().changed(share=1).share) is float
    assert Halving().changed(passes=2.5).passes == 2.5
