"""The starts that the page offers, and the one that it shows."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from blending.core.times import HOUR
from blending.errors import SeablendError
from blending.experiments.forecast.start import start_times
from blending.methods.forecasting import parse_stop
from blending.runs.run import Run
from dashboard.pages.forecast.choices import Shown


class Offer(NamedTuple):
    starts: list[np.datetime64]
    shown: np.datetime64
    reporting: list[str]
    """The sites that can be set beside the first map of an early start."""


def starts_on_offer(run: Run, count: int, shown: Shown) -> Offer:
    """The scored starts, and the record's end, on which real data open."""
    case, model = run.case, run.case.problem.model
    end, scored, chosen = case.times[-1], [], None
    with suppress(SeablendError):
        scored = list(start_times(case, count))
    with suppress(SeablendError):
        chosen = parse_stop(shown.start)
    # The earliest whose first map can be set beside the radials of as many sites as any.
    first = max(scored[:3] or [end], key=lambda start: len(_reporting_after(run, start)))
    can_go_on = model is None or model.times[-1] > end
    if chosen is None:
        chosen = end if can_go_on and not case.simulated and shown.latest else first
    return Offer(sorted({*scored, chosen, end}), chosen, _reporting_after(run, first))


def _reporting_after(run: Run, start: np.datetime64) -> list[str]:
    """The sites that measured at the time of the first map shown."""
    problem, time = run.given, start + Shown.param.lead.default * HOUR
    row = min(int(np.searchsorted(problem.times, time)), len(problem.times) - 1)
    return [radials.site for radials in problem.radials if radials.measured[row].any()]
