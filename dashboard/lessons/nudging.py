"""The fifth lesson, on the Galway page."""

from blending.compute.cache import last
from blending.errors import SeablendError
from blending.experiments.forecast.nudged_model import (
    FREE,
    LAST_DATA_HOUR,
    NUDGED,
)
from dashboard.lessons.lesson import Lesson, Live, Step, change
from dashboard.pages.galway import results
from dashboard.pages.galway.choices import first_choices

_LEADS = {
    "in the first 3 hours after the data stop, it": (1, 3),
    "from 13 to 24 hours after, it": (13, 24),
}


def _fading(live: Live) -> str:
    forecast, settings = results.forecast_of(live.case), live.choices["nudging"]
    trial = last(results.run(forecast, settings, live.progress))
    if trial.failure:
        raise SeablendError(trial.failure)
    found = last(results.from_many_starts(forecast, settings, live.progress))

    ahead = (
        f"{period} {change(found.rms(FREE, *leads).value, found.rms(NUDGED, *leads).value)}"
        for period, leads in _LEADS.items()
    )
    return (
        "From the free run to the nudged one, the error of the hindcast "
        f"{change(forecast.free.hindcast_rmse, trial.hindcast_rmse)}. Over {len(found.starts)} "
        f"forecasts, {', and '.join(ahead)}."
    )


LESSON = Lesson(
    "Why nudging fades",
    "Galway",
    "galway",
    first_choices,
    [
        Step(
            r"""
            This model of Galway Bay has the right tide and the wrong wind. Nudging adds a force
            that pulls its surface current toward the radars’:

            $$\frac{\partial \mathbf{u}}{\partial t} = \text{physics}
            + \frac{\mathbf{u}_\mathrm{obs} - \mathbf{u}}{t_a}$$

            After eight days the data stop, and the model runs on alone. The maps show the last
            hour with data.
            """,
            """
            The nudged run starts its forecast much closer to the radars than the free run. How
            much of that lead is left after three hours, and how much after twelve?
            """,
            cites=["run0", "run3"],
        ),
        Step(
            r"""
            Nudging mended the current, and not the cause of its error. Friction wears the
            correction $\delta \mathbf{u}$ away within a time $\tau$, while the wrong wind blows on:

            $$\delta \mathbf{u}(t) \approx \delta \mathbf{u}(0) \, e^{-t / \tau}$$

            Both runs have the same forcing, so they end up alike. Play the time to see their
            difference fade.
            """,
            r"Pull six times harder, with $t_a = 300$ s. Does the forecast stay better for longer?",
            sets={"view": {"hour": LAST_DATA_HOUR + 3}},
            answer=_fading,
            control="Nudging time",
            cites=["run3"],
        ),
        Step(
            r"""
            The time $t_a$ sets how closely the run follows the data. The time $\tau$ belongs to
            the bay, and no pull changes it. Mind also that the hindcast is scored on the very data
            that it is nudged to.

            Your turn: raise the depth scale, so that the pull reaches more of the water. Does a
            thicker layer remember longer? The next lesson corrects the cause instead.
            """,
            sets={"nudging": {"t_a": 300}},
            answer=_fading,
            control="Depth of the pull",
            cites=["starts"],
        ),
    ],
)
