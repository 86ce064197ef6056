"""The pattern on which a site's cells lie."""

import numpy as np
from scipy.spatial import KDTree

from blending.compute.cache import cached
from blending.core.arrays import Floats, Indices
from blending.core.geometry import cartesian_km, look_from
from blending.core.radials import Radials

_LONE_CELL_KM = 2.0
# Cells whose beams differ by more than this measure different things, however close they lie.
_ALIKE_DEGREES = 25.0
_KEPT_BYTES = 30e6


def polar_steps(radials: Radials) -> tuple[Floats, float, float] | None:
    """Each cell's range in km, and the steps in range and bearing, if the cells lie on rings."""
    range_km, bearing, _ = look_from(radials.origin, radials.lon, radials.lat)
    core = radials.core_cells
    rings, spokes = np.diff(np.sort(range_km[core])), np.diff(np.sort(bearing[core]))
    rings, spokes = rings[rings > 0.05], spokes[spokes > 0.3]
    if not (rings.size and spokes.size) or rings.size > core.sum() / 3 or np.median(rings) < 0.15:
        return None
    return range_km.clip(0.01), float(np.median(rings)), float(np.median(spokes))


def nearest_spacing_km(radials: Radials) -> float:
    """The usual distance from a cell to the next one."""
    places = np.unique(cartesian_km(radials.lon, radials.lat), axis=0)
    if len(places) < 2:
        return _LONE_CELL_KM
    return float(np.median(KDTree(places).query(places, k=2)[0][:, 1]))


def _layout(radials: Radials, count: int) -> tuple[bytes, int]:
    return np.array([radials.lon, radials.lat, radials.heading]).tobytes(), count


# A site is prepared anew for each forecast and each gap, but its cells stay where they are.
@cached(_KEPT_BYTES, lambda cells: cells.nbytes + 24 * len(cells), key=_layout)
def nearest_cells(radials: Radials, count: int) -> Indices:
    """On (cell, neighbour): the nearest other cells with much the same beam, or -1 for none."""
    angle = np.radians(radials.heading)
    beams = np.column_stack([np.sin(angle), np.cos(angle)])
    # A turn of the beam by 10° counts as one step between cells.
    places = np.hstack(
        [
            cartesian_km(radials.lon, radials.lat) / nearest_spacing_km(radials),
            beams / np.radians(10),
        ]
    )
    distance, cells = KDTree(places).query(places, k=range(2, count + 2))
    cells = np.where(np.isfinite(distance), cells, -1)
    alike = np.cos(angle[cells] - angle[:, None]) > np.cos(np.radians(_ALIKE_DEGREES))
    return np.where(alike, cells, -1)
