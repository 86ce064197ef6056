import pickle
from dataclasses import replace
from typing import ClassVar

import numpy as np
import pytest

import blending
from blending.core.currents import Currents
from blending.core.operator import projection
from blending.core.settings import Quantity
from blending.errors import SeablendError
from blending.experiments.compare import candidates, predictions, tables
from blending.experiments.compare.comparison import CELL_MEAN, GUESS, comparisons
from blending.experiments.compare.drift import Drift, spread_over
from blending.experiments.compare.holdout import Holdout
from blending.experiments.compare.predictions import Job, attempt
from blending.experiments.compare.tuning import Search, sweeps, tunings
from blending.methods import METHODS
from blending.methods.base import Method
from blending.methods.etkf import Etkf
from blending.runs.case import prepare_case
from blending.scores.desroziers import diagnose
from blending.scores.withholding import SCHEMES, Withholding
from tests.samples import SITES, fan, radials_of, random_problem, write_small_case

# The small case flows at 0.3 m/s in each component, and its radials have this noise.
NOISE = 0.03


class Uniform(Method):
    """The same current everywhere, but for holes to the west of `edge`."""

    title, tuned = "Uniform", "east"
    tuned_values: ClassVar = (0.01, 0.05, 0.1, 0.5, 1.0)
    east = Quantity(0.3, bounds=(0, 1))
    north = Quantity(0.3, bounds=(0, 1))
    edge = Quantity(0.0, bounds=(0, 180))

    def analyse(self, problem, hours, *, spread=False):
        known = np.where(problem.grid.points[0] > self.edge, 1, np.nan)
        state = np.tile(np.r_[self.east * known, self.north * known], (len(hours), 1))
        return Currents(problem.grid, problem.times[hours], state)


@pytest.fixture(scope="module")
def case(small):
    return blending.load(radials=small / "radials", model=small / "model.nc", detide="off")


@pytest.fixture(scope="module")
def holdout(case):
    return Holdout.of(case, Withholding(scheme="random"))


def compared(holdout, **methods):
    return list(comparisons(holdout, methods))[-1]


@pytest.fixture(scope="module")
def detided(tmp_path_factory):
    """The tide is fitted to whole series, and so could carry withheld values into the rest."""
    folder = write_small_case(tmp_path_factory.mktemp("long"), hours=100)
    paths = {"radials": folder / "radials", "model": folder / "model.nc"}
    case = blending.load(**paths, detide="on", remove_outliers=False)
    assert "M2" in case.prepared["WEST"].tide.names
    return case


@pytest.mark.parametrize("scheme", SCHEMES)
def test_nothing_that_a_method_is_given_depends_on_what_is_withheld(detided, scheme):
    one = Holdout.of(detided, Withholding(scheme=scheme)).test

    def spoilt(radials):
        cells = one.withheld
        same_time = np.equal.outer(radials.times, cells.times)
        same_cell = np.equal.outer(cells.lon + 1j * cells.lat, radials.lon + 1j * radials.lat)
        return replace(radials, velocity=radials.velocity + same_time @ cells.measured @ same_cell)

    changed = replace(detided.raw_data, radials=tuple(map(spoilt, detided.raw_data.radials)))
    other = Holdout.of(prepare_case(changed, detided.preparation), Withholding(scheme=scheme)).test
    assert not np.array_equal(one.withheld.velocity, other.withheld.velocity, equal_nan=True)
    for ours, theirs in zip(one.given.radials, other.given.radials, strict=True):
        np.testing.assert_allclose(ours.velocity, theirs.velocity, atol=1e-6)


def test_an_outage_takes_one_site_for_the_middle_of_the_window(case):
    test = Holdout.of(case, Withholding(site="west")).test
    assert list(test.hours) == [4, 5, 6, 7]
    assert not test.given.site("WEST").measured[4:8].any()
    assert test.withheld.count == case.problem.site("WEST").measured[4:8].sum()
    assert test.given.site("EAST").count == case.problem.site("EAST").count


def test_artificial_gaps_stay_hidden(case):
    gappy = prepare_case(case.raw_data, case.preparation.changed(gaps="random"))
    given = Holdout.of(gappy, Withholding(site="WEST")).test.given.site("WEST")
    share = given.measured[:4].mean()
    assert share == pytest.approx(gappy.problem.site("WEST").measured[:4].mean(), abs=0.03)
    assert share < 0.9


def test_the_true_current_wins_with_the_error_of_the_noise(holdout):
    stages = list(comparisons(holdout, {"true": Uniform(), "off": Uniform(north=0.4)}))
    assert [stage.pending for stage in stages] == [["true", "off"], ["off"], []]
    ranked = stages[-1].standings
    assert (next(iter(ranked)), ranked["off"].verdict) == ("true", "worse")
    assert ranked["true"].rms.low < NOISE < ranked["true"].rms.high
    assert ranked["true"].ratio.value == pytest.approx(
        ranked["true"].rms.value / ranked[CELL_MEAN].rms.value
    )


def test_a_hole_is_scored_as_the_first_guess(holdout):
    result = compared(holdout, whole=Uniform(), holed=Uniform(edge=104.5), none=Uniform(edge=170))
    whole, holed, guess = (result.scored[name] for name in ("whole", "holed", GUESS))
    assert 0.4 < holed.covered < 0.7
    np.testing.assert_allclose(
        holed.errors, np.where(holed.solved, whole.errors, guess.errors), atol=1e-6
    )
    assert result.standings["holed"].solved_ratio < 1 < result.standings["holed"].ratio.value
    assert np.isfinite(result.currents("holed").state).all()
    refused, floor, filled = tables.footnotes(result)
    assert refused == "Uniform (none): It has no solution at any withheld radial."
    assert filled.startswith("Uniform (holed): the model fills its holes.")
    assert floor.startswith("Noise floor: about 0.028 m/s")


