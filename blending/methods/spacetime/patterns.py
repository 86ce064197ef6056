"""The flows that a correction is made of, in groups that each have a variance to be learnt."""

from copy import copy
from itertools import pairwise

import numpy as np
from scipy import linalg, sparse
from scipy.spatial.distance import cdist

from blending.core.arrays import Floats
from blending.core.currents import Currents
from blending.core.flows import along_the_coast, pointwise
from blending.core.grid import Grid, components
from blending.core.problem import Problem
from blending.core.times import hours_since
from blending.methods.model_error import coverage_km, energy, land_coordinates, observed_points
from blending.methods.spacetime.waves import Waves

# First guesses at each group's share of the variance.
_WAVES_SHARE, _DIVERGENT_SHARE, _BROAD_SHARE = 0.7, 0.3, 0.1
_DIVERGENT_SHARE_OF_A_MODEL = 0.1
# The model's mean, and then its EOFs up to each of these ranks.
_MODEL_SHARES = {0: 0.1, 1: 0.1, 4: 0.1, 16: 0.2, 300: 0.3}
_MODEL_SAMPLES = 600
# In a run of this many days, the model's variance ellipses and plain circles count equally.
_DAYS_FOR_ELLIPSES = 30
# Land parts two waters if the way round it is long beside this share of a site's width.
_PARTING_WIDTH = 0.3
# The waters that the radars see have at most this many sides, each with this share of them or more.
_MOST_SIDES, _LEAST_SIDE_SHARE = 4, 0.04
_SAMPLED_POINTS = 200


def slices(sizes: list[int]) -> list[slice]:
    return [slice(*ends) for ends in pairwise(np.cumsum([0, *sizes]).tolist())]


