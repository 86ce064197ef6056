"""A radar's position, from the directions of its cells."""

import numpy as np

from blending.core.arrays import Floats
from blending.core.geometry import cartesian_km, look_from, wrap_near

# Directions are often rounded to a radar's 5° sectors.
AGREEMENT_DEGREES = 5.0


def crossing(
    lon: Floats, lat: Floats, direction: Floats, *, at_site: bool
) -> tuple[float, float] | None:
    """Where the lines through the cells meet, if they do. `at_site` directions are bearings."""
    from scipy.optimize import least_squares

    cells = np.unique(np.column_stack([lon, lat, direction])[np.isfinite(direction)], axis=0)
    if not len(cells):
        return None
    lon, lat, direction = cells[:: len(cells) // 500 + 1].T
    # On a sphere each line is a great circle, and the site is normal to all their poles.
    up = cartesian_km(lon, lat)
    up /= np.linalg.norm(up, axis=1, keepdims=True)
    east = np.column_stack([-np.sin(np.radians(lon)), np.cos(np.radians(lon)), 0 * lon])
    angle = np.radians(direction)[:, None]
    poles = np.cos(angle) * east - np.sin(angle) * np.cross(up, east)
    spread, axes = np.linalg.eigh(poles.T @ poles)
    x, y, z = axes[:, 0] * np.sign(axes[:, 0] @ up[0])
    guess = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]).clip(
        [-180, -89], [180, 89]
    )

    def misses(origin: Floats) -> Floats:
        seen = look_from((origin[0], origin[1]), lon, lat)[1 if at_site else 2]
        return (seen - direction + 90) % 180 - 90

    if spread[1] > 1e-4 * spread[2]:
        fit = least_squares(misses, guess, bounds=([-360, -90], [360, 90]), loss="soft_l1")
        if np.quantile(abs(fit.fun), 0.9) < AGREEMENT_DEGREES:
            return float(wrap_near(fit.x[0], lon[0])), float(fit.x[1])
    return None
