"""The Tides page's results, computed off the event loop and shared by all visitors."""

import threading
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from blending.compute.cache import Cache
from blending.compute.progress import Progress
from blending.core.arrays import Floats
from blending.experiments.tides.study import Scores, Study, TideRun
from blending.methods.boundary_tide.settings import Prior, Weighting
from blending.ocean.twins.german_bight import CoarseSetup, Setup
from dashboard.jobs.scheduler import one_at_a_time

QUICK_SETUP, QUICK_MEMBERS = Setup(grid_km=7.0, days=15), 15
FIRST_SETUP, _FIRST_MEMBERS = CoarseSetup(grid_km=10.0, days=15), 5
_SWEEP_POINTS = 15

# One ensemble is run at a time: it takes all the cores anyway.
_ensembles = threading.Lock()
# Results are kept by key and not by study, so that they do not keep old studies alive.
_studies: Cache[Study] = Cache(3)
_reruns: Cache[TideRun] = Cache(24)
_sweeps: Cache[tuple[Floats, list[Scores]]] = Cache(128)


class _NotStored(Exception):
    pass


def key_of(setup: Setup, prior: Prior) -> str:
    return setup.key + prior.key


def studies(setup: Setup, prior: Prior, first_look: bool, progress: Progress) -> Iterator[Study]:
    """The study. With `first_look`, a small one comes first if this one has yet to be run."""
    key = key_of(setup, prior)
    with suppress(_NotStored):
        yield _studies.get(key) or _studies.put(key, Study(setup, prior, _refuse))
        return
    if first_look and setup.grid_km < QUICK_SETUP.grid_km:
        yield from studies(FIRST_SETUP, Prior(members=_FIRST_MEMBERS), False, progress)

    def run(report: Progress) -> Study:
        with one_at_a_time(_ensembles, report):
            return Study(setup, prior, report)

    yield _studies.compute(key, run, progress)


def known_rerun(study: Study, weighting: Weighting) -> TideRun | None:
    return _reruns.get(_key(study, weighting))


def rerun(study: Study, weighting: Weighting, progress: Progress) -> Iterator[TideRun]:
    yield _reruns.compute(_key(study, weighting), partial(study.rerun, weighting), progress)


def sweep(study: Study, weighting: Weighting, setting: str) -> tuple[Floats, list[Scores]]:
    """The trajectory's scores over the range of one error, with the rest as they are."""

    def swept(progress: Progress) -> tuple[Floats, list[Scores]]:
        low, high = Weighting.declared()[setting].get_soft_bounds()
        values = np.geomspace(low, high, _SWEEP_POINTS)
        return values, [study.trajectory_scores(weighting.changed(**{setting: x})) for x in values]

    return _sweeps.compute((_key(study, weighting.changed(**{setting: 1})), setting), swept)


def _key(study: Study, weighting: Weighting) -> tuple[str, str]:
    return key_of(study.setup, study.prior), weighting.key


def _refuse(fraction: float, doing: str) -> None:
    raise _NotStored
