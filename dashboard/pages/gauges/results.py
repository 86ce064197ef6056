"""What the page shows, computed off the event loop in the order in which it is wanted."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import shapely

from blending.compute.progress import Progress
from blending.core.arrays import Floats
from blending.core.geometry import Box
from blending.core.series import Network
from blending.experiments.gauges.network import read_network
from blending.experiments.gauges.report import embeddings
from blending.experiments.gauges.study import MODEL, Score, Study
from blending.experiments.gauges.trial import formulas, notes_of
from blending.io.coast import land_within
from blending.methods.stations.running import Hindcast
from blending.methods.stations.settings import SITUATIONS, Gauging
from blending.methods.stations.symbolic import Formula

SLOW = "ukf-gp"
_WIDEST_MAP_KM = 3000


@dataclass(frozen=True, eq=False)
class Place:
    """A network, with the area and the land of its map if it is a real place."""

    network: Network
    home: Box | None = None
    land: shapely.Geometry | None = None


@dataclass(frozen=True, eq=False)
class GaugeResults:
    """A copy of what a study has found so far. `other` has the scores of the other situation."""

    study: Study
    hindcasts: dict[str, Hindcast]
    lead_errors: dict[str, Floats]
    scores: list[Score]
    formulas: dict[str, Formula]
    embeddings: dict[str, dict[str, float]]
    notes: list[str]
    other: list[Score] = field(default_factory=list)
    complete: bool = False

    @classmethod
    def of(cls, study: Study) -> "GaugeResults":
        hindcasts = dict(study.hindcasts)
        scores = [score for method in hindcasts for score in study.scores(method)]
        found = formulas(study), embeddings(study), notes_of(study)
        return cls(study, hindcasts, dict(study.lead_errors), scores, *found)


def uploaded(folder: Path, progress: Progress) -> Place:
    network = read_network([folder], progress)
    network = replace(network, notes=tuple(n.replace(f"{folder}/", "") for n in network.notes))
    if network.lon_lat is None:
        return Place(network)
    progress(0.9, "Finding the coast")
    around = Box.around(*network.lon_lat.T)
    size = max(*around.size_km, 5)
    land = land_within(around.padded(size)) if size < _WIDEST_MAP_KM else shapely.MultiPolygon()
    return Place(network, around.padded(0.15 * size), land)


def first(
    network: Network, unmeasured: list[str], settings: Gauging, progress: Progress
) -> Iterator[GaugeResults]:
    """The hindcasts that are quick enough to answer a click."""
    study = Study(network, unmeasured, settings, progress)
    for method in study.methods:
        if method != SLOW:
            study.hindcast(method, progress)
    yield GaugeResults.of(study)


def rest(study: Study, progress: Progress) -> Iterator[GaugeResults]:
    """The forecasts, genetic programming, and then the other situation."""
    for method in (MODEL, *study.hindcasts):
        study.errors_by_lead(method, progress)
    yield GaugeResults.of(study)
    study.hindcast(SLOW, progress)
    study.errors_by_lead(SLOW, progress)
    yield (outcome := GaugeResults.of(study))
    (situation,) = set(SITUATIONS) - {study.settings.situation}
    names = [study.network.names[i] for i in study.targets]
    other = Study(study.network, names, study.settings.changed(situation=situation), progress)
    scores = [score for method in other.methods for score in other.scores(method, progress)]
    yield replace(outcome, other=scores, complete=True)
