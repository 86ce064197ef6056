"""The parts of a lesson."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from blending.compute.progress import Progress
from blending.core.settings import Settings
from blending.errors import SeablendError
from blending.runs.case import Case
from dashboard.visitor.cases import CaseLoader


@dataclass(frozen=True)
class Live:
    """What an answer is computed from, off the event loop: the page's choices as they stand."""

    choices: Mapping[str, Any]
    loader: CaseLoader
    progress: Progress

    @property
    def case(self) -> Case:
        return self.loader.run(self.progress).case


@dataclass(frozen=True)
class Step:
    """`text` and `question` are prose with $LaTeX$. No result is written into them.

    `sets` changes settings by group, and `answer` words the result of whatever is then chosen.
    """

    text: str
    question: str = ""
    sets: Mapping[str, Mapping[str, object]] = field(default_factory=dict)
    answer: Callable[[Live], str] | None = None
    control: str = ""
    """How the label begins of the control that the step asks for."""
    cites: Sequence[str] = ()
    """The names of the plots that the step speaks of. They must fit on a small screen together."""


@dataclass(frozen=True)
class Lesson:
    """`case` names the twin that `page` is to show. `start` gives all that the lesson relies on."""

    title: str
    page: str
    case: str
    start: Callable[[], dict[str, Settings]]
    steps: Sequence[Step]
    takes_own_files: bool = False
    """Whether a visitor's own files, if they are on screen, take the place of the twin."""

    def choices_at(self, step: int) -> dict[str, Settings]:
        """The same by whichever way the step is reached."""
        choices = self.start()
        for passed in self.steps[: step + 1]:
            choices |= {group: choices[group].changed(**new) for group, new in passed.sets.items()}
        return choices


def require(condition: object, what: str) -> None:
    if not condition:
        raise SeablendError(f"This answer needs {what}. “Set the controls” goes back to that.")


def percent(share: float) -> str:
    return f"{100 * share:.0f}\xa0%"


def change(before: float, after: float, unit: str = "m/s", digits: int = 3) -> str:
    """Such as "falls by 25 % (0.200 to 0.150 m/s)"."""
    old, new = (f"{value:.{digits}f}" for value in (before, after))
    if old == new:
        return f"stays at {new}\xa0{unit}"
    verb = "falls" if after < before else "rises"
    return f"{verb} by {percent(abs(1 - after / before))} ({old} to {new}\xa0{unit})"
