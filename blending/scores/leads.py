"""The errors of forecasts from many starts, by lead time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from blending.core.arrays import Floats, Indices, Times
from blending.core.times import HOUR, typical_step
from blending.scores.bootstrap import Bootstrap, Interval
from blending.scores.metrics import Misfit

LONGEST_LEAD = 24
LEADS = np.arange(1, LONGEST_LEAD + 1)
_UNKNOWN = Interval(np.nan, np.nan, np.nan)


def sums_by_lead(misfit: Misfit, lead_hours: Floats | Indices) -> Floats:
    """The sum of the squared errors, and their number, by lead."""
    lead = np.ceil(lead_hours - 1e-6).astype(int) - 1
    return np.array([np.bincount(lead, sums, LONGEST_LEAD) for sums in misfit.by_hour])


@dataclass(frozen=True, eq=False)
class LeadScores:
    """Each run's `sums_by_lead`, on (start, squares and number, lead), for the same values.

    Intervals hold 95 %, by a bootstrap of the starts. `done` is the share of the starts scored.
    """

    starts: Times
    sums: Mapping[str, Floats]
    done: float = 1.0

    @classmethod
    def of(
        cls, scored: Mapping[np.datetime64, Mapping[str, Floats]], done: float = 1.0
    ) -> "LeadScores":
        starts = sorted(scored)
        sums = {run: np.array([scored[x][run] for x in starts]) for run in scored[starts[0]]}
        return cls(np.array(starts), sums, done)

    def rms(
        self, run: str, first: int = 1, last: int = LONGEST_LEAD, *, over: str = ""
    ) -> Interval:
        """Pooled over the leads from `first` to `last` h: in m/s, or as a ratio to run `over`."""
        if (bootstrap := self._bootstrap(first, last)) is None:
            return _UNKNOWN
        own, other = (bootstrap.rms(self._summed(x, first, last)[0]) for x in (run, over or run))
        return bootstrap.interval(own / np.where(other > 0, other, np.nan) if over else own)

    def curve(self, run: str, *, over: str = "") -> Floats:
        """On (value and low and high, lead)."""
        return np.array(
            [list(vars(self.rms(run, x, x, over=over)).values()) for x in LEADS.tolist()]
        ).T

    def by_start(self, run: str, last: int) -> Floats:
        """Each start's RMS up to this lead."""
        squares, counts = self._summed(run, 1, last)
        return np.sqrt(squares / np.where(counts, counts, np.nan))

    def hours_ahead_of(self, run: str, others: Sequence[str], margin: float = 0.0) -> int:
        """Up to which lead the run's error stays under every other's, by this share."""
        ratios = np.max([self.curve(run, over=other)[0] for other in others], axis=0)
        ahead = np.isfinite(ratios) & (np.cumsum(ratios >= 1 - margin) == 0)
        return int(LEADS[ahead].max(initial=0))

    def _summed(self, run: str, first: int, last: int) -> Floats:
        return self.sums[run][:, :, first - 1 : last].sum(axis=2).T

    def _bootstrap(self, first: int, last: int) -> Bootstrap | None:
        if (first, last) not in self._bootstraps:
            counts = self._summed(next(iter(self.sums)), first, last)[1]
            hours = float(typical_step(self.starts) / HOUR)
            self._bootstraps[first, last] = Bootstrap.of(counts, hours) if counts.any() else None
        return self._bootstraps[first, last]

    @cached_property
    def _bootstraps(self) -> dict[tuple[int, int], Bootstrap | None]:
        return {}
