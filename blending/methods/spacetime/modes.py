"""The few mixtures of patterns that the radars see best, in which the smoother works."""

import numpy as np
from scipy import linalg, sparse
from scipy.spatial import KDTree

from blending.core.arrays import Floats
from blending.core.geometry import cartesian_km
from blending.core.problem import Problem
from blending.methods.spacetime.departures import Departures
from blending.methods.spacetime.patterns import Patterns

MOST_MODES = 200
_OSCILLATING_MODES = 30
_STEADY_PER_MOVING = 2.25
# The least signal-to-noise ratios in one step, at the first guess of the variances.
_LEAST_STEADY_SNR, _LEAST_MOVING_SNR = 0.002, 0.1
# A site's own errors: how far each kind reaches, as a share of the site's size and in degrees.
# They were chosen by withheld radials of the real records.
_NEIGHBOURING_CELLS, _ALONG_A_BEAM, _SECTORS = (0.04, 30.0), (0.2, 2.5), (0.25, 50.0)
_SUBGRID_CELLS = 0.5
KIND_VARIANCE = 0.1
_ROWS_AT_ONCE = 128


class Modes:
    """The leading eigenvectors of the information that an average step holds about the patterns.

    `information` is each cell's mean precision, times the variance of the sea. `shapes` holds
    the covariance of the modes that is due to each group of patterns and then to each kind of
    radar error, at unit variance.
    """

    def __init__(
        self,
        record: Departures,
        patterns: Patterns,
        information: Floats,
        most: int,
        rng: np.random.Generator,
    ) -> None:
        self.patterns = patterns
        weighted = sparse.diags_array(np.sqrt(information).astype(np.float32)) @ record.H

        def pulled_back(radials: Floats) -> Floats:
            return linalg.qr(patterns.project(weighted.T @ radials), mode="economic")[0]

        # A randomised range finder with one power iteration (Halko et al. 2011).
        size = min(round(_STEADY_PER_MOVING * most), patterns.count, *record.H.shape)
        span = pulled_back(rng.standard_normal((len(information), size), np.float32))
        span = pulled_back(weighted @ patterns.combine(span))
        states = patterns.combine(span)
        seen = weighted @ states
        strength, rotation = linalg.eigh((seen.T @ seen).astype(float))
        strength, rotation = strength[::-1], rotation[:, ::-1].astype(np.float32)

        self.count = max(1, int(np.sum(strength > _LEAST_STEADY_SNR)))
        self.moving = int(np.clip(np.sum(strength > _LEAST_MOVING_SNR), 1, most))
        self.oscillating = min(self.moving, _OSCILLATING_MODES)
        self.mixtures = span @ rotation[:, : self.count]
        """On (pattern, mode), orthonormal."""
        self.seen = record.H @ (states @ rotation[:, : self.count])
        """On (cell, mode)."""
        fit = (self.seen * information[:, None] / strength[: self.count]).astype(np.float32)
        own = [self.mixtures[group].T @ self.mixtures[group] for group in patterns.groups]
        self.shapes = np.array(own + _error_covariances(record, fit))
        self.oscillating_shapes = self._of_oscillations(self.oscillating)

    def _of_oscillations(self, count: int) -> Floats:
        """The shapes of the first modes' cosines and sines, in the order of a `Timescale`'s."""
        patterns, mixtures = self.patterns, self.mixtures[:, :count]
        shapes, turned = self.shapes[:, :count, :count], patterns.turned(mixtures)
        plain = [linalg.block_diag(shape, shape) for shape in shapes[: len(patterns.groups)]]
        lags = [
            mixtures[patterns.groups[g]].T @ turned[patterns.groups[g]] for g in patterns.turning
        ]
        circles = [
            np.block([[shapes[g], sense * lag], [sense * lag.T, shapes[g]]])
            for sense in (1, -1)
            for g, lag in zip(patterns.turning, lags, strict=True)
        ]
        return np.array(plain + circles)


def _error_covariances(record: Departures, fit: Floats) -> list[Floats]:
    """The covariance of the modes that each kind of error would be taken for.

    `fit`, on (cell, mode), turns radials into their least-squares modes. The kinds are a cell's
    own, the three of a site, and eddies too small for the grid, which all sites see alike.
    """
    kinds: list[Floats] = [fit.T @ fit]
    kinds += [
        _of_each_site(record, fit, *reach)
        for reach in (_NEIGHBOURING_CELLS, _ALONG_A_BEAM, _SECTORS)
    ]
    kinds += [_subgrid(record.problem, fit)]
    return [KIND_VARIANCE * kind for kind in kinds]


def _of_each_site(record: Departures, fit: Floats, share: float, degrees: float) -> Floats:
    total = np.zeros((fit.shape[1],) * 2, np.float32)
    for number, radials in enumerate(record.problem.radials):
        own, heading = fit[record.site == number], np.radians(radials.heading)
        size_km = max(np.sqrt(np.prod(radials.box.size_km)), 1.0)
        places = np.column_stack(
            [
                cartesian_km(radials.lon, radials.lat) / (share * size_km),
                np.column_stack([np.sin(heading), np.cos(heading)]) / np.radians(degrees),
            ]
        )
        places -= places.mean(axis=0)
        for first in range(0, len(own), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            # The matrix is symmetric, so its blocks on the diagonal count half and the rest once.
            alike = _fading(places[rows], places[first:])
            alike[:, :_ROWS_AT_ONCE] /= 2
            total += own[rows].T @ (alike @ own[first:])
    return total + total.T


def _fading(some: Floats, others: Floats) -> Floats:
    """exp(-distance) for each pair. One matrix product gives all the squared distances."""
    left = np.column_stack([-2 * some, np.vecdot(some, some), np.ones(len(some))])
    right = np.column_stack([others, np.ones(len(others)), np.vecdot(others, others)])
    squares = (left @ right.T).astype(np.float32).clip(0, 400)
    return np.exp(-np.sqrt(squares))


def _subgrid(problem: Problem, fit: Floats) -> Floats:
    lon, lat, heading = (
        np.concatenate([getattr(radials, name) for radials in problem.radials])
        for name in ("lon", "lat", "heading")
    )
    tree = KDTree(cartesian_km(lon, lat) / (_SUBGRID_CELLS * max(problem.grid.spacing_km)))
    pairs = tree.sparse_distance_matrix(tree, 4.0, output_type="ndarray")
    i, j, reach = pairs["i"], pairs["j"], pairs["v"] / 4.0
    # Wendland's function is near a Gaussian, but stays a covariance when it ends.
    alike = (1 - reach) ** 4 * (1 + 4 * reach) * np.cos(np.radians(heading[i] - heading[j]))
    return fit.T @ (sparse.csr_array((alike.astype(np.float32), (i, j)), (len(fit),) * 2) @ fit)
