"""The sixth lesson, on the Tides page."""

from blending.core.settings import Settings
from blending.methods.boundary_tide.settings import Prior, Weighting
from blending.reports.text import listed
from dashboard.lessons.lesson import Lesson, Live, Step, change, require
from dashboard.pages.tides import results
from dashboard.pages.tides.choices import PERTURBATIONS, View


def _start() -> dict[str, Settings]:
    return {
        "setup": results.QUICK_SETUP,
        "prior": Prior(members=results.QUICK_MEMBERS),
        "weighting": Weighting(radar="none", altimetry=False),
        "view": View(),
    }


def _corrected(live: Live) -> str:
    setup, prior, weighting = (live.choices[group] for group in ("setup", "prior", "weighting"))
    require(weighting.kinds, "some data to assimilate")
    *_, study = results.studies(setup, prior, False, live.progress)
    *_, outcome = results.rerun(study, weighting, live.progress)
    free, now = study.free.scores, outcome.scores

    def in_cm(before: float, after: float) -> str:
        return change(100 * before, 100 * after, "cm", 1)

    gauges = [f"at {name} {in_cm(free.gauges[name], error)}" for name, error in now.gauges.items()]
    return (
        "Against the free run, the error of the withheld currents "
        f"{change(free.currents['withheld'], now.currents['withheld'])}. That of the height "
        f"{listed(gauges)}. Over the whole bight, against altimetry, it "
        f"{in_cm(free.altimetry, now.altimetry)}."
    )


LESSON = Lesson(
    "How a boundary is corrected from inside",
    "Tides",
    "",
    _start,
    [
        Step(
            r"""
            The tide enters this model of the German Bight through its open boundary, where it is
            prescribed, and wrongly. Nobody measures it there. So we run an ensemble, each member
            with another smooth change $\zeta_k$ of the boundary tide, and look for the best mix:

            $$\zeta = \zeta_\mathrm{prescribed} + \sum_k w_k \zeta_k$$

            The maps show one such change. Each leaves its own mark on the currents inside.
            """,
            """
            The radars see only currents, in one part of the bight. Can they correct the height of
            the tide at two gauges that are never assimilated?
            """,
            sets={"view": {"maps": PERTURBATIONS}},
            control="Radar data",
            cites=["tide0"],
        ),
        Step(
            r"""
            If $\mathbf{Y}$ holds the members’ marks on the radars’ currents, and $\mathbf{d}$ the
            model’s misfit to them, the weights minimise

            $$|\mathbf{w}|^2 + \frac{|\mathbf{d} - \mathbf{Y} \mathbf{w}|^2}{S_\mathrm{HF}^2}$$

            The model is then rerun with the mixed boundary tide. As the cause is corrected, the
            gain outlasts the data.
            """,
            r"""
            Trust the radars a hundred times more, with $S_\mathrm{HF} = 0.002$ m/s. What happens
            to the currents, and what to the heights?
            """,
            sets={"view": {"maps": View().maps}, "weighting": {"radar": "totals"}},
            answer=_corrected,
            control="Radar error",
            cites=["tide0"],
        ),
        Step(
            r"""
            Part of the misfit comes from friction, depth and wind, which no boundary tide can
            mend. The smaller $S_\mathrm{HF}$, the harder the boundary is bent to explain that part
            too. The currents hardly show it, so only independent heights can give it away.

            Your turn: use the curve under the maps to choose $S_\mathrm{HF}$. Then switch
            altimetry on. What does a direct measurement of height add?
            """,
            sets={"weighting": {"s_hf": 0.002}},
            answer=_corrected,
            control="Radar error",
            cites=["s_hf"],
        ),
    ],
)
