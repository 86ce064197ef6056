"""Plain and gap-filled 2dVar on the same gaps, scored over the whole record."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from blending.compute.jobs import WORKERS, map_jobs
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
_SAMPLE_HOURS = 6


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

    @classmethod
    def of(cls, outage: Outage, method: EofTwoDVar, progress: Progress = quiet) -> "GapTrial":
        plain = mapped(outage, method.unfilled(), part_of(progress, 0, 0.4))
        filled = mapped(outage, method, part_of(progress, 0.4, 1))
        return cls(outage, method, plain, filled)

    @cached_property
    def reference_tide(self) -> Complexes:
        """Without a truth, it takes a third set of maps."""
        hours = np.flatnonzero(tide_hours(self.outage))
        return _tide(self.outage, reference(self.outage, self.method, hours))

    @property
    def score(self) -> str:
        """The error that matters most."""
        return _main_score(self.outage)

    def both(self, hours: Mask | slice = slice(None), score: str = "") -> tuple[float, float]:
        """An error without filling and with it."""
        plain, filled = (one.errors[score or self.score] for one in (self.plain, self.filled))
        return plain.over(hours), filled.over(hours)


@dataclass(frozen=True, eq=False)
class TrialSample:
    """The trial's main `score` without filling and with it, at a few `hours` with gaps."""

    hours: Indices
    score: str
    plain: float
    filled: float

    @classmethod
    def of(cls, outage: Outage, method: EofTwoDVar) -> "TrialSample":
        gappy, score = np.flatnonzero(outage.loss), _main_score(outage)
        parts = np.array_split(gappy, min(_SAMPLE_HOURS, gappy.size))
        hours = np.array([part[part.size // 2] for part in parts])

        def error(one: TwoDVar) -> float:
            states = _analysed(outage.given, one, hours)
            return _errors(outage, states, hours)[score].over()

        return cls(hours, score, error(method.unfilled()), error(method))


def mapped(outage: Outage, method: TwoDVar, progress: Progress = quiet) -> Mapped:
    states = _analysed(outage.given, method, np.arange(len(outage.given.times)), progress)
    return Mapped(_errors(outage, states, slice(None)), _tide(outage, states[tide_hours(outage)]))


def _errors(outage: Outage, states: Floats, hours: Indices | slice) -> dict[str, Ratio]:
    case, grid = outage.case, outage.given.grid
    errors = {"withheld": radial_error(outage.predicted(states), outage.withheld.velocity[hours])}
    if case.truth:
        truth = case.truth.at(case.times[hours])
        errors |= field_errors(grid, states, truth, covered_points(case.problem))
    return errors


def _main_score(outage: Outage) -> str:
    return "velocity" if outage.case.truth else "withheld"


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


def _analysed(
    problem: Problem, method: TwoDVar, hours: Indices, progress: Progress = quiet
) -> Floats:
    # No core is left idle in the last round.
    rounds = -(-len(hours) // (WORKERS * _HOURS_PER_TASK))
    tasks = np.array_split(hours, min(rounds * WORKERS, len(hours)))
    parts: list[Floats] = []
    progress(0.0, method.title)
    for part in map_jobs(lambda some: method.analyse(problem, some).state, tasks, local=True):
        parts.append(part)
        progress(len(parts) / len(tasks), method.title)
    return np.concatenate(parts)
