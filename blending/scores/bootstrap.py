"""Intervals for RMS errors whose hours are not independent: a circular block bootstrap."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from blending.core.arrays import Floats

CONFIDENCE = 0.95
BLOCK_HOURS = 12.0
_FEWEST_BLOCKS = 4
_RESAMPLES = 1000


@dataclass(frozen=True)
class Interval:
    value: float
    low: float
    high: float

    @property
    def holds_zero(self) -> bool:
        """Also true where there are too few times to tell."""
        return not (self.low > 0 or self.high < 0)


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """One set of resamples for all runs, so that what the hours do to both of a pair cancels.

    `draws` counts how often each time is in each resample. Its first row is the record itself.
    """

    draws: Floats
    counts: Floats
    blocks: float

    @classmethod
    def of(cls, counts: Floats, step_hours: float) -> "Bootstrap":
        """`counts` are the numbers of scored values at each time."""
        scored = np.flatnonzero(counts)
        n = scored.size
        length = max(1, min(round(BLOCK_HOURS / step_hours), n // _FEWEST_BLOCKS))
        starts = np.random.default_rng(0).integers(n, size=(_RESAMPLES, -(-n // length), 1))
        picked = scored[(starts + np.arange(length)).reshape(_RESAMPLES, -1)[:, :n] % n]
        draws = np.zeros((1 + _RESAMPLES, counts.size))
        np.add.at(draws, (np.arange(len(draws))[:, None], np.vstack([scored, picked])), 1)
        return cls(draws, counts, n / length)

    def rms(self, squares: Floats) -> Floats:
        """From each time's sum of squares: the record's pooled RMS, and then each resample's."""
        return np.sqrt(self.draws @ squares / (self.draws @ self.counts))

    def interval(self, values: Floats) -> Interval:
        """From a statistic laid out as `rms` gives it.

        Percentiles would be far too narrow with the four blocks of a one-day gap, so the spread
        is corrected for their number, and widened by Student's t.
        """
        value, freedom = float(values[0]), self.blocks - 1
        if self.blocks < _FEWEST_BLOCKS:
            return Interval(value, np.nan, np.nan)
        spread = values[1:].std() * np.sqrt(self.blocks / freedom)
        half = float(stdtrit(freedom, (1 + CONFIDENCE) / 2) * spread)
        return Interval(value, value - half, value + half)
