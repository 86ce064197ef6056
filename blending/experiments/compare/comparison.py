"""Methods and baselines on the same withheld radials, ranked."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from blending.compute.cache import cached
from blending.compute.jobs import map_jobs
from blending.compute.progress import Progress, quiet, reported
from blending.core.arrays import Floats, Indices
from blending.core.currents import Currents
from blending.core.problem import Problem
from blending.experiments.compare.holdout import Holdout
from blending.experiments.compare.instruments import error_in, instrument_window
from blending.experiments.compare.predictions import Job, Prediction, Refusal, first_guess, outcomes
from blending.methods import METHODS
from blending.methods.base import Method
from blending.scores.bootstrap import Interval
from blending.scores.metrics import Taylor, rms
from blending.scores.withholding import CELL_MEAN, PERSISTENCE

GUESS = "first guess"
BASELINES = GUESS, CELL_MEAN, PERSISTENCE
# A tie must rule out being worse than the best by more than this share.
TIE_MARGIN = 0.1


@dataclass(frozen=True, eq=False)
class Standing:
    """`behind` is the RMS less the best run's, and `ratio` the RMS over the reference's.

    `solved_ratio` is that ratio with both taken only where the run has a solution of its own.
    """

    outcome: Prediction
    verdict: str
    rms: Interval
    behind: Interval
    ratio: Interval
    solved_ratio: float
    taylor: Taylor
    truth_rms: float


@dataclass(frozen=True, eq=False)
class Comparison:
    """`methods` are the entrants by name. One that is not among `results` is still to come."""

    holdout: Holdout
    methods: Mapping[str, Method]
    results: Mapping[str, Prediction | Refusal]
    at_instruments: Mapping[str, float] = field(default_factory=dict)

    @property
    def pending(self) -> list[str]:
        return [name for name in self.methods if name not in self.results]

    @property
    def refusals(self) -> dict[str, str]:
        return {name: x.reason for name, x in self.results.items() if isinstance(x, Refusal)}

    @property
    def scored(self) -> dict[str, Prediction]:
        return {name: x for name, x in self.results.items() if isinstance(x, Prediction)}

    @property
    def reference(self) -> str:
        return GUESS if CELL_MEAN in self.refusals else CELL_MEAN

    def title(self, name: str) -> str:
        """A name such as `etkf, tuned` or `pin A` tells a run from the method's plain one."""
        if name == GUESS:
            return "Model" if self.holdout.test.given.model else "First guess"
        if name in BASELINES:
            return name.capitalize()
        title = self.methods[name].title
        return title if name in METHODS else f"{title} ({name.split(', ')[-1]})"

    def currents(self, name: str) -> Currents | None:
        return currents_of(self.holdout, self.scored[name])

    def instruments_field(self, name: str) -> dict[str, float]:
        error = self.at_instruments.get(name, np.nan)
        return {"instruments_rms": error} if self.holdout.case.instruments else {}

    @cached_property
    def standings(self) -> dict[str, Standing]:
        """The best first."""
        scored, bootstrap = self.scored, self.holdout.bootstrap
        withheld = self.holdout.test.withheld
        observed = withheld.velocity[withheld.measured]
        resampled = {name: bootstrap.rms(x.misfit.by_hour[0]) for name, x in scored.items()}
        best, *_ = ranked = sorted(scored, key=lambda name: scored[name].rms)
        reference = np.where(resampled[self.reference] > 0, resampled[self.reference], np.nan)

        def standing(name: str) -> Standing:
            own = scored[name]
            behind = bootstrap.interval(resampled[name] - resampled[best])
            ours, theirs = (float(rms(x.errors[own.solved])) for x in (own, scored[self.reference]))
            return Standing(
                own,
                "best" if name == best else _verdict(behind, scored[best].rms),
                bootstrap.interval(resampled[name]),
                behind,
                bootstrap.interval(resampled[name] / reference),
                ours / (theirs or np.nan),
                Taylor.of(observed + own.errors, observed),
                self.holdout.truth_rms(self.currents(name)),
            )

        return {name: standing(name) for name in ranked}

    def to_frame(self) -> pd.DataFrame:
        """The standings in m/s, and after them the runs that were refused, with the reason."""
        rows: dict[str, dict[str, object]] = {
            name: {
                "verdict": one.verdict,
                "rms": one.rms.value,
                "rms_low": one.rms.low,
                "rms_high": one.rms.high,
                "ratio": one.ratio.value,
                "covered": one.outcome.covered,
                "truth_rms": one.truth_rms,
                **self.instruments_field(name),
                "reason": "",
            }
            for name, one in self.standings.items()
        }
        rows |= {name: {"verdict": "refused", "reason": why} for name, why in self.refusals.items()}
        return pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), name="run"))


def comparisons(
    holdout: Holdout, methods: Mapping[str, Method], progress: Progress = quiet
) -> Iterator[Comparison]:
    """Ever fuller tables. The first has the baselines, and whatever was computed before."""
    progress(0.0, "Comparing")
    names, plain = list(methods), _baselines(holdout)
    for found in outcomes([Job(holdout.test, x, keep_states=True) for x in methods.values()]):
        table = Comparison(holdout, methods, plain | {names[n]: found[n] for n in sorted(found)})
        yield table
        if table.pending:
            progress(len(found) / len(names), f"Running {table.title(table.pending[0])}")
    if holdout.case.instruments:
        entrants = {GUESS: _FirstGuess(), **methods}
        work = partial(error_in, instrument_window(holdout))
        errors = reported(
            map_jobs(work, entrants.values(), local=True), len(entrants), progress, "Instruments"
        )
        for name, error in zip(entrants, errors, strict=True):
            yield (table := replace(table, at_instruments={**table.at_instruments, name: error}))


class _FirstGuess(Method):
    def analyse_for_scores(self, problem: Problem, hours: Indices) -> Floats:
        return self.first_guess_at(problem, hours)


def currents_of(holdout: Holdout, outcome: Prediction) -> Currents | None:
    """A run's currents at the scored times, if it has any, with the first guess in its holes."""
    test, states = holdout.test, outcome.states
    if states is None:
        return None
    if np.isnan(states).any():
        states = np.where(np.isnan(states), first_guess(test), states)
    return Currents(test.given.grid, test.withheld.times, states)


def _verdict(behind: Interval, best_rms: float) -> str:
    if not behind.holds_zero:
        return "worse"
    return "tie" if behind.high <= TIE_MARGIN * best_rms else "unsure"


@cached(8)
def _baselines(holdout: Holdout) -> dict[str, Prediction | Refusal]:
    test = holdout.test
    guess = first_guess(test).astype(np.float32)
    found: dict[str, Prediction | Refusal] = {
        GUESS: Prediction.of(test, test.predicted(guess), guess)
    }
    for name, predicted in sorted(test.baselines().items()):
        outcome = Prediction.of(test, predicted)
        found[name] = outcome if outcome.covered else Refusal("Nothing is left of those cells.")
    return found
