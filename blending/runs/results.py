"""Scores and sweeps over the whole record, computed once for each case and settings."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from blending.compute.cache import last
from blending.compute.progress import Progress, part_of, quiet
from blending.compute.stored_results import Result, stages_or_stored
from blending.methods import BUILT_IN, name_of
from blending.runs.run import Run
from blending.scores.patches import Withheld
from blending.scores.sweep import Sweep
from blending.scores.validation import Validation

Refining = TypeVar("Refining", Sweep, Validation, Withheld)


def validations(run: Run, progress: Progress, doing: str = "Scoring") -> Iterator[Validation]:
    return _stages(run, ("validation", run.method_key, run.sites), run.validations, progress, doing)


def sweeps(run: Run, progress: Progress, doing: str = "Sweeping") -> Iterator[Sweep]:
    return _stages(run, _sweep_key(run, run.sites), run.sweeps, progress, doing)


def patch_curves(run: Run, progress: Progress, doing: str = "Sweeping") -> Iterator[Withheld]:
    return _stages(run, _patches_key(run), run.patch_curves, progress, doing)


def known_patch_curve(run: Run) -> Withheld | None:
    """The whole curve, if it has been computed for these or like settings."""
    return run.case.results.get(_patches_key(run))


def scores_of(run: Run, progress: Progress = quiet) -> Validation:
    return last(validations(run, progress))


def sweep_of(run: Run, progress: Progress = quiet) -> Sweep:
    """The paper's curves, with the one on withheld patches."""
    sweep = last(sweeps(run, part_of(progress, 0, 0.85)))
    return replace(sweep, withheld=last(patch_curves(run, part_of(progress, 0.85, 1))))


def sweep_with(run: Run, progress: Progress = quiet) -> Sweep:
    """A sweep that includes the run's sites. One of all sites serves, if it is at hand."""
    if known := run.case.results.get(_sweep_key(run, run.case.sites)):
        return replace(known, withheld=last(patch_curves(run, progress)))
    return sweep_of(run, progress)


def kept(
    run: Run,
    key: Hashable,
    stages: Callable[[Progress], Iterable[Result]],
    progress: Progress = quiet,
) -> Iterator[Result]:
    """A result's stages, shared by all who ask. A bundled case's default one is kept on disk."""
    case, kind = run.case, type(run.method)
    content = case.raw_data.inputs.case and case.raw_data.content_key
    if not content or name_of(run.method) not in BUILT_IN or run.method_key != kind().key:
        return case.results.stages(key, stages, progress)

    def from_disk(report: Progress) -> Iterator[Result]:
        # A case may have been altered since it was loaded.
        sums = [float(np.nansum(radials.velocity)) for radials in case.problem.radials]
        whole_key = content, case.preparation.key, len(case.times), sums, key
        return stages_or_stored(whole_key, partial(stages, report))

    return case.results.stages(key, from_disk, progress)


def _sweep_key(run: Run, sites: tuple[str, ...]) -> Hashable:
    return "sweep", run.untuned_key, sites


def _patches_key(run: Run) -> Hashable:
    return "patches", _sweep_key(run, run.sites)


def _stages(
    run: Run,
    key: Hashable,
    stages: Callable[[], Iterator[Refining]],
    progress: Progress,
    doing: str,
) -> Iterator[Refining]:
    progress(0.0, doing)
    for stage in kept(run, key, lambda progress: stages()):
        progress(stage.done, doing)
        yield stage
