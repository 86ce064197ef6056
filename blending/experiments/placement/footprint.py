"""The correction that a single radial would make: one column of the Kalman gain."""

from dataclasses import dataclass

import numpy as np

from blending.core.arrays import Floats
from blending.core.geometry import cartesian_km, look_from, wrap_near
from blending.core.grid import components
from blending.core.operator import projection
from blending.core.places import Position
from blending.errors import SeablendError
from blending.experiments.placement.covariance import anomalies, covariances
from blending.experiments.placement.sea import Sea
from blending.experiments.placement.settings import NAMES, Gain, Network, Probe, written
from blending.experiments.placement.sites import Site, sites_of


@dataclass(frozen=True, eq=False)
class Footprint:
    """`correction` is a state in m/s, and `taken` the share of the misfit that it makes up.

    On the sea points: `spread` is the first guess's vector standard deviation, `explained` the
    share of its variance that the radial removes, and `distance_km` how far the radial is.
    """

    sites: list[Site]
    radar: str
    position: Position
    members: int
    misfit: float
    taken: float
    correction: Floats
    spread: Floats
    explained: Floats
    distance_km: Floats

    @property
    def site(self) -> Site:
        return self.sites[NAMES.index(self.radar)]

    @property
    def speed(self) -> Floats:
        return np.hypot(*components(self.correction))

    @property
    def reach_km(self) -> float:
        """How far away the correction is still half of what it is at the radial."""
        there = self.speed[self.distance_km.argmin()]
        return float(self.distance_km[self.speed >= there / 2].max())

    @property
    def in_view(self) -> bool:
        return bool(self.site.sees[self.distance_km.argmin()])


def footprint(sea: Sea, network: Network, gain: Gain, probe: Probe) -> Footprint:
    """δx = Phᵀ d / (hPhᵀ + σ²). If the probe's radar is not placed, the first one stands in."""
    if not (sites := sites_of(sea, network)):
        raise SeablendError("A radial needs a radar to measure it. Place one first.")
    radar = probe.radar if NAMES.index(probe.radar) < len(sites) else NAMES[0]
    site = sites[NAMES.index(radar)]
    place = probe.position() or _middle_of_view(sea, site)
    lon, lat = wrap_near([place[0]], sea.grid.box.centre[0]), np.array([place[1]])
    h = projection(sea.grid, lon, lat, look_from(site.position, lon, lat)[2])
    if not h.nnz:
        raise SeablendError(f"The model has no sea at {written([place])}. Choose another place.")

    X = anomalies(sea, gain)
    Ph, hPh = (x.squeeze() for x in covariances(sea, gain, X, h, lon, lat))
    total = float(hPh) + network.noise**2 + gain.rep_error**2
    variance, removed = (np.add(*components(x)) for x in ((X**2).sum(axis=0), Ph**2 / total))
    return Footprint(
        sites,
        radar,
        (float(lon[0]), float(lat[0])),
        len(X),
        probe.misfit,
        taken=float(hPh) / total,
        correction=Ph * probe.misfit / total,
        spread=np.sqrt(variance),
        explained=removed / np.where(variance > 0, variance, np.inf),
        distance_km=look_from(place, *sea.grid.points)[0],
    )


def _middle_of_view(sea: Sea, site: Site) -> Position:
    places = np.column_stack(sea.grid.points)[site.sees if site.sees.any() else slice(None)]
    points = cartesian_km(*places.T)
    lon, lat = places[np.linalg.norm(points - points.mean(axis=0), axis=1).argmin()]
    return float(lon), float(lat)
