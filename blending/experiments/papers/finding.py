"""A published result beside ours."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Finding:
    """All but `claim` and `published` is computed from a run on the simulated twin.

    `same_sign` says whether the effect goes the paper's way. `size` is ours over the paper's, where
    that gives one.
    """

    claim: str
    published: str
    ours: str
    same_sign: bool
    size: float = 1.0

    @property
    def verdict(self) -> Literal["holds", "weaker", "fails"]:
        return "fails" if not self.same_sign else "holds" if self.size >= 0.5 else "weaker"

    @property
    def holds(self) -> bool:
        return self.verdict == "holds"


def relative_gain(ours: tuple[float, float], published: tuple[float, float]) -> float:
    """The share by which our error falls over the paper's, each from (before, after)."""
    return float((1 - ours[1] / ours[0]) / (1 - published[1] / published[0]))
