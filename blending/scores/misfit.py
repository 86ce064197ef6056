"""Squared errors summed by hour and by place, so that a record can be scored in batches."""

from dataclasses import dataclass

import numpy as np

from blending.core.arrays import Floats, Indices, mean_of_finite


@dataclass(frozen=True, eq=False)
class Misfit:
    """Each array holds the sums of squares in its first row and their counts in its second."""

    by_hour: Floats
    by_place: Floats

    @classmethod
    def of(cls, differences: Floats, hours: Indices, total_hours: int) -> "Misfit":
        """From differences on (hour, place), NaN in their gaps."""
        present = np.isfinite(differences)
        terms = np.stack([np.where(present, differences, 0) ** 2, present])
        by_hour = np.zeros((2, total_hours))
        by_hour[:, hours] = terms.sum(axis=2)
        return cls(by_hour, terms.sum(axis=1))

    def __add__(self, other: "Misfit") -> "Misfit":
        """The same places over the hours of both."""
        return Misfit(self.by_hour + other.by_hour, self.by_place + other.by_place)

    @property
    def hourly_rms(self) -> Floats:
        return _rms(self.by_hour)

    @property
    def rms_by_place(self) -> Floats:
        return _rms(self.by_place)

    @property
    def rms(self) -> float:
        """The paper's score: the RMS over places at each hour, averaged over the hours."""
        return float(mean_of_finite(self.hourly_rms))


def _rms(sums: Floats) -> Floats:
    return np.sqrt(sums[0] / np.where(sums[1] > 0, sums[1], np.nan))
