import numpy as np
import pytest

import blending
from blending.experiments.compare.comparison import GUESS, comparisons
from blending.experiments.compare.drift import Drift
from blending.experiments.compare.holdout import Holdout
from blending.experiments.compare.tuning import sweeps
from blending.methods import METHODS
from blending.scores.withholding import Withholding
from tests.browser.exports import Figure, Numbers, assert_currents

ETKF = METHODS["etkf"]


def wait_for(page, words):
    page.until(lambda: words in page.sentence and page.scores_are_final(), words)


def compared(case, withholding, methods):
    return list(comparisons(Holdout.of(case, withholding), methods))[-1]


def assert_ranking(numbers, comparison):
    table, chart = numbers["Ranking"].set_index("Run"), numbers["Error at"].set_index("Run")
    best = table["Pooled RMS (m/s)"].min()
    for name, standing in comparison.standings.items():
        title, rms = comparison.title(name), standing.rms.value
        assert table["Pooled RMS (m/s)"][title] == pytest.approx(rms, abs=1e-6)
        assert chart.iloc[:, 1][title] == pytest.approx(rms - best, abs=1e-6)


def test_the_compare_page_ranks_sweeps_tunes_maps_and_drifts(visit, small_server, small):
    case, random = (
        blending.load(radials=small / "radials", model=small / "model.nc"),
        Withholding(scheme="random"),
    )
    page = visit(small_server, link="?page=Compare")
    wait_for(page, "Withholding EAST for 4 h")
    page.press("Pin this run")
    page.until(lambda: "ETKF (pin A)" in (page.get("behind.runs", "data.Run") or []), "the pin")
    with page.changing("behind.runs", "x"):
        page.choose("Withhold", "random")
    wait_for(page, "a random tenth")
    behind = page.column("behind.runs", "x")
    assert behind[0] == 0 < behind[-1]
    assert (np.diff(behind) >= 0).all()
    page.press("Taylor diagram")
    page.until(lambda: page.column("taylor.runs", "Correlation").size == behind.size, "Taylor")
    numbers, expected = Numbers(page), compared(case, random, {"etkf": ETKF()})
    assert_ranking(numbers, expected)
    correlations = numbers["Correlation"].set_index("Run").Correlation
    assert correlations["ETKF"] == pytest.approx(expected.standings["etkf"].taylor.correlation)

    page.press("Sweep")
    wait_for(page, "ETKF does best with rep_error=")
    page.until(lambda: np.isfinite(page.column("sweep.rms", "y")).all(), "the whole sweep")
    errors, rms = Numbers(page).series("RMS error of ETKF", "rms")
    *_, swept = sweeps(expected.holdout, ETKF(), {"rep_error": [errors[2]]})
    assert [rms[2]] == pytest.approx(list(swept.values()))
    page.click_at("sweep", 1.0, page.column("sweep.rms", "y")[-1])
    page.until(lambda: page.slider("Representativity error").input_value() == "1", "the slider")

    page.press("Auto-tune")
    wait_for(page, "suggest a representativity error")
    page.slide("Most runs", "Home")
    page.press("Start the search")
    wait_for(page, "a real gain")
    assert float(page.slider("Representativity error").input_value()) < 1
    numbers = Numbers(page)
    start, winner = numbers["Tuned settings"].to_dict("records")
    tuned = ETKF().changed(**dict(pair.split("=") for pair in winner["Settings"].split()))
    expected = compared(case, random, {"etkf": tuned, "pin A": ETKF()})
    assert winner["Test RMS (m/s)"] == pytest.approx(expected.scored["etkf"].rms)
    assert numbers.series("Error of each run", "Each run")[1][0] == start["Search RMS (m/s)"]

    page.press("Maps")
    wait_for(page, "ETKF and ETKF (pin A) differ")
    page.until(lambda: np.isfinite(page.column("pair2.points", "u")).any(), "the maps")
    left, middle, difference = (page.column(f"pair{n}.points", "u") for n in range(3))
    np.testing.assert_allclose(difference, left - middle, atol=1e-6)
    numbers, grid = Numbers(page), case.problem.grid
    one, other = (expected.scored[name].states[0] for name in ("etkf", "pin A"))
    for number, state in enumerate((one, other, one - other)):
        assert_currents(numbers[number], grid, state)
    _, hourly = numbers.series("Error at the withheld", "Model")
    assert hourly == pytest.approx(expected.scored[GUESS].misfit.hourly_rms, nan_ok=True)
    Figure(page).assert_titles("ETKF, m/s", "ETKF (pin A)", "Difference", "Error at")

    page.press("Drifters")
    wait_for(page, "After 11 h")
    place = [page.column("drift0.points", axis)[65] for axis in "xy"]
    with page.changing("drift0.starts", "x"):
        page.click_at("drift0", *place)
    (start,) = page.column("drift0.starts", "x")
    assert abs(start - place[0]) < 1000
    # The sea flows to the north-east at 0.3 m/s in each component.
    assert abs(np.median(page.column("drift0.runs", "x")) - start - 0.3 * 11 * 3600) < 2000
    tracks = Numbers(page)["drifters on"].query("Run == 'ETKF'")[["lon", "lat"]].to_numpy()
    assert tracks == pytest.approx(
        Drift.of(expected, tracks[:1], 24).tracks["etkf"][:, 0], abs=1e-4
    )


def test_a_twins_ranking_is_exported_and_its_winner_opens_on_blend(visit, bundled_server):
    others = ",".join(METHODS.keys() - {"etkf"})
    link = f"?page=Compare&compare.runs.skipped={others}&compare.withholding.hours=30"
    page = visit(bundled_server, link=f"{link}&compare.etkf.rep_error=0.3")
    wait_for(page, "comes closest")
    method = ETKF(rep_error=0.3)
    expected = compared(blending.load(), Withholding(hours=30), {"etkf": method})
    numbers = Numbers(page)
    assert_ranking(numbers, expected)
    truth = numbers["Ranking"].set_index("Run")["Against truth (m/s)"]
    assert truth["ETKF"] == pytest.approx(expected.standings["etkf"].truth_rms)
    assert numbers.about.startswith("Simulated data")
    page.press("Blend with ETKF")
    page.until(lambda: "blend.etkf.rep_error=0.3" in page.page.url, "the settings on Blend")