@pytest.fixture(scope="module")
def twin(case):
    truth = replace(case.problem.model, state=np.full_like(case.problem.model.state, 0.3))
    return Holdout.of(replace(case, truth=truth), Withholding())


def test_a_twin_is_also_scored_against_its_truth(twin):
    result = compared(twin, off=Uniform(east=0.33, north=0.34))
    assert result.standings["off"].truth_rms == pytest.approx(0.05, abs=1e-6)


def test_drifters_part_from_the_true_ones_at_the_speed_of_the_error(twin):
    result = compared(twin, off=Uniform(east=0.33, north=0.34))
    drift = Drift.of(result, spread_over(twin.test.withheld), hours=2)
    assert drift.tracks["truth"].shape == (3, 4, 2)
    assert drift.separations_km["off"] == pytest.approx(0.05 * 3.6 * np.arange(3), abs=0.002)
    with pytest.raises(SeablendError, match=r"No drifter can start at 100\.000, -7\.500"):
        Drift.of(result, np.array([[100, -7.5]]), hours=2)


def test_a_wide_interval_is_no_tie(holdout):
    table = compared(holdout, true=Uniform())
    best = table.scored["true"]
    squares, counts = best.misfit.by_hour

    def like_the_best(factors):
        by_hour = np.array([squares * np.resize(factors, squares.size), counts])
        return replace(best, misfit=replace(best.misfit, by_hour=by_hour))

    wild = np.where(np.arange(squares.size) == squares.argmax(), 9.0, 1.0)
    runs = {"true": best, "close": like_the_best([1.03, 0.98]), "wild": like_the_best(wild)}
    table = replace(
        table, methods=dict.fromkeys(runs, Uniform()), results={**table.results, **runs}
    )
    assert [table.standings[name].verdict for name in runs] == ["best", "tie", "unsure"]
    assert "Too uncertain to rank: Uniform (wild)" in tables.winner_sentence(table)


def test_a_job_can_be_sent_to_another_process(holdout):
    job = Job(holdout.test, Etkf(rep_error=0.07))
    sent = pickle.loads(pickle.dumps(job))
    assert predictions._attempt(sent).rms == pytest.approx(attempt(job).rms)
    assert attempt(sent) is attempt(job)


def test_tuning_finds_the_true_current_on_other_radials_than_it_is_scored_on(holdout):
    start = Uniform(east=0.9, north=0.1)
    *_, tuning = tunings(holdout, start, Search(vary="east, north", runs=40))
    assert (tuning.winner.east, tuning.winner.north) == pytest.approx((0.3, 0.3), abs=0.03)
    assert tuning.verdict.after.value == compared(holdout, x=tuning.winner).standings["x"].rms.value
    assert tables.tuning_sentence(tuning).endswith("a real gain.")
    kept = sum(radials.count for radials in holdout.search.given.radials)
    given = sum(radials.count for radials in holdout.test.given.radials)
    assert kept + holdout.search.withheld.count == given


def test_tuning_keeps_to_its_budget_and_to_settings_that_are_already_right(holdout):
    start = Uniform()
    *_, tuning = tunings(holdout, start, Search(vary="east", runs=4))
    assert (len(tuning.tried), tuning.winner) == (4, start)
    with pytest.raises(SeablendError, match="Uniform has no setting 'west'"):
        next(tunings(holdout, start, Search(vary="west")))


def test_a_sweep_scores_every_pair_and_marks_those_that_fail(holdout):
    *_, found = sweeps(holdout, Uniform(), {"east": [0.1, 0.3], "edge": [0, 170]})
    assert found[0.1, 0] > found[0.3, 0] == pytest.approx(NOISE, rel=0.15)
    assert np.isnan([found[0.1, 170], found[0.3, 170]]).all()


@pytest.mark.parametrize("name", METHODS)
def test_every_setting_of_every_method_has_values_to_try(case, name):
    method = METHODS[name]()
    for key in candidates.variable(method, case.problem):
        values = candidates.spread_of(method, case.problem, key, 5)
        assert len(values) > 1, key
        for value in values + candidates.neighbours(method, case.problem, key, 2.5):
            assert getattr(candidates.with_values(method, {key: value}), key) == value


def test_innovations_reveal_the_error_that_the_instrument_does_not_report():
    """The sea is drawn from the model's own history, so that the ETKF's covariance is right."""
    rng, problem = np.random.default_rng(1), random_problem(0, members=60)
    model = problem.model
    sea = model.state + rng.permutation(model.state) - model.state.mean(axis=0)
    lon, lat, heading = fan(SITES["WEST"], 8, 4.0, range(-20, 61, 10))
    seen = (projection(problem.grid, lon, lat, heading) @ sea.T).T
    noisy = seen + rng.normal(0, 0.1, seen.shape)
    radials = radials_of("WEST", SITES["WEST"], lon, lat, heading, noisy, error=0.06)
    problem = replace(problem, times=radials.times, radials=(radials,))
    for assumed in (0.04, 0.08, 0.16):
        found = diagnose(problem, Etkf(rep_error=assumed))["WEST"].representativity
        assert abs(found - 0.08) < max(0.004, abs(assumed - 0.08) / 2)
