"""A lesson on the Data page, in which one radar of a twin is spoiled."""

from blending.core.settings import Settings
from blending.prepare.checkup.notes import described
from blending.prepare.pipeline import Preparation
from blending.reports.text import listed
from blending.runs import diagnostics
from blending.runs.case import Case
from blending.scores.metrics import rms
from dashboard.lessons.lesson import Lesson, Live, Step, require
from dashboard.pages.data.choices import MODEL, View


def _start() -> dict[str, Settings]:
    return {"preparation": Preparation(), "view": View(maps=MODEL)}


def _case(live: Live) -> Case:
    return live.loader.prepared(live.choices["preparation"]).run(live.progress).case


def _found(live: Live) -> str:
    case = _case(live)
    require(case.checkup, "the check of the radars")
    misfits = listed(
        [
            f"{rms(diagnostics.site_series(case, site).misfit):.2f} at {case.site_name(site)}"
            for site in case.sites
        ]
    )
    faults = listed([described(fault, case.site_name(fault.site)) for fault in case.faults])
    found = f"finds that {faults}" if case.faults else "names no fault"
    now = "Once that is corrected, the" if case.preparation.correct_faults and faults else "The"
    return f"The check-up {found}. {now} misfit to the model, in m/s, is {misfits}."


LESSON = Lesson(
    "Find the broken radar",
    "Data",
    "monterey",
    _start,
    [
        Step(
            r"""
            Three radars watch Monterey Bay. Each should measure the current along its beam
            $\mathbf{e}$, which points toward it:

            $$y = \mathbf{u} \cdot \mathbf{e}$$

            One of them has been spoiled, and a blend would believe it. The third map shows how a
            site’s radials correlate with the model’s. Look at each site in turn.
            """,
            "Which radar is broken, and what is wrong with it?",
            sets={"preparation": {"site_sign": "MLML=-1", "check_radars": False}},
            control="Site shown",
            cites=["data2"],
        ),
        Step(
            """
            A poor model is unrelated to a radar, but is seldom its mirror image. Formats disagree
            on whether a radial counts toward the radar or away from it, so this fault is common.

            The check-up is now on. It also compares each radar with the others, where their beams
            cross, which needs no model.
            """,
            sets={"preparation": {"check_radars": True}},
            answer=_found,
            cites=["data2"],
        ),
        Step(
            r"""
            That radar is mended, and another has a subtler fault. It might have a wrong clock
            $\tau$, wrong bearings $\theta$, or an offset $b$:

            $$y(t) = \mathbf{u}(t - \tau) \cdot \mathbf{e}_\theta + b$$

            An offset changes no correlation. Wrong bearings spoil it in some directions, and a
            wrong clock wherever the current changes quickly.
            """,
            "Which radar is it this time, and which of the three faults?",
            sets={"preparation": {"site_sign": {}, "site_clock": "SCRZ=-4", "check_radars": False}},
            control="Site shown",
            cites=["data2"],
        ),
        Step(
            """
            The check-up shifts and turns each record, and finds where it agrees best with the model
            and the other radars. Its curves are under the maps. A sound radar’s peak is at zero.

            Your turn: press “Correct the faults”, and watch the misfit. Then spoil a radar for your
            neighbour with “Bearing error” under “More settings”, as in PPIN=20. How small a fault
            can still be found?
            """,
            sets={"preparation": {"check_radars": True}, "view": {"site": "SCRZ"}},
            answer=_found,
            control="Correct the faults",
            cites=["checkup.clock", "checkup.bearing"],
        ),
    ],
)
