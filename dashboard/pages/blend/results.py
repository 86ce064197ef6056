"""Results over the whole record, and the keys by which the page tells that they are stale."""

from collections.abc import Hashable, Iterator

from blending.compute.progress import Progress
from blending.runs import results
from blending.runs.assessment import Assessment
from blending.runs.run import Run
from blending.scores.patches import Withheld
from blending.scores.sweep import Sweep
from blending.scores.validation import Validation


def sweep_key(run: Run) -> Hashable:
    """The curves blend each site alone over all values, so neither choice changes them."""
    return "sweep", run.case, run.untuned_key


def patches_key(run: Run) -> Hashable:
    return "patches", sweep_key(run), run.sites


def validation_key(run: Run) -> Hashable:
    return "validation", run.case, run.method_key, run.sites


def sweeps(run: Run, progress: Progress) -> Iterator[Sweep]:
    return results.sweeps(Run.of(run.case, run.method), progress, "Curves")


def withheld_curves(run: Run, progress: Progress) -> Iterator[Withheld]:
    return results.patch_curves(run, progress, "Patches")


def validations(run: Run, progress: Progress) -> Iterator[Validation]:
    return results.validations(run, progress, "Scores")


def scores(run: Run, progress: Progress) -> Iterator[Assessment]:
    """Each stage of the scores, with what the method chose. Finding that out may take a while."""
    notes = tuple(run.quick_notes)
    for stage in validations(run, progress):
        yield Assessment(run, stage, (), tuple(run.method_notes) if stage.done == 1 else notes)
