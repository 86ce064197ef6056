from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import blending
from blending.core.grid import components
from blending.core.operator import as_seen_by
from blending.errors import SeablendError
from blending.experiments.gaps.outage import Outage
from blending.experiments.gaps.trial import TrialSample
from blending.experiments.papers.monterey import PAPER
from blending.prepare.gaps import Gaps
from blending.runs.case import prepare_case
from blending.scores.coverage import covered_points
from blending.scores.metrics import field_errors
from tests.samples import open_sea, random_problem


@pytest.fixture(scope="module")
def case():
    return blending.load("monterey")


def test_the_twin_has_the_papers_size_speed_and_noise(case):
    grid, radials = case.problem.grid, case.raw_data.radials
    assert (grid.size, len(case.times), len(radials)) == (560, 301, 3)
    assert sum(r.lon.size for r in radials) == pytest.approx(1142, rel=0.01)
    exact = np.hstack([as_seen_by(r, grid, case.raw_data.truth.state) for r in radials])
    assert np.sqrt(np.mean(exact**2)) == pytest.approx(0.12, rel=0.05)
    assert np.std(np.hstack([r.velocity for r in radials]) - exact) == pytest.approx(0.036, rel=0.1)


def test_the_scenarios_hide_the_papers_shares(case):
    published = {
        "none": 0,
        "random": 0.135,
        "ships": 0.069,
        "box": 0.02,
        "radars": 0.063,
        "all": 0.28,
    }
    for scenario, share in published.items():
        hidden = np.hstack(Gaps(scenario=scenario).hidden(case.raw_data.radials))
        assert hidden.mean() == pytest.approx(share, rel=0.15)


def test_filling_finds_the_noise_and_cuts_the_error_with_one_radar_left(case):
    outage = Outage.of(case, Gaps(scenario="all"))
    hours = np.flatnonzero(outage.one_radar_left)
    states = (m.analyse(outage.given, hours).state for m in (PAPER.unfilled(), PAPER))
    plain, filled = (np.hypot(*components(x - case.raw_data.truth.state[hours])) for x in states)
    assert len(hours) == 24
    assert plain.mean() > 1.5 * filled.mean()
    assert PAPER.estimated_noise(outage.given, (0, 301)) == pytest.approx(0.3, rel=0.15)


def test_a_sample_of_the_trial_has_the_errors_of_its_own_hours(case):
    outage = Outage.of(case, Gaps(scenario="all"))
    sample = TrialSample.of(outage, PAPER)
    assert sample.hours.tolist() == [25, 76, 126, 176, 226, 276]
    truth, covered = case.truth.state[sample.hours], covered_points(case.problem)
    for method, error in ((PAPER.unfilled(), sample.plain), (PAPER, sample.filled)):
        state = method.analyse(outage.given, sample.hours).state
        missed, speed = (np.hypot(*components(x))[:, covered] for x in (state - truth, truth))
        assert error == pytest.approx(missed.sum() / speed.sum())


def test_what_is_hidden_takes_no_part_in_preparing_the_rest(case):
    gaps = Gaps(off="Santa Cruz", start=20, hours=100)
    *others, last = case.raw_data.radials
    velocity = last.velocity.copy()
    velocity[20:120] *= 5
    radials = (*others, replace(last, velocity=velocity))
    other = prepare_case(
        replace(case.raw_data, radials=radials, content_key=None), case.preparation
    )
    one, two = (Outage.of(x, gaps).given.site("SCRZ").velocity for x in (case, other))
    np.testing.assert_array_equal(one, two)
    assert list(np.flatnonzero(np.isnan(one).all(axis=1))) == list(range(20, 120))


def test_a_box_hides_the_cells_within_it_for_its_span(case):
    gaps = Gaps(west=-122.1, east=-122.0, south=36.7, north=36.8, start=5, hours=2)
    for site, hidden in zip(case.raw_data.radials, gaps.hidden(case.raw_data.radials), strict=True):
        inside = (abs(site.lon + 122.05) < 0.05) & (abs(site.lat - 36.75) < 0.05)
        assert (hidden[5:7] == inside).all()
        assert hidden.sum() == 2 * inside.sum() > 0


@pytest.mark.parametrize(
    ("gaps", "complaint"),
    [
        (Gaps(off="NOPE"), "no site 'NOPE'"),
        (Gaps(west=1, east=0, south=0, north=1), "is empty"),
        (Gaps(off="PPIN,MLML,SCRZ", hours=400), "hide every radial"),
    ],
)
def test_impossible_gaps_are_refused(case, gaps, complaint):
    with pytest.raises(SeablendError, match=complaint):
        Outage.of(case, gaps)


@pytest.mark.parametrize("count", [1, 2, 3, 4, 7])
def test_the_radar_scenario_leaves_one_of_several_sites_on(count):
    site = random_problem(0, hours=60).radials[0]
    sites = [replace(site, site=str(n), origin=(104, n)) for n in range(count)]
    off = np.array([mask.all(axis=1) for mask in Gaps(scenario="radars").hidden(sites)])
    assert off.any(axis=1).all()
    assert off.all(axis=0).any() == (count == 1)


def test_gaps_can_be_laid_over_ones_own_files_and_a_fallback_is_told(seablend, small, tmp_path):
    inputs = ["--radials", small / "radials", "--model", small / "model.nc"]
    options = ["--method", "eof-2dvar", "--set", "gaps=all", "--output", tmp_path / "blend.nc"]
    assert "hidden by artificial gaps" in " ".join(
        seablend.json("blend", *inputs, *options)["notes"]
    )
    assert "too short to support EOFs" in xr.load_dataset(tmp_path / "blend.nc").comment


def test_a_map_that_is_a_fifth_too_weak_has_errors_of_a_fifth():
    grid = open_sea()
    truth = np.random.default_rng(0).normal(size=(3, 2 * grid.size))
    errors = field_errors(grid, 0.8 * truth, truth, np.ones(grid.size, bool))
    assert [ratio.over() for ratio in errors.values()] == pytest.approx([0.2] * 3)
