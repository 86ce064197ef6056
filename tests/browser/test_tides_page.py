import numpy as np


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

    # No other test may choose this error: a rerun that the server has kept is shown at once.
    with page.changing("tide2.phases", "x"):
        page.slide("Radar error", "Home")
    assert page.get("tide2.message", "text") == "Linear combination"
    page.until(lambda: "linear combination" in page.sentence)
    assert page.get("s_hf.chosen", "location") == 0.002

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
