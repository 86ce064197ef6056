"""A hindcast nudged toward the radar inside the ocean model, and the free forecast after it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np

from blending.compute.jobs import map_jobs
from blending.compute.progress import Progress, quiet
from blending.core.arrays import Floats
from blending.core.currents import Currents
from blending.core.radials import Radials
from blending.ocean.basins import metres_on
from blending.ocean.model.nudging import ModelNudging, Nudger, Observed
from blending.ocean.model.ocean import BlowUp
from blending.ocean.twins import definition, galway
from blending.prepare.totals import combine_radials
from blending.runs.case import Case, prepare_case
from blending.scores import forecast as scores

CASE = "galway"
LAST_DATA_HOUR = 8 * 24
HINDCAST = slice(1, LAST_DATA_HOUR + 1)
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
        grid, known = case.problem.grid, _known_radials(case)
        everything, totals = (
            combine_radials(sites, grid, _TOTALS_RADIUS_KM, _TOTALS_MAX_GDOP)
            for sites in (case.problem.radials, known)
        )
        first = galway.SPIN_UP_HOURS * galway.HOUR
        seen = np.isfinite(totals.u).any(axis=0)
        x, y = metres_on(grid, grid.points[0][seen], grid.points[1][seen])
        observed = {
            "totals": [
                Observed(x, y, np.full(x.size, heading), values[:, seen], first)
                for heading, values in ((90.0, totals.u), (0.0, totals.v))
            ],
            "radials": [
                Observed(*metres_on(grid, r.lon, r.lat), r.heading, r.velocity, first)
                for r in known
            ],
        }
        return cls(
            case,
            everything.state,
            np.broadcast_to(totals.state[-1], everything.state.shape),
            observed,
        )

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

    def _scored(self, settings: ModelNudging, currents: Currents) -> Trial:
        errors = (
            scores.rmse(currents.state[hours], self.radar[hours])
            for hours in (HINDCAST, first_hours(12))
        )
        hindcast, forecast = (combined for _, _, combined in errors)
        return Trial(settings, currents, hindcast, forecast)


def _known_radials(case: Case) -> tuple[Radials, ...]:
    """Cut first and prepared after, so that not even the outlier filter sees the future."""
    rows = np.arange(LAST_DATA_HOUR + 1)
    cut = tuple(radials.on_times(radials.times[rows], rows) for radials in case.raw_data.radials)
    return prepare_case(
        replace(case.raw_data, radials=cut, content_key=None), case.preparation
    ).problem.radials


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
