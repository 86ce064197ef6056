"""One blend's scores: at its own radials, at withheld sites and patches, and against a truth."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from operator import call
from typing import Literal

import numpy as np

from blending.compute.jobs import map_jobs
from blending.core.arrays import Floats, Indices
from blending.core.currents import Currents
from blending.core.grid import components
from blending.core.problem import Problem
from blending.core.radials import Radials
from blending.methods.base import Method
from blending.scores.batches import hour_batches
from blending.scores.coverage import covered_points, sites_can_score_each_other
from blending.scores.metrics import Misfit, relative_error_reduction, skill_score
from blending.scores.patches import patch_misfits
from blending.scores.withholding import predicted_at

Kind = Literal["dependent", "independent", "each left out", "withheld", "truth"]
ALL_SITES = "all sites"
COVERED_AREA = "covered area"


@dataclass(frozen=True, eq=False)
class Score:
    """A blend of `assimilated`, and its own first guess, against what is known at `scored_at`."""

    scored_at: str
    kind: Kind
    assimilated: tuple[str, ...]
    first_guess: Misfit
    blended: Misfit

    @property
    def rms(self) -> tuple[float, float]:
        """The mean hourly RMS in m/s of the first guess, and of the blend."""
        return self.first_guess.mean_hourly_rms, self.blended.mean_hourly_rms

    @property
    def rer(self) -> float:
        return relative_error_reduction(self.blended.mean_hourly_rms, self.rms[0])

    @property
    def skill(self) -> float:
        return skill_score(self.blended.mean_hourly_rms, self.rms[0])


@dataclass(frozen=True, eq=False)
class Validation:
    """Scores over the fraction of the record that is `done`.

    Those `on_patches` come once they are known. With `by_patches` they are the ones to judge by, as
    the sites cannot score one another.
    """

    scores: tuple[Score, ...]
    done: float
    on_patches: tuple[Score, ...] = ()
    by_patches: bool = False

    def overall(self, kind: Kind) -> Score | None:
        """The one score that stands for all of this kind, if they could be made."""
        kinds = (kind, "each left out") if kind == "independent" else (kind,)
        found = [score for score in (*self.scores, *self.on_patches) if score.kind in kinds]
        return found[-1] if found and np.isfinite(found[-1].rer) else None

    def mean_rms(self, kind: Kind) -> tuple[float, float] | None:
        score = self.overall(kind)
        return score.rms if score else None

    @property
    def patch_rms(self) -> tuple[float, float] | None:
        return self.mean_rms("withheld")

    def __getitem__(self, key: tuple[str, Kind]) -> Score:
        return {(score.scored_at, score.kind): score for score in self.scores}[key]

    def at(self, scored_at: str) -> dict[Kind, Score]:
        return {score.kind: score for score in self.scores if score.scored_at == scored_at}

    def first_guesses(self, site: str, name: str) -> dict[str, Misfit]:
        """By label, the misfit to set beside a site's independent score, and its dependent one's.

        They are two only where the first guess is itself fitted to the blended sites.
        """
        scores = self.at(site)
        unseen, seen = (scores.get(kind) for kind in ("independent", "dependent"))
        if (
            unseen
            and seen
            and not np.isclose(
                unseen.first_guess.mean_hourly_rms, seen.first_guess.mean_hourly_rms, equal_nan=True
            )
        ):
            return {
                f"{name}, site withheld": unseen.first_guess,
                f"{name}, site blended": seen.first_guess,
            }
        only = unseen or seen
        return {name: only.first_guess} if only else {}


def validate(
    problem: Problem,
    method: Method,
    sites: Sequence[str],
    truth: Currents | None = None,
) -> Iterator[Validation]:
    """Ever more complete scores of the blend of `sites`. The last covers the whole record.

    A site's independent score comes from a blend of the other chosen sites alone.
    """
    batches = hour_batches(problem, method)
    chosen = problem.only(sites).sites
    parts = [partial(_score, problem, method, chosen, truth, hours) for hours in batches]
    sizes = list(map(len, batches))
    so_far = Validation((), 0.0, by_patches=not sites_can_score_each_other(problem))
    # The scores to judge by come first.
    turn_of_patches = 0 if so_far.by_patches else 1
    parts.insert(turn_of_patches, partial(patch_scores, problem.only(chosen), method))
    sizes.insert(turn_of_patches, 1)
    for number, scores in enumerate(map_jobs(call, parts)):
        if number == turn_of_patches:
            so_far = replace(so_far, on_patches=scores)
        else:
            merged = map(_merged, so_far.scores, scores) if so_far.scores else scores
            so_far = replace(so_far, scores=tuple(merged))
        yield replace(so_far, done=sum(sizes[: number + 1]) / sum(sizes))


def patch_scores(given: Problem, method: Method) -> tuple[Score, ...]:
    """At each site, and last at all of them. They cost one blend, however many sites there are."""
    misfits = patch_misfits(given, method)
    scores = [Score(site, "withheld", given.sites, *pair) for site, pair in misfits.items()]
    return (*scores, *_at_all_sites(scores, "withheld", given.sites))


def _score(
    problem: Problem,
    method: Method,
    chosen: tuple[str, ...],
    truth: Currents | None,
    hours: Indices,
) -> tuple[Score, ...]:
    def run(sites: tuple[str, ...]) -> tuple[Floats, Floats]:
        given = problem.only(sites)
        guess, left_out = method.first_guess_at(given, hours), set(chosen) - set(sites)
        if left_out:
            states = method.analyse_without(problem.only(chosen), left_out.pop(), hours)
        else:
            states = method.analyse_for_scores(given, hours)
        if method.needs_two_sites:
            # Totals have holes, and the first guess is scored only where they have none.
            guess = np.where(np.isnan(states), np.nan, guess)
        return guess, states

    # Only this blend serves several scores. The others are let go at once.
    of_chosen = run(chosen)

    def at_site(radials: Radials, kind: Kind, sites: tuple[str, ...]) -> Score:
        model, blended = (
            Misfit.of(
                predicted_at(radials, problem.grid, states) - radials.velocity[hours],
                hours,
                len(problem.times),
            )
            for states in (of_chosen if sites == chosen else run(sites))
        )
        return Score(radials.site, kind, sites, model, blended)

    scores = []
    for radials in problem.radials:
        others = tuple(other for other in chosen if other != radials.site)
        if radials.site in chosen:
            scores.append(at_site(radials, "dependent", chosen))
        if others or radials.site not in chosen:
            scores.append(at_site(radials, "independent", others))
    dependent = [score for score in scores if score.kind == "dependent"]
    independent = [score for score in scores if score.kind == "independent"]
    scores += _at_all_sites(dependent, "dependent", chosen)
    if truth is not None:
        true_states, covered = truth.at(problem.times[hours]), covered_points(problem)
        errors = (np.hypot(*components(x - true_states))[:, covered] for x in of_chosen)
        model, blended = (Misfit.of(error, hours, len(problem.times)) for error in errors)
        scores.append(Score(COVERED_AREA, "truth", chosen, model, blended))
    return (*scores, *_at_all_sites(independent, "each left out", chosen))


def _at_all_sites(scores: list[Score], kind: Kind, chosen: tuple[str, ...]) -> list[Score]:
    """The sites' scores as one, where there are several."""
    if len(scores) < 2:
        return []
    guess = Misfit.joined([score.first_guess for score in scores])
    blended = Misfit.joined([score.blended for score in scores])
    return [Score(ALL_SITES, kind, chosen, guess, blended)]


def _merged(so_far: Score, more: Score) -> Score:
    return replace(
        so_far,
        first_guess=so_far.first_guess + more.first_guess,
        blended=so_far.blended + more.blended,
    )
