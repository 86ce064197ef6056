import pytest

from blending.experiments.papers.finding import Finding, relative_gain


@pytest.mark.parametrize(
    ("after", "verdict"), [(8.0, "holds"), (8.9, "holds"), (9.9, "weaker"), (10.5, "fails")]
)
def test_a_gain_of_under_half_the_papers_is_weaker_and_does_not_hold(after, verdict):
    finding = Finding("", "", "", after < 10, relative_gain((10, after), (5, 4)))
    assert (finding.verdict, finding.holds) == (verdict, verdict == "holds")
