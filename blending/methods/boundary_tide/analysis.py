"""The analysis over all times at once (eq. 23), from sums that do not grow with the record."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from blending.compute.storage import Arrays
from blending.core.arrays import Floats, Indices

# Observations are summed in classes of their instrument error, each 2 % wide. R = σ² + S² then
# follows for any representativity error S without another look at the data.
_CLASS_RATIO = 1.02
_SMALLEST_ERROR = 1e-6


def anomalies(members: np.ndarray) -> np.ndarray:
    """S or E of eqs. 18 and 19, with the members on the first axis."""
    exact = members.astype(np.result_type(members, float))
    exact -= exact.mean(axis=0)
    exact /= np.sqrt(len(members) - 1)
    return exact


def combination(weights: Floats, members: np.ndarray) -> np.ndarray:
    """S·w. Of the perturbations it is eq. 23's correction, and of the members' runs eq. 32's."""
    shares = (weights - weights.mean()) / np.sqrt(len(members) - 1)
    return np.tensordot(shares.astype(members.dtype), members, 1)


@dataclass(frozen=True, eq=False)
class Evidence:
    """What some observations say: for each class of error, the products of [E, y - h(x_b)]."""

    classes: Indices
    products: Floats
    count: int

    @classmethod
    def of(cls, predicted: Floats, innovation: Floats, error: Floats) -> "Evidence":
        """`predicted` is h(x) on (member, ...), and the others are on (...), with NaN in gaps."""
        present = np.flatnonzero(np.isfinite(innovation))
        own = np.maximum(error.ravel()[present].astype(float), _SMALLEST_ERROR)
        classes = np.rint(np.log(own) / np.log(_CLASS_RATIO)).astype(int)
        found, sizes = np.unique(classes, return_counts=True)
        ordered = present[np.argsort(classes, kind="stable")]
        members = np.array([member.take(ordered) for member in predicted])
        misfits = innovation.take(ordered)
        products = np.empty((found.size, len(members) + 1, len(members) + 1))
        for total, end, size in zip(products, sizes.cumsum(), sizes, strict=True):
            part = slice(end - size, end)
            rows = np.vstack([anomalies(members[:, part]), misfits[part]])
            total[:] = rows @ rows.T
        return cls(found, products, present.size)

    @classmethod
    def none(cls, members: int) -> "Evidence":
        return cls(np.zeros(0, dtype=int), np.zeros((0, members + 1, members + 1)), 0)

    @classmethod
    def from_arrays(cls, name: str, arrays: Arrays) -> "Evidence":
        return cls(arrays[f"{name}.classes"], arrays[name], int(arrays[f"{name}.count"]))

    def to_arrays(self, name: str) -> Arrays:
        count = np.array(self.count)
        return {name: self.products, f"{name}.classes": self.classes, f"{name}.count": count}

    def __add__(self, other: "Evidence") -> "Evidence":
        classes = np.union1d(self.classes, other.classes)
        products = np.zeros((classes.size, *self.products.shape[1:]))
        for one in (self, other):
            products[np.searchsorted(classes, one.classes)] += one.products
        return Evidence(classes, products, self.count + other.count)

    def weighted(self, representativity: float) -> Floats:
        """[E, d]ᵀ R⁻¹ [E, d]."""
        variance = _CLASS_RATIO ** (2.0 * self.classes) + representativity**2
        return np.tensordot(1 / variance, self.products, 1)

    @property
    def spread(self) -> float:
        """The ensemble's standard deviation, as an RMS over the observations."""
        return float(np.sqrt(self.products.sum(axis=0).diagonal()[:-1].sum() / self.count))

    def rms(self, weights: Floats) -> float:
        """Of the observations about the corrected trajectory."""
        both = np.append(weights, -1.0)
        return float(np.sqrt(max(both @ self.products.sum(axis=0) @ both, 0) / self.count))


def ensemble_weights(terms: Iterable[tuple[Evidence, float]]) -> Floats:
    """w = (EᵀR⁻¹E + I)⁻¹ EᵀR⁻¹d, from each kind of evidence and its representativity error."""
    total = np.sum([evidence.weighted(error) for evidence, error in terms], axis=0)
    return np.linalg.solve(total[:-1, :-1] + np.eye(len(total) - 1), total[:-1, -1])
