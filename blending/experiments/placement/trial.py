"""A network on trial: its simulated radials are blended, and the blend is scored on the truth."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from blending.core.arrays import Complexes, Floats, Indices, Mask
from blending.core.grid import components
from blending.core.operator import projection
from blending.core.radials import Radials
from blending.experiments.placement.covariance import anomalies, covariances
from blending.experiments.placement.sea import Sea
from blending.experiments.placement.settings import Gain, Network
from blending.experiments.placement.sites import GOOD_GDOP, Site, gdop, seen_by, sites_of
from blending.ocean.radar import observe_with_white_noise
from blending.scores.metrics import rms


@dataclass(frozen=True, eq=False)
class NetworkTrial:
    """`guess_error` and `error` are u + iv minus the truth's, on (time, sea point), in m/s.

    `without` is, for each site, the RMS error of a blend of the others.
    """

    sea: Sea
    sites: list[Site]
    members: int
    guess_error: Complexes
    error: Complexes
    without: list[float]

    @property
    def seen_by(self) -> Indices:
        return seen_by(self.sea, self.sites)

    @property
    def gdop(self) -> Floats:
        return np.broadcast_to(gdop(self.sites), self.sea.grid.size)

    @property
    def well_seen(self) -> Mask:
        return self.gdop < GOOD_GDOP

    def rms(self, points: Mask | slice = slice(None)) -> tuple[float, float]:
        """The vector error of the first guess and of the blend, by default over all the sea."""
        return _rms(self.guess_error[:, points]), _rms(self.error[:, points])

    def along_and_across(self, site: Site) -> tuple[tuple[float, float], tuple[float, float]]:
        """Where a site sees, `rms` of the component along its beams and of the one across them."""
        beam = 1j * np.exp(-1j * np.radians(site.heading))
        guess, blend = ((x / beam)[:, site.sees] for x in (self.guess_error, self.error))
        return (_rms(guess.real), _rms(blend.real)), (_rms(guess.imag), _rms(blend.imag))


def try_network(sea: Sea, network: Network, gain: Gain) -> NetworkTrial:
    sites, X = sites_of(sea, network), anomalies(sea, gain)
    radials = [simulated_radials(sea, site, network.noise, gain.seed) for site in sites]
    guess_error = _vectors(sea.guess - sea.truth.state)
    if not any(one.count for one in radials):
        return NetworkTrial(
            sea, sites, len(X), guess_error, guess_error, [_rms(guess_error)] * len(sites)
        )

    lon, lat, heading, y = (
        np.hstack([getattr(one, name) for one in radials])
        for name in ("lon", "lat", "heading", "velocity")
    )
    owner = np.repeat(np.arange(len(sites)), [one.lon.size for one in radials])
    H = projection(sea.grid, lon, lat, heading)
    PHt, S = covariances(sea, gain, X, H, lon, lat)
    S[np.diag_indices_from(S)] += network.noise**2 + gain.rep_error**2
    innovations = y.T - H @ sea.guess.T

    def error_with(used: Mask) -> Complexes:
        # These radars never fail, so one factorisation serves every hour.
        weights = np.zeros(innovations.shape)
        if used.any():
            weights[used] = linalg.cho_solve(linalg.cho_factor(S[used][:, used]), innovations[used])
        return guess_error + _vectors((PHt @ weights).T)

    without = [_rms(error_with(owner != number)) for number in range(len(sites))]
    return NetworkTrial(sea, sites, len(X), guess_error, error_with(owner >= 0), without)


def simulated_radials(sea: Sea, site: Site, noise: float, seed: int) -> Radials:
    """The noise goes with the place, so that moving one radar leaves the others' data alone."""
    rng = np.random.default_rng([seed, *(round(1000 * (x % 360)) for x in site.position)])
    return observe_with_white_noise(site.radar, sea.land, sea.truth, sea.grid, noise, rng)


def _vectors(states: Floats) -> Complexes:
    u, v = components(states)
    return u + 1j * v


def _rms(errors: np.ndarray) -> float:
    return float(rms(abs(errors)))