class Patterns:
    """Waves, broad drifts and the model's own patterns. Amplitudes have unit variance a priori."""

    def __init__(self, grid: Grid, model: Currents | None) -> None:
        waves = self._waves = Waves(grid)
        self._shape = along_the_coast(grid)
        broad, own = _broad_pairs(grid), []
        if model is not None:
            samples = model.state[:: -(-len(model.times) // _MODEL_SAMPLES)].astype(np.float32)
            self._shape = _like_the_model(model, samples) @ self._shape
            own = _model_patterns(samples)
        divergent = _DIVERGENT_SHARE if model is None else _DIVERGENT_SHARE_OF_A_MODEL
        shares = np.sqrt(waves.wavelengths_km) * np.where(waves.divergent, divergent, 1)
        self._wave_scale = np.repeat(np.sqrt(_WAVES_SHARE * shares / shares.sum()), waves.sizes)
        self._wave_scale = self._wave_scale.astype(np.float32)[:, None]
        listed = [np.sqrt(_BROAD_SHARE) * (self._shape @ pairs) for pairs in broad] + own
        self._listed = np.hstack(listed, dtype=np.float32)

        self.sizes = waves.sizes + [group.shape[1] for group in listed]
        self.groups = slices(self.sizes)
        self.count = sum(self.sizes)
        self.turning = np.arange(len(broad)) + len(waves.sizes)
        """The groups whose patterns come in eastward and northward pairs."""
        self._sides = np.ones((2 * grid.size, 1, 1), np.float32)

    def for_each_side(self, sides: Floats) -> "Patterns":
        """With an independent copy of every pattern for each column of `sides_of_land`."""
        parted, copies = copy(self), sides.shape[1]
        parted._sides = np.tile(sides, (2, 1)).astype(np.float32)[..., None]
        parted.sizes = [copies * size for size in self.sizes]
        parted.groups, parted.count = slices(parted.sizes), copies * self.count
        return parted

    def combine(self, amplitudes: Floats) -> Floats:
        """From (pattern, column) to (state, column)."""
        side_by_side = self._side_by_side(amplitudes).astype(np.float32)
        waves, listed = np.split(side_by_side, [len(self._wave_scale)])
        states = self._shape @ self._waves.combine(self._wave_scale * waves) + self._listed @ listed
        return np.einsum("nsc,nsc->nc", self._sides, states.reshape(*self._sides.shape[:2], -1))

    def project(self, states: Floats) -> Floats:
        """The transpose of `combine`."""
        parts = (self._sides * states[:, None]).reshape(len(states), -1)
        waves = self._wave_scale * self._waves.project(self._shape.T @ parts)
        return np.concatenate([waves, self._listed.T @ parts]).reshape(self.count, -1)

    def turned(self, amplitudes: Floats) -> Floats:
        """The paired patterns turned clockwise by a right angle, and zero for the others."""
        turned = np.zeros_like(amplitudes)
        for group in (self.groups[number] for number in self.turning):
            pairs = self._side_by_side(amplitudes[group])
            quarter = np.stack([pairs[1::2], -pairs[0::2]], axis=1)
            turned[group] = quarter.reshape(-1, amplitudes.shape[1])
        return turned

    def _side_by_side(self, amplitudes: Floats) -> Floats:
        """A pattern's copies are in successive rows. This puts them in one row."""
        return amplitudes.reshape(-1, self._sides.shape[1] * amplitudes.shape[1])

    def by_pattern(self, by_group: Floats) -> Floats:
        return np.repeat(by_group[: len(self.sizes)], self.sizes).astype(np.float32)[:, None]


def sides_of_land(problem: Problem) -> Floats:
    """Weights on (sea point, side) in rows of unit length, which differ where land parts the sea.

    They are the leading eigenvectors of a correlation that falls across land. Open water has one.
    """
    places = land_coordinates(problem) / (_PARTING_WIDTH * coverage_km(problem))
    observed = observed_points(problem)
    sample = observed[:: -(-observed.size // _SAMPLED_POINTS)]
    correlation = np.exp(-cdist(places, places[sample], "sqeuclidean").clip(max=60) / 2)
    values, axes = linalg.eigh(correlation[sample])
    count = np.clip(np.sum(values > _LEAST_SIDE_SHARE * sample.size), 1, _MOST_SIDES)
    if count == 1:
        return np.ones((len(places), 1))
    sides = correlation @ axes[:, -count:] / np.sqrt(values[-count:])
    return sides / np.linalg.norm(sides, axis=1, keepdims=True)


def _broad_pairs(grid: Grid) -> list[Floats]:
    """The uniform flow and two groups of gentle variations, each eastward and northward."""
    rows, columns = np.nonzero(grid.sea)
    ny, nx = grid.sea.shape
    width, height = grid.box.size_km
    j, i = (index.ravel() for index in np.mgrid[: min(ny, 16), : min(nx, 16)])
    half_waves = np.hypot(i / width, j / height) * np.sqrt(width * height)
    groups = []
    for low, high in pairwise([0, 1e-9, 2.5, 7]):
        if (chosen := (low <= half_waves) & (half_waves < high)).any():
            shapes = np.cos(np.pi * np.outer(columns + 0.5, i[chosen]) / nx)
            shapes *= np.cos(np.pi * np.outer(rows + 0.5, j[chosen]) / ny)
            shapes = _with_variance(1.0, shapes / (1 + half_waves[chosen]))
            groups.append(np.vstack([np.kron(shapes, [1, 0]), np.kron(shapes, [0, 1])]))
    return groups


def _model_patterns(samples: Floats) -> list[Floats]:
    mean = samples.mean(axis=0)
    anomalies = samples - mean
    _, vectors = linalg.eigh((anomalies @ anomalies.T).astype(float))
    eofs = anomalies.T @ vectors[:, :0:-1][:, : max(_MODEL_SHARES)].astype(np.float32)
    groups = [mean[:, None], *(eofs[:, low:high] for low, high in pairwise(_MODEL_SHARES))]
    # What is left of a model with few patterns is rounding error, and no pattern.
    least = 1e-8 * np.sum(samples**2, dtype=float)
    return [
        _with_variance(share, group)
        for share, group in zip(_MODEL_SHARES.values(), groups, strict=True)
        if np.sum(group**2) * (len(samples) if group is groups[0] else 1) > least
    ]


def _with_variance(variance: float, patterns: Floats) -> Floats:
    return patterns * np.sqrt(variance / (patterns**2).sum(axis=1).mean())


def _like_the_model(model: Currents, samples: Floats) -> sparse.csr_array:
    """Stretches a flow part of the way to the ellipses in which the model varies.

    A short run shows a few chance directions, so its ellipses give way to circles of its energy.
    """
    anomalies = np.stack(components(samples - samples.mean(axis=0)), axis=-1).astype(float)
    ellipses = np.einsum("tni,tnj->nij", anomalies, anomalies) + 1e-12 * np.eye(2)
    ellipses /= np.median(np.einsum("nii->n", ellipses)) / 2
    circles = np.multiply.outer(energy(model) / np.median(energy(model)), np.eye(2))
    days = hours_since(model.times, model.times[0])[-1] / 24
    belief = days / (days + _DAYS_FOR_ELLIPSES)
    variances, axes = np.linalg.eigh(belief * ellipses + (1 - belief) * circles)
    return pointwise(np.einsum("nij,nj,nkj->nik", axes, variances.clip(0.05, 20) ** 0.25, axes))
