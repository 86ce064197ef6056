"""Several studies of one network, scored together: both situations, or each gauge left out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from blending.compute.progress import Progress, part_of, quiet
from blending.core.arrays import Floats
from blending.core.series import Network
from blending.errors import SeablendError
from blending.experiments.gauges.study import MODEL, Score, Study, gauged
from blending.methods.stations.filters import FILTERS, TwoSample, UnscentedGp
from blending.methods.stations.settings import CALIBRATED, Gauging
from blending.methods.stations.symbolic import Formula


@dataclass(frozen=True, eq=False)
class GaugeTrial:
    """The studies of one situation, with their scores. Each station is scored in only one."""

    studies: list[Study]
    methods: list[str]
    scores: list[Score]

    def errors_by_lead(self, progress: Progress = quiet) -> dict[str, dict[str, Floats]]:
        """The forecasts' RMSE at each lead, by method and station. `MODEL` is among the methods."""
        errors: dict[str, dict[str, Floats]] = {method: {} for method in (MODEL, *self.methods)}
        for score in self.scores:
            station = self.studies[0].network.names.index(score.station)
            study = next(one for one in self.studies if station in one.scored)
            for method in (MODEL, score.method):
                errors[method][score.station] = study.errors_by_lead(method, progress)[:, station]
        return errors


def run_trial(
    network: Network,
    unmeasured: Sequence[str] | None,
    settings: Gauging,
    methods: Sequence[str] = tuple(FILTERS),
    progress: Progress = quiet,
) -> GaugeTrial:
    """With `unmeasured` None, each gauge is left out in turn."""
    if unknown := set(methods) - set(FILTERS):
        raise SeablendError(
            f"There is no method {min(unknown)!r}. There are: {', '.join(FILTERS)}."
        )
    each_alone: list[Sequence[str]] = [[name] for name in gauged(network)] or [[]]
    rounds = each_alone if unmeasured is None else [unmeasured]
    studies, scores = [], []
    for done, names in enumerate(rounds):
        stage = part_of(progress, done / len(rounds), (done + 1) / len(rounds))
        studies.append(study := Study(network, names, settings, part_of(stage, 0, 0.2)))
        possible = [method for method in methods if method in study.methods]
        edges = np.linspace(0.2, 1, len(possible) + 1)
        for method, start, end in zip(possible, edges, edges[1:], strict=False):
            scores += study.scores(method, part_of(stage, start, end))
    if settings.situation == CALIBRATED:
        # A station without a calibration record belongs to the other situation.
        scores = [score for score in scores if score.situation == CALIBRATED]
    ran = [method for method in methods if any(method in study.hindcasts for study in studies)]
    return GaugeTrial(studies, ran, scores)


def formulas(study: Study) -> dict[str, Formula]:
    """UKF-GP's formula at each unmeasured station, if it has run."""
    past = study.hindcasts.get("ukf-gp")
    found = past.filter.formulas if past and isinstance(past.filter, UnscentedGp) else []
    return {study.network.names[formula.station]: formula for formula in found}


def notes_of(study: Study) -> list[str]:
    """All that the user should know of the data and of the filters that have run."""
    past = study.hindcasts.get("two-sample")
    if past and isinstance(past.filter, TwoSample) and not past.filter.steady.converged:
        return [
            *study.notes,
            "The two-sample gain did not settle, so that of the open loop is used. A shorter "
            "memory helps it settle.",
        ]
    return study.notes
