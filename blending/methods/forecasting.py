"""The base class of methods that carry a state in time, and so can forecast."""

from dataclasses import replace

import numpy as np
import param

from blending.compute.cache import cached
from blending.core.arrays import Floats, Indices, Times
from blending.core.currents import Currents
from blending.core.problem import Problem
from blending.core.times import HOUR, parse_time, span, stamp, typical_step
from blending.errors import SeablendError
from blending.methods.base import Method
from blending.methods.resolution import Resolution


class Forecasting(Method):
    stop = param.String(
        "",
        label="Data stop at (UTC)",
        doc="A time such as 2013-10-01 12:00. No later radial is used, so the rest is a forecast.",
    )
    forecast_hours = param.Integer(
        0,
        bounds=(0, 720),
        label="Forecast length",
        doc="Hours for which the written currents continue beyond the last radial.",
    )

    def draft(self, problem: Problem, hours: Indices) -> Currents:
        """A rough `analyse`, to be shown until that is done. A method may trade skill for speed."""
        return self.analyse(problem, hours)

    def known(self, problem: Problem) -> Problem:
        return problem if self.data_stop is None else until(problem, self.data_stop)

    def first_guess_at(self, problem: Problem, hours: Indices) -> Floats:
        return super().first_guess_at(self.known(problem), hours)

    def resolution(self, problem: Problem) -> Resolution | None:
        # On the written axis, it shares its work with the analysis that is written.
        return super().resolution(self.known(self.for_writing(problem)))

    def idle(self, problem: Problem) -> set[str]:
        return super().idle(problem) | {"forecast_hours"}

    def notes(self, problem: Problem) -> list[str]:
        if not self.forecast_hours:
            return []
        return [
            f"The currents after {stamp(problem.times[-1])} UTC are a forecast. The scores do not "
            "test it, but `seablend compare --withhold future` does."
        ]

    def for_writing(self, problem: Problem) -> Problem:
        return continued(problem, self.forecast_hours) if self.forecast_hours else problem

    @property
    def data_stop(self) -> np.datetime64 | None:
        return parse_stop(self.stop)

    def check(self, problem: Problem) -> None:
        if (
            self.data_stop is not None
            and not problem.times[0] <= self.data_stop <= problem.times[-1]
        ):
            raise SeablendError(
                f"The data cannot stop at {stamp(self.data_stop)}: the radials run from "
                f"{span(problem.times)} UTC."
            )
        ahead = times_after(problem.times, self.forecast_hours)
        if problem.model and not (covered := problem.model.covers(ahead)).all():
            raise SeablendError(
                f"A forecast of {self.forecast_hours} h needs the model until {stamp(ahead[-1])} "
                f"UTC, and it has nothing for {stamp(ahead[~covered][0])}."
            )


def parse_stop(text: str) -> np.datetime64 | None:
    return parse_time(text, "The stop of the data")


@cached(8)
def until(problem: Problem, stop: np.datetime64) -> Problem:
    """The problem without the radials from after `stop`."""
    later = (problem.times > stop)[:, None]
    sites = (radials.without(later).spilled() for radials in problem.radials)
    return replace(problem, radials=tuple(r.without_empty_cells() if r.count else r for r in sites))


def times_after(times: Times, hours: int) -> Times:
    """The axis continued at its own interval for at least this long."""
    step = typical_step(times)
    return times[-1] + step * np.arange(1, int(np.ceil(hours * HOUR / step)) + 1)


# The same object lets a file and the figures of its forecast share one analysis.
@cached(2)
def continued(problem: Problem, hours: int) -> Problem:
    """The problem with times without radials added at its end."""
    added = times_after(problem.times, hours)
    times = np.r_[problem.times, added]
    rows = np.r_[np.arange(len(problem.times)), np.full(len(added), -1)]
    sites = tuple(radials.on_times(times, rows).spilled() for radials in problem.radials)
    return replace(problem, times=times, radials=sites)
