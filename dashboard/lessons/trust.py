"""The seventh lesson, on the Blend page with a twin or the visitor's own files."""

import numpy as np

from blending.compute.cache import last
from blending.core.settings import Settings
from blending.methods.etkf import Etkf
from blending.runs.checks import Check, checks_of
from blending.scores.metrics import rms
from dashboard.lessons.lesson import Lesson, Live, Step, change, percent, require
from dashboard.pages.blend import results
from dashboard.pages.blend.choices import Blending, Overlay, View, run_of


def _start() -> dict[str, Settings]:
    return {"run": Blending(method="etkf"), "view": View(), "overlay": Overlay(), "etkf": Etkf()}


def _withheld(live: Live) -> str:
    scores = last(results.validations(run_of(live.case, live.choices), live.progress))
    own, withheld = scores.mean_rms("dependent"), scores.patch_rms
    require(own and withheld, "a blended site, and enough radials to withhold some")
    assert own
    assert withheld
    return (
        f"At the blended radials the error {change(*own)}. "
        f"On withheld patches it {change(*withheld)}."
    )


def _checks(live: Live) -> list[Check]:
    require(live.case.instruments, "a case with instruments, such as a simulated one")
    return checks_of(run_of(live.case, live.choices), live.progress)


def _at_instruments(live: Live) -> str:
    checks = _checks(live)
    before = rms(abs(np.hstack([one.first_guess.errors for one in checks])))
    after = rms(abs(np.hstack([one.blended.errors for one in checks])))
    held = np.average(
        [x.blended.within_90 for x in checks], weights=[x.count + 1e-9 for x in checks]
    )
    band = f"The stated 90 % band holds {percent(held)} of their values." if held >= 0 else ""
    return f"At the instruments, the error {change(float(before), float(after))}. {band}"


LESSON = Lesson(
    "How to know whether to trust a blend",
    "Blend",
    "sunda",
    _start,
    [
        Step(
            r"""
            Real data come without a truth. This lesson uses none, so it works on your own
            files too.

            First ask where the radars see. Each measures one component, along its heading $\theta$:

            $$y = u \sin\theta + v \cos\theta$$

            The blend is now hatched where fewer than two radars see, and fades where it is
            uncertain.
            """,
            "The blend fits the radials that it was given. Does it gain as much on others?",
            sets={"overlay": {"confidence": True}},
            cites=["map1"],
        ),
        Step(
            """
            Seablend hides small patches of radials, blends without them, and scores itself on them.
            If that is worse than the first guess, a warning appears beside the headline.

            But neighbouring radials share a radar’s faults, so even this score can flatter. A
            current meter or a drifter shares none.
            """,
            "Does the blend come closer to the instruments than the first guess does?",
            answer=_withheld,
            control="Instrument shown",
            cites=["patches"],
        ),
        Step(
            r"""
            An honest blend also knows how wrong it is. With a stated spread $s$, nine errors in ten
            should satisfy

            $$|u_\mathrm{blend} - u_\mathrm{measured}| < 1.645 \, s$$
            """,
            "With ten members and no calibration, how many errors does the band hold?",
            answer=_at_instruments,
            control="Ensemble size",
            cites=["map1"],
        ),
        Step(
            """
            A small ensemble is sure of itself, and wrong. So before you rely on a blend, read its
            warnings, look at its score on withheld radials, check it against an instrument, and
            stay where two radars see.

            Your turn: switch “Calibrate” on again. How near to 90 % does the band come?
            """,
            sets={"etkf": {"members": 10, "calibrate": False}},
            answer=_at_instruments,
            control="Calibrate",
            cites=["map1"],
        ),
    ],
    takes_own_files=True,
)
