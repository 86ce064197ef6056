"""Dependent and independent validation of one blend, and its error against a twin's truth."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from blending.compute.jobs import map_jobs
from blending.core.arrays import Floats, Indices
from blending.core.currents import Currents
from blending.core.grid import components
from blending.core.operator import as_seen_by
from blending.core.problem import Problem
from blending.errors import WARNING
from blending.methods.base import Method
from blending.scores.batches import hour_batches
from blending.scores.coverage import covered_points, sites_can_score_each_other
from blending.scores.metrics import relative_error_reduction, skill_score
from blending.scores.misfit import Misfit
from blending.scores.patches import Withheld, patch_score

Kind = Literal["dependent", "independent", "truth"]
ALL_SITES = "all sites"
COVERED_AREA = "covered area"
# A smaller rise of the RMS would be printed as 0 %.
_LEAST_HARM = 0.005


@dataclass(frozen=True, eq=False)
class Score:
    """A blend of `assimilated`, and its own first guess, against what is known at `scored_at`."""

    scored_at: str
    kind: Kind
    assimilated: tuple[str, ...]
    first_guess: Misfit
    blended: Misfit

    @property
    def rer(self) -> float:
        return relative_error_reduction(self.blended.rms, self.first_guess.rms)

    @property
    def skill(self) -> float:
        return skill_score(self.blended.rms, self.first_guess.rms)


@dataclass(frozen=True, eq=False)
class Validation:
    """Scores over the fraction of the record that is `done`.

    `withheld` is the score on patches, once known. With `by_patches` it is the one to judge by, as
    the sites cannot score one another.
    """

    scores: tuple[Score, ...]
    done: float
    withheld: Withheld | None = None
    by_patches: bool = False
    has_model: bool = False

    def mean_rms(self, kind: Kind) -> tuple[float, float] | None:
        """Of the first guess and of the blend, over the sites or the truth that give this score."""
        pairs = [
            (score.first_guess.rms, score.blended.rms)
            for score in self.scores
            if score.kind == kind and score.scored_at != ALL_SITES and np.isfinite(score.rer)
        ]
        before, after = np.mean(pairs or [(np.nan, np.nan)], axis=0)
        return (float(before), float(after)) if pairs else None

    @property
    def patch_rms(self) -> tuple[float, float] | None:
        """The same pair on the withheld patches."""
        withheld = self.withheld
        scored = withheld is not None and np.isfinite(withheld.rer)
        return (withheld.first_guess_rms, float(withheld.rms[0])) if withheld and scored else None

    @property
    def warnings(self) -> list[str]:
        """Where withheld radials are worse off than with the first guess."""
        at_sites = self.mean_rms("independent") if self.has_model else None
        harms = [
            f"{where} ({pair[0]:.3f} to {pair[1]:.3f} m/s)"
            for where, pair in (
                ("on withheld patches", self.patch_rms),
                ("at a withheld site, on average", at_sites),
            )
            if pair and pair[1] > (1 + _LEAST_HARM) * pair[0]
        ]
        words = f"{WARNING} this blend is worse than its first guess {' and '.join(harms)}."
        return [f"{words} Try other settings or another method."] * bool(harms)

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
            and not np.isclose(unseen.first_guess.rms, seen.first_guess.rms, equal_nan=True)
        ):
            return {f"{name}, site out": unseen.first_guess, f"{name}, site in": seen.first_guess}
        return {name: next(iter(scores.values())).first_guess}

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "scored_at": score.scored_at,
                "validation": score.kind,
                "assimilated": ",".join(score.assimilated),
                "model_rms": score.first_guess.rms,
                "blended_rms": score.blended.rms,
                "rer": score.rer,
                "skill_score": score.skill,
            }
            for score in self.scores
        )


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
    # None stands for the patches. They come second, so that the first scores are as quick as ever.
    jobs = [batches[0], None, *batches[1:]]
    results = map_jobs(partial(_scored, problem, method, chosen, truth), jobs)
    so_far = Validation((), 0.0, None, not sites_can_score_each_other(problem), bool(problem.model))
    hours_done, total = 0, len(problem.times) + 1
    for hours, result in zip(jobs, results, strict=True):
        hours_done += 1 if hours is None else len(hours)
        if isinstance(result, Withheld):
            so_far = replace(so_far, withheld=result)
        else:
            merged = map(_merged, so_far.scores, result) if so_far.scores else result
            so_far = replace(so_far, scores=tuple(merged))
        yield replace(so_far, done=hours_done / total)


def _scored(
    problem: Problem,
    method: Method,
    chosen: tuple[str, ...],
    truth: Currents | None,
    hours: Indices | None,
) -> list[Score] | Withheld:
    if hours is None:
        return patch_score(problem.only(chosen), method)
    return _score(problem, method, chosen, truth, hours)


def _score(
    problem: Problem,
    method: Method,
    chosen: tuple[str, ...],
    truth: Currents | None,
    hours: Indices,
) -> list[Score]:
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

    def at_sites(label: str, kind: Kind, scored: Sequence[str], sites: tuple[str, ...]) -> Score:
        def differences(states: Floats) -> Floats:
            targets = map(problem.site, scored)
            return np.hstack(
                [as_seen_by(r, problem.grid, states) - r.velocity[hours] for r in targets]
            )

        both = of_chosen if sites == chosen else run(sites)
        model, blended = (Misfit.of(differences(x), hours, len(problem.times)) for x in both)
        return Score(label, kind, sites, model, blended)

    scores = []
    for site in problem.sites:
        others = tuple(other for other in chosen if other != site)
        if site in chosen:
            scores.append(at_sites(site, "dependent", [site], chosen))
        if others or site not in chosen:
            scores.append(at_sites(site, "independent", [site], others))
    if len(chosen) > 1:
        scores.append(at_sites(ALL_SITES, "dependent", chosen, chosen))
    if truth is not None:
        true_states, covered = truth.at(problem.times[hours]), covered_points(problem)
        errors = (np.hypot(*components(x - true_states))[:, covered] for x in of_chosen)
        model, blended = (Misfit.of(error, hours, len(problem.times)) for error in errors)
        scores.append(Score(COVERED_AREA, "truth", chosen, model, blended))
    return scores


def _merged(so_far: Score, more: Score) -> Score:
    return replace(
        so_far,
        first_guess=so_far.first_guess + more.first_guess,
        blended=so_far.blended + more.blended,
    )
