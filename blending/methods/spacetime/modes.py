"""The few mixtures of patterns that the radars see best, in which the smoother works."""

import numpy as np
from scipy import linalg, sparse

from blending.core.arrays import Floats
from blending.methods.spacetime.patterns import Patterns
from blending.methods.spacetime.radar_errors import error_covariances
from blending.methods.spacetime.record import Record

MOST_MODES = 200
_STEADY_PER_MOVING = 2.25
# The least signal-to-noise ratios in one step, at the first guess of the variances.
_FAINTEST_STEADY, _FAINTEST_MOVING = 0.002, 0.1


class Modes:
    """The leading eigenvectors of the information that an average step holds about the patterns.

    `information` is each cell's mean precision, times the variance of the sea. `shapes` holds
    the covariance of the modes that is due to each group of patterns and then to each kind of
    radar error, at unit variance.
    """

    def __init__(
        self,
        record: Record,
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
        seen = weighted @ patterns.combine(span)
        strength, rotation = linalg.eigh((seen.T @ seen).astype(float))
        strength, rotation = strength[::-1], rotation[:, ::-1].astype(np.float32)

        self.count = max(1, int(np.sum(strength > _FAINTEST_STEADY)))
        self.moving = int(np.clip(np.sum(strength > _FAINTEST_MOVING), 1, most))
        self.mixtures = span @ rotation[:, : self.count]
        """On (pattern, mode), orthonormal."""
        self.seen = record.H @ patterns.combine(self.mixtures)
        """On (cell, mode)."""
        fit = (self.seen * information[:, None] / strength[: self.count]).astype(np.float32)
        own = [self.mixtures[group].T @ self.mixtures[group] for group in patterns.groups]
        self.shapes = np.array(own + error_covariances(record, fit))
