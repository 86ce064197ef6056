"""The geometry of a network: where a radar can stand, what it sees, and at what angles."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import shapely

from blending.compute.cache import cached
from blending.core.arrays import Floats, Indices, Mask
from blending.core.geometry import KM_PER_DEGREE, cartesian_km, look_from, wrap_near
from blending.core.places import Position
from blending.core.problem import Problem
from blending.errors import SeablendError
from blending.experiments.placement.sea import Coast
from blending.experiments.placement.settings import NAMES, Network, written
from blending.ocean.radar import Radar, radar_cells
from blending.scores.coverage import radars_covering

RINGS = 12
# Two beams that cross at 30° to 150°, the usual rule for total vectors, stay under this.
GOOD_GDOP = 2.83
_SMALLEST_ISLAND_KM2 = 0.5
_PLACES_TRIED = 24
# Sea that one radar sees counts this much beside sea with totals. It is a judgement, not a fit.
_WORTH_OF_ONE_BEAM = 0.2


@dataclass(frozen=True, eq=False)
class Site:
    """`sees` and `heading`, in degrees toward the radar, are on the sea points."""

    radar: Radar
    sees: Mask
    heading: Floats

    @property
    def position(self) -> Position:
        return self.radar.lon, self.radar.lat


def places_of(sea: Coast, network: Network) -> list[Position]:
    """The placed radars: of the settings, else of the case, else two that work well together."""
    wanted = network.positions()
    if wanted is None:
        wanted = list(sea.sites[: len(NAMES)]) or ([] if sea.real else _first_pair(sea))
    return [on_coast(sea, place) for place in wanted]


def sites_of(sea: Coast, network: Network) -> list[Site]:
    range_km = network.range_km or sea.range_km
    return [*_real_sites(sea), *(_site(sea, x, range_km) for x in places_of(sea, network))]


def seen_by(sea: Coast, sites: Sequence[Site]) -> Indices:
    """How many of the radars see each sea point."""
    return np.sum([np.zeros(sea.grid.size, int), *(site.sees for site in sites)], axis=0)


def gdop(sites: Sequence[Site]) -> Floats:
    """√trace((AᵀA)⁻¹), with a row (sin, cos) of the heading for each radar that sees the point.

    NaN where fewer than two see it, and infinite where their beams are parallel.
    """
    count = np.sum([site.sees for site in sites], axis=0)
    turned = np.sum([site.sees * np.exp(2j * np.radians(site.heading)) for site in sites], axis=0)
    determinant = np.maximum(count**2 - abs(turned) ** 2, 0) / 4
    with np.errstate(divide="ignore"):
        return np.sqrt(np.where(count > 1, count, np.nan) / determinant)


def on_coast(sea: Coast, place: Position) -> Position:
    """The nearest point of the shore. Where no land is near, the radar stands on a platform."""
    box = sea.grid.box
    lon, lat = float(wrap_near(place[0], box.centre[0])), place[1]
    if not box.padded(0.5 * max(box.size_km)).contains(lon, lat):
        raise SeablendError(f"{written([place])} is far outside this sea, which spans {box}.")
    if len(shore := _shore(sea)):
        lon, lat = shore[np.linalg.norm(_shore_km(sea) - cartesian_km(lon, lat), axis=1).argmin()]
    return float(lon), float(lat)


def next_place(sea: Coast, network: Network) -> Position:
    """Of places spread along the coast, the one that adds most sea seen at good angles."""
    sites = sites_of(sea, network)
    candidates = _candidates(sea, network.range_km or sea.range_km)
    return max(candidates, key=lambda candidate: _worth([*sites, candidate])).position


@cached(8)
def _real_sites(sea: Coast) -> list[Site]:
    return [
        Site(
            Radar(one.site, one.site, *one.origin, sea.range_km),
            radars_covering(Problem(sea.grid, one.times, (one,))) > 0,
            look_from(one.origin, *sea.grid.points)[2],
        )
        for one in sea.real
    ]


@cached(8)
def _first_pair(sea: Coast) -> list[Position]:
    pair = max(combinations(_candidates(sea, sea.range_km), 2), key=_worth)
    return [site.position for site in pair]


def _worth(sites: Sequence[Site]) -> float:
    seen = np.any([site.sees for site in sites], axis=0)
    return (gdop(sites) < GOOD_GDOP).sum() + _WORTH_OF_ONE_BEAM * seen.sum()


@cached(8)
def _candidates(sea: Coast, range_km: float) -> list[Site]:
    """Each as far as possible from those before."""
    places = _shore(sea) if len(_shore(sea)) else np.column_stack(sea.grid.points).round(3)
    points = cartesian_km(*places.T)
    nearest, picked = np.full(len(points), np.inf), []
    for _ in range(_PLACES_TRIED):
        picked.append(int(nearest.argmax()))
        nearest = np.minimum(nearest, np.linalg.norm(points - points[picked[-1]], axis=1))
    return [_site(sea, (lon, lat), range_km) for lon, lat in places[picked].tolist()]


@cached(128)
def _site(sea: Coast, place: Position, range_km: float) -> Site:
    # The step is a shade short, lest rounding cost the last ring.
    radar = Radar("", "", *place, range_km, range_step_km=range_km / RINGS * (1 - 1e-9))
    sectors = round(360 / radar.bearing_step)

    def cell_of(km: Floats, bearing: Floats) -> Floats:
        ring = np.rint(km / radar.range_step_km).clip(1)
        return ring * sectors + np.rint(bearing / radar.bearing_step) % sectors

    km, bearing, heading = look_from(place, *sea.grid.points)
    visible = cell_of(*look_from(place, *radar_cells(radar, sea.land))[:2])
    return Site(radar, np.isin(cell_of(km, bearing), visible) & (km <= range_km), heading)


@cached(8)
def _shore(sea: Coast) -> Floats:
    """Points of the coast on (point, lon and lat), rounded as `written` rounds them."""
    box = sea.grid.box
    parts = shapely.get_parts(sea.land)
    km2 = shapely.area(parts) * KM_PER_DEGREE**2 * np.cos(np.radians(box.centre[1]))
    rings = shapely.get_exterior_ring(parts[km2 > _SMALLEST_ISLAND_KM2])
    points = shapely.get_coordinates(shapely.segmentize(rings, (box.north - box.south) / 300))
    near = shapely.intersects_xy(shapely.box(*sea.area), *points.T)
    return np.unique(points[near].round(3), axis=0)


@cached(8)
def _shore_km(sea: Coast) -> Floats:
    return cartesian_km(*_shore(sea).T)
