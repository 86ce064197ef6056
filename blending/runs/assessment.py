"""All that is known of how good a run is. Pages, files, JSON and notebooks only present it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from blending.compute.progress import Progress, quiet
from blending.core.cautions import Caution, cautions_in
from blending.runs.checks import Check, check_notes, checks_of
from blending.runs.results import scores_of
from blending.runs.run import Run
from blending.scores.metrics import (
    MEAN_HOURLY_RMS,
    POOLED_VECTOR_RMS,
    relative_error_reduction,
    rms,
    skill_score,
)
from blending.scores.validation import ALL_SITES, Score, Validation, patch_scores

ALL_INSTRUMENTS = "all instruments"
# A smaller rise of the RMS would be printed as 0 %. One site has fewer values, and scatters more.
# Its limit is that of the instruments, and was not fitted.
_LEAST_HARM, _LEAST_HARM_AT_A_SITE = 0.005, 0.05
_OTHER_SETTINGS = "Try other settings, or choose another method with {}."


class ScoreRow(NamedTuple):
    """One score. `statistic` says which average of the error the two RMS in m/s are."""

    scored_at: str
    validation: str
    assimilated: tuple[str, ...]
    model_rms: float
    blended_rms: float
    statistic: str = MEAN_HOURLY_RMS

    def place(self, site_name: Callable[[str], str] = str) -> str:
        """No two kinds of overall score share a name, so that one can be picked by it."""
        if self.validation == "withheld":
            at_all = self.scored_at == ALL_SITES
            return "patches" if at_all else f"patches of {site_name(self.scored_at)}"
        if self.validation == "each left out":
            return "each site in turn"
        return self.scored_at if self.validation == "instrument" else site_name(self.scored_at)

    @property
    def rer(self) -> float:
        return relative_error_reduction(self.blended_rms, self.model_rms)

    @property
    def skill_score(self) -> float:
        return skill_score(self.blended_rms, self.model_rms)


@dataclass(frozen=True, eq=False)
class Assessment:
    """A run with its scores, its checks at instruments, and what its method has to say.

    Any of them may be missing or partial, while they are computed or if they were not asked for.
    """

    run: Run
    validation: Validation = field(default_factory=lambda: Validation((), 1))
    checks: tuple[Check, ...] = ()
    method_notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, run: Run, progress: Progress = quiet) -> "Assessment":
        validation, checks = scores_of(run, progress), checks_of(run, progress)
        return cls(run, validation, tuple(checks), tuple(run.method_notes))

    @classmethod
    def for_warnings(cls, run: Run, progress: Progress = quiet) -> "Assessment":
        """With the warnings of `of`, but without blending for scores that could raise none."""
        if _judged_at_sites(run):
            return cls.of(run, progress)
        validation = Validation((), 1, patch_scores(run.given, run.method))
        return cls(run, validation, tuple(checks_of(run, progress)), tuple(run.method_notes))

    @cached_property
    def rows(self) -> list[ScoreRow]:
        scores = (*self.validation.scores, *self.validation.on_patches)
        rows = [ScoreRow(x.scored_at, x.kind, x.assimilated, *x.rms) for x in scores]
        rows += [self._row_at(check.instrument.name, (check,)) for check in self.checks]
        if len(self.checks) > 1:
            rows.append(self._row_at(ALL_INSTRUMENTS, self.checks))
        return rows

    def _row_at(self, name: str, checks: tuple[Check, ...]) -> ScoreRow:
        guess = rms(abs(np.hstack([check.first_guess.errors for check in checks])))
        blend = rms(abs(np.hstack([check.blended.errors for check in checks])))
        sites = self.run.sites
        return ScoreRow(name, "instrument", sites, float(guess), float(blend), POOLED_VECTOR_RMS)

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "scored_at": row.place(),
                "validation": row.validation,
                "assimilated": ",".join(row.assimilated),
                "model_rms": row.model_rms,
                "blended_rms": row.blended_rms,
                "rer": row.rer,
                "skill_score": row.skill_score,
                "statistic": row.statistic,
            }
            for row in self.rows
        )

    @cached_property
    def findings(self) -> list[str]:
        """The notes that rest on scores."""
        return [*self._harms(), *check_notes(self.run, self.checks)]

    @property
    def notes(self) -> list[str]:
        return [*self.run.case.notes, *self.method_notes, *self.findings]

    @property
    def warnings(self) -> list[Caution]:
        """Those that rest on scores first."""
        return cautions_in([*self.findings, *self.run.case.notes, *self.method_notes])

    def _harms(self) -> list[Caution]:
        """Where withheld radials are worse off than with the first guess."""
        validation = self.validation
        if validation.done < 1:
            return []
        harms = self._harms_among(validation.on_patches, "on withheld patches")
        if _judged_at_sites(self.run):
            unseen = [x for x in validation.scores if x.kind in ("independent", "each left out")]
            harms += self._harms_among(tuple(unseen), "at a withheld site")
        return harms

    def _harms_among(self, scores: tuple[Score, ...], where: str) -> list[Caution]:
        """The last score stands for all. A gain at the other sites must not hide one's loss."""
        if scores and scores[-1].rer < -_LEAST_HARM:
            harmed = [scores[-1]]
        else:
            harmed = [score for score in scores[:-1] if score.rer < -_LEAST_HARM_AT_A_SITE]
        return [self._harm(score, where) for score in harmed]

    def _harm(self, score: Score, where: str) -> Caution:
        site = None if score.scored_at == ALL_SITES else score.scored_at
        if site:
            name = self.run.case.site_name(site)
            where = f"{where} of {name}" if score.kind == "withheld" else f"{where}, {name}"
        change = "{:.3f} to {:.3f} m/s".format(*score.rms)
        sentence = f"this blend is worse than its first guess {where} ({change})."
        return Caution("harm", sentence, site, _OTHER_SETTINGS, {"method": None})


def _judged_at_sites(run: Run) -> bool:
    """A mean flow that is fitted to some sites' beams says little along another's."""
    return run.case.problem.model is not None and len(run.case.sites) > 1
