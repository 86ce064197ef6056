"""What radars must have in common if the current is smooth and has little divergence."""

from collections.abc import Sequence

import numpy as np

from blending.core.arrays import Floats, Mask
from blending.core.geometry import plane_km
from blending.core.radials import Radials

# Motions of three sizes: each one's length as a share of the radars' range, its share of the
# variance, and how much of that is divergent. The largest is a tide or a drift with the wind.
_MOTIONS = ((0.15, 0.15, 0.1), (0.4, 0.3, 0.1), (1.5, 0.55, 0.4))
_NOISE_SHARE = 0.02
_MOST_SHARED = 6


def range_km(site: Radials) -> float:
    return max(float(np.linalg.norm(plane_km(site.lon, site.lat, site.origin), axis=1).max()), 1.0)


def overlapping(site: Radials, other: Radials) -> Mask:
    """Which of a coarse site's bins lie within about a bin of one of the other's."""
    here, there = (plane_km(x.lon, x.lat, site.origin) for x in (site, other))
    return np.linalg.norm(here[:, None] - there, axis=2).min(axis=1) < range_km(other) / 5


def covariance(these: Sequence[Radials], those: Sequence[Radials], reach_km: float) -> Floats:
    """Between the cells of two lists of sites, for currents of unit variance.

    The stream function and the potential have Gaussian correlations.
    """
    (here, beam), (there, other_beam) = (_beams(x, these[0].origin) for x in (these, those))
    apart = here[:, None] - there
    one, other = apart * beam[:, None].conj(), apart * other_beam.conj()
    parallel = (beam[:, None] * other_beam.conj()).real
    along, across, squared = one.real * other.real, one.imag * other.imag, abs(apart) ** 2
    total = np.zeros(apart.shape)
    for size, share, divergent in _MOTIONS:
        scale = (size * reach_km) ** 2
        bend = divergent * along + (1 - divergent) * across
        total += share * np.exp(-0.5 * squared / scale) * (parallel - bend / scale)
    return total


def whitening(sites: Sequence[Radials], reach_km: float) -> Floats:
    """The matrix that makes the cells' values, with their noise, independent and alike in size."""
    flow = covariance(sites, sites, reach_km)
    return np.linalg.inv(np.linalg.cholesky(flow + _NOISE_SHARE * np.eye(len(flow))))


def shared_weights(
    placings: Sequence[Radials], other: Radials, reach_km: float
) -> list[tuple[Floats, Floats]]:
    """Weights on (cell, sum) for two sites, whose weighted sums should be equal.

    These are canonical correlations: the flow along a shared beam, the uniform flow, and so on.
    There is a pair for each of `placings`, which are the first site turned about its radar.
    """
    own, others = whitening(placings[:1], reach_km), whitening([other], reach_km)
    pairs = []
    for site in placings:
        between = own @ covariance([site], [other], reach_km) @ others.T
        squares, left = (x[..., -_MOST_SHARED:] for x in np.linalg.eigh(between @ between.T))
        squares = squares.clip(1e-9)
        right = between.T @ left / np.sqrt(squares)
        trust = np.sqrt(squares / (1 - squares))
        pairs.append((own.T @ left * trust, others.T @ right * trust))
    return pairs


def _beams(sites: Sequence[Radials], centre: tuple[float, float]) -> tuple[Floats, Floats]:
    """Positions in km and directions, as east + i north."""
    lon, lat, heading = np.hstack([(site.lon, site.lat, site.heading) for site in sites])
    return plane_km(lon, lat, centre) @ [1, 1j], 1j * np.exp(-1j * np.radians(heading))
