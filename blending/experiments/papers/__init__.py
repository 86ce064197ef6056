"""Each paper's main results, repeated on its twin."""

from collections.abc import Callable

from blending.compute.progress import Progress, quiet
from blending.core.registry import Registry
from blending.errors import SeablendError
from blending.experiments.papers.finding import Finding

PAPERS: Registry[Callable[[Progress], list[Finding]]] = Registry(
    {
        "sunda": "blending.experiments.papers.sunda:findings",
        "monterey": "blending.experiments.papers.monterey:findings",
        "galway": "blending.experiments.papers.galway:findings",
        "german-bight": "blending.experiments.papers.german_bight:findings",
        "bay": "blending.experiments.papers.bay:findings",
    }
)
# What was chosen with the results in view, or otherwise favours the method.
CAVEATS = {
    "sunda": "The twin favours the method: nearly all of its model's error is made of patterns "
    "that the ensemble holds.",
    "german-bight": "The size of the boundary perturbations was tuned, with the scores of the "
    "withheld days in view.",
    "bay": "The twin was tuned: its depth gives the paper's uncorrected error, and it has the "
    "paper's prescribed boundary. In a shallower bay with a radiating boundary, the filters remove "
    "only half of the error at stations 1 and 4.",
}


def reproduce(case: str, progress: Progress = quiet) -> list[Finding]:
    if case not in PAPERS:
        raise SeablendError(
            f"There is no case {case!r} to reproduce. There are: {', '.join(PAPERS)}."
        )
    return PAPERS[case](progress)
