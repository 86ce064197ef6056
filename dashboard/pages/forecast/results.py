"""One forecast with all that its maps need, shared between visitors."""

from dataclasses import dataclass

import numpy as np

from blending.compute.cache import cached
from blending.core.arrays import Floats
from blending.core.currents import Currents
from blending.core.problem import Problem
from blending.core.times import hours_since
from blending.experiments.forecast.start import Start
from blending.methods.forecasting import Forecasting
from blending.methods.least_squares import LeastSquares


@dataclass(frozen=True, eq=False)
class Forecast:
    """`currents` begin at the start itself, and the measured `totals` one step after it."""

    start: Start
    title: str
    currents: Currents
    totals: Floats

    def step_at(self, lead: int) -> int:
        return int(abs(hours_since(self.currents.times, self.start.time) - lead).argmin())


@cached(8, key=lambda start, method: (start, method.key))
def forecast_of(start: Start, method: Forecasting) -> Forecast:
    later = Problem(start.given.grid, start.by_site[0].times, start.by_site)
    totals = LeastSquares().totals(later, np.arange(len(later.times))).state
    return Forecast(start, method.title, start.forecast(method, spread=True), totals)
