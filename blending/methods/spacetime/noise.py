"""The white noise of each radial, and how little an outlier counts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from blending.core.arrays import Floats, Indices
from blending.methods.spacetime.departures import Departures, Stretch
from blending.prepare.quality import median_of_finite

_CLASSES = 8
# A cell's variance is shrunk toward its site's, which counts as this many samples.
_PRIOR_SAMPLES = 10
_STUDENT_DEGREES_OF_FREEDOM = 6.0
_MEDIAN_OF_SQUARED_NORMAL = 0.455
SMALLEST_VARIANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Noise:
    """A variance for each cell, times a factor for each class of a site's reported error."""

    record: Departures
    by_cell: Floats
    edges: Floats
    """On (site, edge), between the classes."""
    by_class: Floats

    @classmethod
    def first(cls, record: Departures, stretches: Sequence[Stretch], by_cell: Floats) -> "Noise":
        edges = np.zeros((len(record.problem.radials), _CLASSES - 1), np.float32)
        for site in range(len(edges)):
            own = record.site == site
            errors = np.concatenate([one.error[one.measured & own] for one in stretches])
            if errors.size:
                edges[site] = np.quantile(errors, np.arange(1, _CLASSES) / _CLASSES)
        return cls(record, by_cell, edges, np.ones(len(edges) * _CLASSES))

    def variance(self, stretch: Stretch) -> Floats:
        return (self.by_cell * self.by_class[self._classes(stretch)]).astype(np.float32)

    def learnt(self, stretches: Sequence[Stretch], residuals: Sequence[Floats]) -> "Noise":
        squares = np.concatenate(residuals) ** 2
        measured = np.concatenate([stretch.measured for stretch in stretches])
        classes = np.concatenate([self._classes(stretch) for stretch in stretches])
        squares *= measured * student_weights(squares / (self.by_cell * self.by_class[classes]))

        def by_class(values: Floats) -> Floats:
            sums = np.bincount(classes[measured], values[measured], len(self.by_class))
            return 1 + sums.astype(float)

        factors = by_class(squares / self.by_cell) / by_class(np.ones_like(squares))
        by_cell = pooled(
            self.record, (squares / factors[classes]).sum(axis=0), measured.sum(axis=0)
        )
        return replace(self, by_cell=by_cell, by_class=factors)

    def _classes(self, stretch: Stretch) -> Indices:
        site = self.record.site
        above = np.zeros(stretch.error.shape, np.int8)
        for edge in self.edges.T:
            above += stretch.error > edge[site]
        return _CLASSES * site + above


def pooled(record: Departures, squares: Floats, counts: Floats) -> Floats:
    """Each cell's variance, shrunk toward its site's, and that toward the network's."""

    def shrunk(squares: Floats, counts: Floats, toward: Floats) -> Floats:
        return (squares + _PRIOR_SAMPLES * toward) / (counts + _PRIOR_SAMPLES)

    by_site = shrunk(record.by_site(squares), record.by_site(counts), squares.sum() / counts.sum())
    return shrunk(squares, counts, by_site[record.site]).clip(SMALLEST_VARIANCE)


def student_weights(squares: Floats) -> Floats:
    """For squared misfits in units of their variance."""
    return (_STUDENT_DEGREES_OF_FREEDOM + 1) / (_STUDENT_DEGREES_OF_FREEDOM + squares)


def innovation_weights(squares: Floats) -> Floats:
    """When most of a step's radials miss the forecast, it is the forecast that is wrong."""
    usual = median_of_finite(squares[:, None])[0] / _MEDIAN_OF_SQUARED_NORMAL if squares.size else 1
    return student_weights(squares / max(1, usual))
