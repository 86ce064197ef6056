"""Which sites, settings and hours an explorer holds."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from blending.core.times import HOUR, typical_step
from blending.methods.etkf import Etkf
from blending.methods.etkf.ensemble import full_size
from blending.runs.run import Run

_HOURS, _FEW_VALUES, _SMALL_ENSEMBLES = 24, 10, (10, 50)


@dataclass(frozen=True)
class Choices:
    """The first of `sites`, and the last of `members`, are those of the saved run."""

    run: Run
    sites: list[tuple[str, ...]]
    members: list[int | None]
    values: list[Any]
    hours: list[int]

    @classmethod
    def of(cls, run: Run, hour: int, most_frames: int) -> "Choices":
        """As many as fit. Values are thinned first, then ensembles, sites and hours are let go."""
        method, times = run.method, run.case.times
        own = getattr(method, method.tuned)
        values = sorted({*method.tuned_values, own} - {None})
        steps = min(int(np.clip(_HOURS * HOUR / typical_step(times), 1, 2 * _HOURS)), len(times))
        alone = [(site,) for site in run.sites if len(run.sites) > 1 and not method.needs_two_sites]
        choices = cls(run, [run.sites, *alone], _members(run), values, _around(hour, steps, run))
        thinned = sorted({*values[:: -(-len(values) // _FEW_VALUES)], own} - {None})
        for fewer in (
            {"values": thinned},
            {"members": choices.members[-1:]},
            {"sites": [run.sites]},
        ):
            if choices.frames > most_frames:
                choices = replace(choices, **fewer)
        fitting = int(np.clip(steps * most_frames // choices.frames, 1, steps))
        return replace(choices, hours=_around(hour, fitting, run))

    @property
    def frames(self) -> int:
        return len(self.sites) * len(self.members) * len(self.values) * len(self.hours)

    def runs(self) -> Iterator[tuple[tuple[int, int], Run]]:
        """Each choice of sites and ensemble, with its numbers."""
        method = self.run.method
        if method.per_site:
            method = method.with_tuned(getattr(method, method.tuned))
        for (i, sites), (j, members) in product(enumerate(self.sites), enumerate(self.members)):
            sized = method.changed(members=members) if isinstance(method, Etkf) else method
            yield (i, j), Run(self.run.case, sized, sites)


def _members(run: Run) -> list[int | None]:
    if not isinstance(run.method, Etkf):
        return [None]
    own = run.method.members
    return [*(x for x in _SMALL_ENSEMBLES if x < (own or full_size(run.case.problem))), own]


def _around(hour: int, count: int, run: Run) -> list[int]:
    first = int(np.clip(hour - count // 2, 0, len(run.case.times) - count))
    return list(range(first, first + count))
