import numpy as np
import pytest

from blending.experiments.tides.study import Study
from blending.methods.boundary_tide.settings import Prior, Weighting
from blending.scores.metrics import phase_lag
from dashboard.pages.tides.results import QUICK_MEMBERS, QUICK_SETUP
from tests.browser.exports import Figure, Numbers, assert_values


def assert_exports(page):
    study, numbers = Study(QUICK_SETUP, Prior(members=QUICK_MEMBERS)), Numbers(page)
    rerun, m2, points = study.rerun(Weighting()), study.names.index("M2"), study.bight.grid.points
    tides = {
        "Free run": study.free.tide[m2, 0],
        "Correction": rerun.correction[study.corrected.index("M2"), 0],
        "Corrected": rerun.tide[m2, 0],
        "Truth": study.observed.truth[m2, 0],
    }
    for title, tide in tides.items():
        assert_values(numbers[title], *points, abs(tide))
    assert_values(numbers["Truth"], *points, phase_lag(tides["Truth"]), "Phase lag (°)")
    errors, left = numbers.series("Error left, by assumed radar", "Altimetry")
    scores = study.trajectory_scores(Weighting(s_hf=errors[3]))
    assert left[3] == pytest.approx(100 * scores.altimetry / study.free.scores.altimetry, rel=1e-4)
    amplitudes = numbers["M2 at the gauges"].Rerun[::3]
    assert amplitudes.tolist() == pytest.approx(abs(rerun.gauges), abs=1e-5)
    assert numbers["RMS errors"].Rerun.iloc[-1] == pytest.approx(rerun.scores.altimetry, abs=1e-5)
    Figure(page).assert_titles(*tides, "Error left", "Error left")


def test_the_tides_page_previews_then_reruns_and_explains_a_short_record(visit, small_server):
    page = visit(small_server, link="?page=Tides")
    page.press("Quick look")
    page.until(lambda: "The rerun" in page.sentence and page.scores_are_final())
    assert "Simulated data" in page.sentence
    free, _, corrected, truth = (page.column(f"tide{n}.points", "value") for n in range(4))
    assert abs(corrected - truth).mean() < abs(free - truth).mean() / 2
    assert page.get("tide2.message", "text") == "Rerun"
    page.until(lambda: page.column("s_hf.gauges", "y").size, "the curves")
    assert page.column("s_hf.currents", "y").max() < 100
    assert_exports(page)

    # No other test may choose this error: a rerun that the server has kept is shown at once.
    with page.changing("tide2.phases", "x"):
        page.slide("Radar error", "Home")
    assert page.get("tide2.message", "text") == "Linear combination"
    page.until(lambda: "linear combination" in page.sentence)
    assert page.get("s_hf.cursor", "location") == 0.002

    with page.changing("tide0.points", "value"):
        page.press("RMS, withheld")
    before, after = (np.nanmean(page.column(f"tide{n}.points", "value")) for n in (2, 3))
    assert after < before
    page.press("Perturbations")
    page.until(lambda: "Member 1" in page.get("tide0", "title.text"))
    with page.changing("tide0.points", "value"):
        member = page.page.locator("main .MuiFormControl-root", has_text="Member").locator("input")
        member.fill("2")
        member.press("Enter")

    page.press("More settings")
    page.slide("Days assimilated", "ArrowLeft")
    assert "too short to separate M2 from S2" in page.page.get_by_role("alert").inner_text()
    assert "Member 2" in page.get("tide0", "title.text")
