"""Scores and sweeps over the whole record, kept once complete for as long as their case lives."""

import threading
from collections import deque
from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from typing import TypeVar
from weakref import WeakKeyDictionary

from cachetools import LRUCache

from blending.core.progress import Progress, part_of, quiet
from blending.experiments.case import Case
from blending.experiments.run import Run
from blending.scores.patches import Withheld
from blending.scores.sweep import Sweep
from blending.scores.validation import Validation

Refining = TypeVar("Refining", Sweep, Validation, Withheld)

_KEPT_PER_CASE = 64
_complete: WeakKeyDictionary[Case, LRUCache] = WeakKeyDictionary()
_lock = threading.Lock()


def validations(run: Run, progress: Progress, doing: str) -> Iterator[Validation]:
    key = "validation", run.method.key, run.sites
    return _remembered(run.case, key, run.validations, progress, doing)


def sweeps(run: Run, progress: Progress, doing: str) -> Iterator[Sweep]:
    return _remembered(run.case, _sweep_key(run, run.sites), run.sweeps, progress, doing)


def patch_curves(run: Run, progress: Progress, doing: str) -> Iterator[Withheld]:
    key = "patches", _sweep_key(run, run.sites)
    return _remembered(run.case, key, run.patch_curves, progress, doing)


def scores_of(run: Run, progress: Progress = quiet) -> Validation:
    return deque(validations(run, progress, "Scoring"), maxlen=1).pop()


def sweep_of(run: Run, progress: Progress = quiet) -> Sweep:
    """The paper's curves, with the one on withheld patches."""
    sweep = deque(sweeps(run, part_of(progress, 0, 0.85), "Sweeping"), maxlen=1).pop()
    return _with_patches(sweep, run, part_of(progress, 0.85, 1))


def sweep_with(run: Run, progress: Progress = quiet) -> Sweep:
    """A sweep that includes the run's sites. One of all sites serves, if it is at hand."""
    with _lock:
        known = _kept(run.case).get(_sweep_key(run, run.case.sites))
    return _with_patches(known, run, progress) if known else sweep_of(run, progress)


def _with_patches(sweep: Sweep, run: Run, progress: Progress) -> Sweep:
    return replace(sweep, withheld=deque(patch_curves(run, progress, "Sweeping"), maxlen=1).pop())


def _sweep_key(run: Run, sites: tuple[str, ...]) -> Hashable:
    return "sweep", run.method.untuned().key, sites


def _kept(case: Case) -> LRUCache:
    return _complete.setdefault(case, LRUCache(_KEPT_PER_CASE))


def _remembered(
    case: Case,
    key: Hashable,
    stages: Callable[[], Iterator[Refining]],
    progress: Progress,
    doing: str,
) -> Iterator[Refining]:
    with _lock:
        known = _kept(case).get(key)
    progress(0.0, doing)
    for stage in [known] if known else stages():
        if stage.done == 1:
            with _lock:
                _kept(case)[key] = stage
        progress(stage.done, doing)
        yield stage
