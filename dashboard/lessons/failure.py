"""The fourth lesson, on the Gaps page."""

from blending.prepare.gaps import record_hours
from blending.reports.text import listed
from dashboard.lessons.lesson import Lesson, Live, Step, percent, require
from dashboard.pages.gaps import results
from dashboard.pages.gaps.choices import first_choices


def _during(live: Live) -> str:
    case, gaps = live.case, live.choices["gaps"]
    require(live.choices["view"].case in ("", live.loader.label), live.loader.label)
    during = gaps.span(record_hours(case.times))
    require(gaps.silent and during.any() and not during.all(), "a radar that is off for a while")
    trial = results.finished_trial(case, gaps, live.choices["method"], live.progress)
    (plain, filled), (usual, _) = trial.both(during), trial.both(~during)
    off = listed([case.site_name(case.site_code(site)) for site in gaps.silent])
    return (
        f"Outside the outage, the map’s error is {percent(usual)} of the true speed. In the "
        f"{during.sum()} hours without {off} it is {percent(plain)}, and {percent(filled)} if the "
        "missing radials are filled in first."
    )


LESSON = Lesson(
    "What happens when a radar fails",
    "Gaps",
    "monterey",
    first_choices,
    [
        Step(
            r"""
            Three radars watch Monterey Bay, and there is no model. Each hour’s map is the smooth
            current that fits the radials best, the minimum of

            $$J = \sum \frac{(\mathbf{H} \mathbf{u} - \mathbf{y})^2}{\sigma^2} + \text{roughness}$$

            Santa Cruz has just lost power for a day. The chart of the error shows that day,
            without and with the gaps filled.
            """,
            """
            The map has survived with two radars. By how much does its error grow if Moss Landing
            fails too?
            """,
            sets={"gaps": {"scenario": "none", "off": "SCRZ", "start": 140, "hours": 24}},
            control="Switch off",
            cites=["gap.error"],
        ),
        Step(
            r"""
            One radar leaves the flow across its beams to smoothness alone. But the other hours
            show how all three radars’ radials vary together, as a few patterns $\mathbf{e}_k$,
            the EOFs:

            $$\mathbf{y}(t) \approx \bar{\mathbf{y}} + \sum_k a_k(t) \, \mathbf{e}_k$$

            The amplitudes $a_k$ are fitted to the radar that is left, and the sum then stands in
            for the two that are silent.
            """,
            "Suppose that the repair takes ten days, most of the record. Does filling still help?",
            sets={"gaps": {"off": "SCRZ,MLML"}},
            answer=_during,
            control="Length",
            cites=["gap.error"],
        ),
        Step(
            """
            Filling can only repeat what the radars have seen together. The fewer such hours, the
            fewer patterns it knows, and the less they resemble the sea during the outage.

            Your turn: shorten the outage until filling regains most of its worth. Then find the
            radar that is the best one to be left with.
            """,
            sets={"gaps": {"start": 60, "hours": 240}},
            answer=_during,
            control="Length",
            cites=["gap.error"],
        ),
    ],
)
