"""Positions for the maps. Mercator keeps angles, so a current is drawn the way it flows."""

import cartopy.crs as ccrs
import numpy as np
import shapely

from blending.core.arrays import Floats
from blending.core.geometry import Box

CRS = ccrs.GOOGLE_MERCATOR
_DEGREES = ccrs.PlateCarree()
METRES_PER_DEGREE = CRS.x_limits[1] / 180


def project(lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
    # Cartopy would fold longitudes beyond 180 back, and tear a map across the date line.
    lat = np.clip(lat, -85, 85)
    y = CRS.transform_points(_DEGREES, np.zeros(lat.size), lat.ravel())[:, 1]
    return np.asarray(lon) * METRES_PER_DEGREE, y.reshape(lat.shape)


def unproject(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    lat = _DEGREES.transform_points(CRS, np.zeros(y.size), y.ravel())[:, 1]
    return x / METRES_PER_DEGREE, lat.reshape(y.shape)


def project_box(box: Box) -> tuple[float, float, float, float]:
    """Left, bottom, right and top."""
    x, y = project(np.array([box.west, box.east]), np.array([box.south, box.north]))
    return float(x[0]), float(y[0]), float(x[1]), float(y[1])


def unproject_box(left: float, bottom: float, right: float, top: float) -> Box:
    return Box.around(*unproject(np.array([left, right]), np.array([bottom, top])))


def project_shape(shape: shapely.Geometry) -> shapely.Geometry:
    return shapely.transform(shape, lambda xy: np.column_stack(project(xy[:, 0], xy[:, 1])))
