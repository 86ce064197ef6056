"""Plain and gap-filled 2dVar on the same gaps, scored over the whole record."""

from dataclasses import dataclass

import numpy as np

from blending.compute.jobs import map_jobs
from blending.compute.progress import Progress, part_of, quiet
from blending.core.arrays import Complexes, Floats, Indices, Mask
from blending.core.problem import Problem
from blending.experiments.gaps.outage import Outage
from blending.methods.variational import EofTwoDVar, TwoDVar
from blending.prepare.tides import fit_tides
from blending.scores.coverage import covered_points
from blending.scores.metrics import Ratio, field_errors, radial_error

TIDE = "M2"
_TIDE_HOURS = 12
_HOURS_PER_TASK = 40


@dataclass(frozen=True, eq=False)
class Mapped:
    """One method's `errors`, and its tide's complex amplitudes on the state.

    The errors are `withheld`, and with a truth also `velocity`, `divergence` and `vorticity`.
    """

    errors: dict[str, Ratio]
    tide: Complexes


@dataclass(frozen=True, eq=False)
class GapTrial:
    outage: Outage
    method: EofTwoDVar
    plain: Mapped
    filled: Mapped
    reference_tide: Complexes

    @classmethod
    def of(cls, outage: Outage, method: EofTwoDVar, progress: Progress = quiet) -> "GapTrial":
        plain = mapped(outage, method.unfilled(), part_of(progress, 0, 0.4))
        filled = mapped(outage, method, part_of(progress, 0.4, 1))
        known = reference(outage, method, np.flatnonzero(tide_hours(outage)))
        return cls(outage, method, plain, filled, _tide(outage, known))

    @property
    def score(self) -> str:
        """The error that matters most."""
        return "velocity" if "velocity" in self.plain.errors else "withheld"

    def both(self, hours: Mask | slice = slice(None), score: str = "") -> tuple[float, float]:
        """An error without filling and with it."""
        plain, filled = (one.errors[score or self.score] for one in (self.plain, self.filled))
        return plain.over(hours), filled.over(hours)


def mapped(outage: Outage, method: TwoDVar, progress: Progress = quiet) -> Mapped:
    case, grid = outage.case, outage.given.grid
    states = _whole_record(outage.given, method, progress)
    errors = {"withheld": radial_error(outage.predicted(states), outage.withheld.velocity)}
    if truth := case.truth:
        errors |= field_errors(grid, states, truth.at(case.times), covered_points(case.problem))
    return Mapped(errors, _tide(outage, states[tide_hours(outage)]))


def reference(outage: Outage, method: EofTwoDVar, hours: Indices) -> Floats:
    """A twin's truth, or else plain 2dVar with nothing hidden."""
    case = outage.case
    if truth := case.truth:
        return truth.at(case.times[hours])
    return method.unfilled().analyse(case.problem, hours).state


def tide_hours(outage: Outage) -> Mask:
    """The times of heavy loss if they can hold a tide, and else all."""
    times = outage.case.times[outage.heavy]
    enough = len(times) >= _TIDE_HOURS and np.ptp(times) >= np.timedelta64(_TIDE_HOURS - 1, "h")
    return outage.heavy if enough else np.ones_like(outage.heavy)


def _tide(outage: Outage, states: Floats) -> Complexes:
    times, latitude = outage.case.times[tide_hours(outage)], outage.given.grid.box.centre[1]
    return fit_tides(times, states, latitude, [TIDE]).amplitudes[0]


def _whole_record(problem: Problem, method: TwoDVar, progress: Progress) -> Floats:
    hours = np.arange(len(problem.times))
    tasks = np.array_split(hours, -(-len(hours) // _HOURS_PER_TASK))
    parts: list[Floats] = []
    progress(0.0, method.title)
    for part in map_jobs(lambda some: method.analyse(problem, some).state, tasks, local=True):
        parts.append(part)
        progress(len(parts) / len(tasks), method.title)
    return np.concatenate(parts)
