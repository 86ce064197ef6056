"""A hindcast nudged toward the radar inside the ocean model, and the free forecast after it."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from blending.compute.cache import cached, last
from blending.compute.jobs import map_jobs
from blending.compute.progress import Progress, quiet, reported
from blending.core.arrays import Floats
from blending.core.currents import Currents
from blending.core.grid import components
from blending.ocean.basins import metres_on
from blending.ocean.model.nudging import ModelNudging, Nudger, Observed
from blending.ocean.model.ocean import BlowUp
from blending.ocean.twins import definition, galway
from blending.prepare.totals import combine_radials
from blending.runs.case import Case
from blending.scores import metrics
from blending.scores.leads import LEADS, LeadScores, sums_by_lead

CASE = "galway"
LAST_DATA_HOUR = 8 * 24
HINDCAST = slice(1, LAST_DATA_HOUR + 1)
# 19 hours apart, so that they fall on all phases of the tide and of the day.
START_HOURS = range(40, LAST_DATA_HOUR + 1, 19)
FREE, NUDGED, PERSISTENCE = "free", "nudged", "persistence"
# The paper's experiments. None is every step.
T_A_VALUES = (1200.0, 1500.0, 1800.0, 2100.0, 2400.0)
Z_D_VALUES = (3.0, 4.0, 5.0, 6.0)
CYCLES = (None, 1.0, 5.0, 15.0, 60.0)
_TOTALS_RADIUS_KM, _TOTALS_MAX_GDOP = 1.2, 1.5


def first_hours(count: int) -> slice:
    """The hours of the forecast up to this lead."""
    return slice(LAST_DATA_HOUR + 1, LAST_DATA_HOUR + 1 + count)


@dataclass(frozen=True, eq=False)
class Trial:
    """One nudged run and its combined RMSE against the radar, or why it has none."""

    settings: ModelNudging
    currents: Currents | None = None
    hindcast_rmse: float = np.nan
    forecast_rmse: float = np.nan
    """Over the first 12 hours."""
    failure: str = ""

    @property
    def states(self) -> Floats:
        if self.currents is None:
            raise BlowUp(self.failure)
        return self.currents.state


@dataclass(frozen=True, eq=False)
class Forecast:
    """The experiment on the Galway twin.

    `radar` holds totals over the whole record, which score the runs and take no part in them.
    `persistence` repeats the last totals before the data stop.
    """

    case: Case
    radar: Floats
    persistence: Floats
    observed: dict[str, list[Observed]]

    @classmethod
    def of(cls, case: Case) -> "Forecast":
        grid = case.problem.grid
        radar = combine_radials(
            case.problem.radials, grid, _TOTALS_RADIUS_KM, _TOTALS_MAX_GDOP
        ).state
        observed, last = _known_at(case, LAST_DATA_HOUR)
        return cls(case, radar, np.broadcast_to(last, radar.shape), observed)

    @cached_property
    def free(self) -> Trial:
        """The run without nudging, which is the case's model."""
        return self._scored(ModelNudging(), cast(Currents, self.case.raw_data.model))

    def trial(self, settings: ModelNudging, progress: Progress = quiet) -> Trial:
        described = definition(CASE)
        ocean = galway.model_ocean(described)
        nudger = Nudger(ocean, settings, self.observed[settings.observations])
        try:
            currents = galway.surface_record(
                described, self.case.problem.grid, ocean, progress, nudger
            )
        except BlowUp as error:
            return Trial(settings, failure=_explained(error, settings, nudger))
        return self._scored(settings, currents)

    def trials(
        self, settings: Sequence[ModelNudging], progress: Progress = quiet
    ) -> Iterator[Trial]:
        """In order, on all cores."""
        done = 0

        def report(fraction: float, doing: str) -> None:
            progress(done / len(settings), f"Run {done + 1} of {len(settings)}")

        for trial in map_jobs(lambda one: self.trial(one, report), settings, local=True):
            done = min(done + 1, len(settings) - 1)
            yield trial

    def from_many_starts(
        self, settings: ModelNudging, progress: Progress = quiet
    ) -> Iterator[LeadScores]:
        """One nudged run, from which a free forecast branches off at each of `START_HOURS`."""
        ocean, sea = galway.model_ocean(definition(CASE)), self.case.problem.grid.sea
        found = {}
        for hour in reported(START_HOURS, len(START_HOURS), progress, "Forecasts"):
            observed, held = _known_at(self.case, hour)
            nudger = Nudger(ocean, settings, observed[settings.observations])
            hours = galway.SPIN_UP_HOURS + hour - round(ocean.seconds / galway.HOUR)
            last(ocean.run(hours, each_step=nudger))
            nudged = [x.surface_currents[:, sea].ravel() for x in deepcopy(ocean).run(len(LEADS))]
            runs = {FREE: self.free.states[hour + LEADS], NUDGED: nudged[1:], PERSISTENCE: held}
            # All three are scored where the last totals give a persistence.
            radar = self.radar[hour + LEADS] + 0 * held
            errors = {name: np.hypot(*components(x - radar)) for name, x in runs.items()}
            sums = {name: sums_by_lead(metrics.Misfit.of(x), LEADS) for name, x in errors.items()}
            found[self.case.times[hour]] = sums
            yield LeadScores.of(found, len(found) / len(START_HOURS))

    def _scored(self, settings: ModelNudging, currents: Currents) -> Trial:
        errors = (
            metrics.rmse(currents.state[hours], self.radar[hours])
            for hours in (HINDCAST, first_hours(12))
        )
        hindcast, forecast = (combined for _, _, combined in errors)
        return Trial(settings, currents, hindcast, forecast)


@cached(2 * len(START_HOURS))
def _known_at(case: Case, hour: int) -> tuple[dict[str, list[Observed]], Floats]:
    """What can be nudged to up to this hour, and its totals.

    Radials are cut before they are prepared, so not even the outlier test sees later ones.
    """
    grid, rows = case.problem.grid, np.arange(hour + 1)
    known = [case.prepared_without(x, np.zeros(1, bool), rows).radials for x in case.sites]
    totals = combine_radials(known, grid, _TOTALS_RADIUS_KM, _TOTALS_MAX_GDOP)
    first, seen = galway.SPIN_UP_HOURS * galway.HOUR, np.isfinite(totals.u).any(axis=0)
    x, y = metres_on(grid, grid.points[0][seen], grid.points[1][seen])
    observed = {
        "totals": [
            Observed(x, y, np.full(x.size, heading), values[:, seen], first)
            for heading, values in ((90.0, totals.u), (0.0, totals.v))
        ],
        "radials": [
            Observed(*metres_on(grid, r.lon, r.lat), r.heading, r.velocity, first) for r in known
        ],
    }
    return observed, totals.state[-1].copy()


def parameter_grid(settings: ModelNudging) -> list[ModelNudging]:
    return [settings.changed(t_a=t_a, z_d=z_d) for z_d in Z_D_VALUES for t_a in T_A_VALUES]


def cycle_lengths(settings: ModelNudging) -> list[ModelNudging]:
    return [settings.changed(cycle=cycle) for cycle in CYCLES]


def _explained(error: BlowUp, settings: ModelNudging, nudger: Nudger) -> str:
    if settings.integration == "exact":
        return f"{error} Lengthen t_a, or choose a z_d that weakens the pull."
    return (
        f"{error} The explicit step is stable only while λ·Δt is under 2, and here it reaches "
        f"{nudger.largest_step:.3g}. Choose the exact step, or a weaker pull."
    )
