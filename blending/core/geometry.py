"""Positions and distances on the Earth."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pyproj import Geod

from blending.core.arrays import Floats, Mask

EARTH_RADIUS_KM = 6371.0
KM_PER_DEGREE = np.radians(EARTH_RADIUS_KM)
WGS84 = Geod(ellps="WGS84")


class Box(NamedTuple):
    """An area in degrees. Across the date line, `east` runs on beyond 180."""

    west: float
    south: float
    east: float
    north: float

    @classmethod
    def around(cls, lon: Floats, lat: Floats) -> "Box":
        return cls(float(lon.min()), float(lat.min()), float(lon.max()), float(lat.max()))

    @property
    def centre(self) -> tuple[float, float]:
        return (self.west + self.east) / 2, (self.south + self.north) / 2

    @property
    def size_km(self) -> tuple[float, float]:
        width = (self.east - self.west) * np.cos(np.radians(self.centre[1]))
        return width * KM_PER_DEGREE, (self.north - self.south) * KM_PER_DEGREE

    def padded(self, km: float) -> "Box":
        dlat = km / KM_PER_DEGREE
        dlon = dlat / np.cos(np.radians(self.centre[1]))
        south, north = max(self.south - dlat, -89.9), min(self.north + dlat, 89.9)
        return Box(self.west - dlon, south, self.east + dlon, north)

    def within(self, limits: "Box | None") -> "Box":
        """The part of it inside a box that overlaps it."""
        if limits is None:
            return self
        shift = float(wrap_near(limits.centre[0], self.centre[0])) - limits.centre[0]
        west, east = max(self.west, limits.west + shift), min(self.east, limits.east + shift)
        return Box(west, max(self.south, limits.south), east, min(self.north, limits.north))

    def contains(self, lon: ArrayLike, lat: ArrayLike) -> Mask:
        lon, lat = wrap_near(lon, self.centre[0]), np.asarray(lat)
        return (lon >= self.west) & (lon <= self.east) & (lat >= self.south) & (lat <= self.north)

    def overlaps(self, other: "Box") -> bool:
        apart = abs(float(wrap_near(other.centre[0], self.centre[0])) - self.centre[0])
        reach = (self.east - self.west + other.east - other.west) / 2
        return apart <= reach and self.south <= other.north and other.south <= self.north

    def __str__(self) -> str:
        return f"{self.west:.2f} to {self.east:.2f}° E, {self.south:.2f} to {self.north:.2f}° N"


def wrap_near(lon: ArrayLike, reference: float) -> Floats:
    """The same longitudes, written within 180° of the reference."""
    degrees = np.asarray(lon, dtype=float)
    return degrees - 360.0 * np.round((degrees - reference) / 360.0)


def cartesian_km(lon: ArrayLike, lat: ArrayLike) -> Floats:
    """Earth-centred coordinates, (..., 3), in which straight distances suit a radar's range."""
    lam, phi = np.radians(lon), np.radians(lat)
    unit = np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=-1)
    return EARTH_RADIUS_KM * unit


def plane_km(lon: Floats, lat: Floats, centre: tuple[Any, Any]) -> Floats:
    """East and north of a centre, (..., 2), on a plane that suits a few hundred kilometres."""
    east = (wrap_near(lon, centre[0]) - centre[0]) * np.cos(np.radians(centre[1]))
    return KM_PER_DEGREE * np.stack([east, lat - centre[1]], axis=-1)


def look_from(
    origin: tuple[float, float], lon: Floats, lat: Floats
) -> tuple[Floats, Floats, Floats]:
    """Range in km, bearing at the origin and heading back to it, in degrees from north."""
    ones = np.ones(np.shape(lon))
    bearing, heading, metres = WGS84.inv(origin[0] * ones, origin[1] * ones, lon, lat)
    return np.asarray(metres) / 1000, np.mod(bearing, 360), np.mod(heading, 360)


def coriolis(lat: ArrayLike) -> Floats:
    """The Coriolis parameter in 1/s."""
    return 2 * 7.2921e-5 * np.sin(np.radians(lat))
