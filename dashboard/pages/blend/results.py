"""Results over the whole record, shared with other visitors and downloads once complete."""

from collections.abc import Hashable, Iterator
from weakref import WeakKeyDictionary

from cachetools import cached

from blending.core.progress import Progress
from blending.experiments.outputs import results
from blending.experiments.run import Run
from blending.scores.patches import Withheld, patch_curves
from blending.scores.sweep import Sweep, sweep_sites
from blending.scores.validation import Validation, validate
from dashboard.workers.joint import jointly
from dashboard.workers.pool import in_worker


class _InWorkers(Run):
    def sweeps(self) -> Iterator[Sweep]:
        arguments = self.prepared_case.problem, self.method, self.sites
        return jointly(sweep_key(self), lambda: in_worker(sweep_sites, *arguments))

    def patch_curves(self) -> Iterator[Withheld]:
        return jointly(patches_key(self), lambda: in_worker(patch_curves, self.given, self.method))

    def validations(self) -> Iterator[Validation]:
        arguments = self.prepared_case.problem, self.method, self.sites, self.case.material.truth
        return jointly(validation_key(self), lambda: in_worker(validate, *arguments))


@cached(WeakKeyDictionary(), key=lambda run: run)
def sweep_key(run: Run) -> Hashable:
    """The curves blend each site alone over all values, so neither choice changes them."""
    return "sweep", run.case, run.method.untuned().key


@cached(WeakKeyDictionary(), key=lambda run: run)
def patches_key(run: Run) -> Hashable:
    return "patches", sweep_key(run), run.sites


@cached(WeakKeyDictionary(), key=lambda run: run)
def validation_key(run: Run) -> Hashable:
    return "validation", run.case, run.method.key, run.sites


def sweeps(run: Run, progress: Progress) -> Iterator[Sweep]:
    every_site = _InWorkers.of(run.case, run.method)
    return results.sweeps(every_site, progress, "Curves")


def withheld_curves(run: Run, progress: Progress) -> Iterator[Withheld]:
    return results.patch_curves(_InWorkers(run.case, run.method, run.sites), progress, "Patches")


def validations(run: Run, progress: Progress) -> Iterator[Validation]:
    return results.validations(_InWorkers(run.case, run.method, run.sites), progress, "Scores")


def described(run: Run, progress: Progress) -> Iterator[tuple[Validation, list[str]]]:
    """Each stage of the scores, with what the method chose. Finding that out may take a while."""
    notes = run.method_notes
    return ((stage, notes) for stage in validations(run, progress))
