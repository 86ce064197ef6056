"""The fifth lesson, on the Forecast page."""

from blending.errors import SeablendError
from blending.experiments.forecast.nudged_model import HINDCAST, LAST_DATA_HOUR, first_hours
from blending.scores.forecast import rmse
from dashboard.lessons.lesson import Lesson, Live, Step, change
from dashboard.pages.forecast import results
from dashboard.pages.forecast.choices import first_choices

_PERIODS = {
    "From the free run to the nudged one, the error of the hindcast": HINDCAST,
    "In the first 3 hours after the data stop, it": first_hours(3),
    "On the second day, it": slice(LAST_DATA_HOUR + 25, None),
}


def _fading(live: Live) -> str:
    forecast, settings = results.forecast_of(live.case), live.choices["nudging"]
    *_, trial = results.run(forecast, settings, live.progress)
    if trial.failure:
        raise SeablendError(trial.failure)

    def gain(hours: slice) -> str:
        free, nudged = (
            100 * rmse(one.states[hours], forecast.radar[hours])[2]
            for one in (forecast.free, trial)
        )
        return change(free, nudged, "cm/s", 1)

    return " ".join(f"{period} {gain(hours)}." for period, hours in _PERIODS.items())


LESSON = Lesson(
    "Why nudging fades",
    "Forecast",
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
            much of that lead is left after three hours, and how much on the second day?
            """,
        ),
        Step(
            r"""
            Nudging mended the current, and not the cause of its error. Friction wears the
            correction $\delta \mathbf{u}$ away within a time $\tau$, while the wrong wind blows on:

            $$\delta \mathbf{u}(t) \approx \delta \mathbf{u}(0) \, e^{-t / \tau}$$

            Both runs have the same forcing, so they end up alike. Play the time to see the two
            maps converge.
            """,
            r"Pull six times harder, with $t_a = 300$ s. Does the forecast stay better for longer?",
            sets={"view": {"hour": LAST_DATA_HOUR + 3}},
            answer=_fading,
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
        ),
    ],
)
