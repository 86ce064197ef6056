"""Each method's error at the current meters and drifters, for a comparison's last column."""

from dataclasses import dataclass

import numpy as np

from blending.compute.cache import cached
from blending.core.instrument import Instrument
from blending.core.problem import Problem
from blending.core.times import HOUR, covered
from blending.errors import SeablendError
from blending.experiments.compare.holdout import Holdout
from blending.methods.base import Method
from blending.prepare.instruments import HELD_STEPS
from blending.prepare.tides import TidalFit
from blending.runs.case import Case
from blending.runs.checks import lacking_tide, rms_at_instruments
from blending.runs.run import Run


@dataclass(frozen=True, eq=False)
class Window:
    given: Problem
    instruments: list[Instrument]
    tide: TidalFit | None


def instrument_window(holdout: Holdout) -> Window:
    """As long as the holdout's window, around the most values that instruments measured."""
    return _window(holdout.case, holdout.sites, holdout.settings.hours)


@cached(8)
def _window(case: Case, sites: tuple[str, ...], hours: int) -> Window:
    times = np.sort(np.concatenate([one.times for one in case.instruments]))
    ends = np.searchsorted(times, times + hours * HOUR)
    first = int(np.argmax(ends - np.arange(len(times))))
    middle = times[first] + (times[ends[first] - 1] - times[first]) / 2
    run = Run(case, Method(), sites)
    given = run.given.during(np.flatnonzero(abs(case.times - middle) <= (hours / 2 + 1) * HOUR))
    inside = [one.at(covered(given.times, one.times, HELD_STEPS)) for one in case.instruments]
    return Window(given, inside, lacking_tide(run))


@cached(200, key=lambda window, method: (window, method.key))
def error_in(window: Window, method: Method) -> float:
    """NaN for a method that cannot run there."""
    try:
        method.check(window.given)
        (error,) = rms_at_instruments(window.given, method, window.instruments, window.tide, False)
    except (SeablendError, np.linalg.LinAlgError):
        return np.nan
    return float(error)
