"""The rate and target of the relaxation toward the radials, at each point and time.

A radial with direction n, misfit d and weight w adds w n nᵀ to a tensor A and w n d to a vector
g. The correction c is then pulled by (g - A c) / t_a.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from blending.compute.cache import cached
from blending.core.arrays import Floats
from blending.core.currents import Currents
from blending.core.geometry import cartesian_km
from blending.core.grid import Grid
from blending.core.operator import as_seen_by, nearest_point
from blending.core.radials import Radials
from blending.core.times import hours_since
from blending.core.water import detours_km

# After this many e-folding times, only a ten-thousandth is left.
NEGLIGIBLE_AFTER = float(np.log(1e4))
_MAPS_PER_BLOCK, _SOURCES_AT_ONCE = 32, 128
_CACHE_BYTES = 64e6


@dataclass(frozen=True)
class Pull:
    """The sites share one time axis, and times are in hours from its start."""

    sites: tuple[Radials, ...]
    guess: Currents
    radius_km: float
    damping_hours: float
    # The blocks in use are held here too, as those of a large grid overflow the shared cache.
    _held: dict[str, dict[int, Floats]] = field(default_factory=dict, init=False, compare=False)

    @property
    def reach(self) -> float:
        """For how many hours before and after its time a radial pulls."""
        return NEGLIGIBLE_AFTER * self.damping_hours

    def during(self, edges: Floats) -> Floats:
        """A's xx, xy and yy and g's x and y on (step, 5, point), for steps between these times."""
        times = self.sites[0].times
        observed = hours_since(times, times[0])
        first, last = np.searchsorted(observed, [edges[0] - self.reach, edges[-1] + self.reach])
        weights = _mean_weights(edges, observed[first:last], self.damping_hours)
        total = np.zeros((len(edges) - 1, 5, self.guess.grid.size), np.float32)
        for radials in self.sites if last > first else ():
            maps = self._maps(radials, first, last)
            total += _capped((weights @ maps.reshape(len(maps), -1)).reshape(total.shape))
        return total

    def _maps(self, radials: Radials, first: int, last: int) -> Floats:
        held = self._held.get(radials.site, {})
        blocks = self._held[radials.site] = {
            start: held[start]
            if start in held
            else _block(radials, self.guess, self.radius_km, start)
            for start in range(first - first % _MAPS_PER_BLOCK, last, _MAPS_PER_BLOCK)
        }
        return np.concatenate(
            [block[max(first - start, 0) : last - start] for start, block in blocks.items()]
        )


def _mean_weights(edges: Floats, observed: Floats, damping: float) -> Floats:
    """The mean of exp(-|t - t0| / t_d) on (step, t0), so that no step misses a short pull."""
    lag = (edges[:, None] - observed) / damping
    integral = -np.sign(lag) * np.expm1(-abs(lag).clip(max=NEGLIGIBLE_AFTER))
    return (np.diff(integral, axis=0) * damping / np.diff(edges)[:, None]).astype(np.float32)


@cached(_CACHE_BYTES, lambda block: block.nbytes)
def _block(radials: Radials, guess: Currents, radius_km: float, start: int) -> Floats:
    """The pull of some of a site's maps, each at its own time, on (time, 5, point)."""
    from blending.methods.nudging.kernels import gaussian_sums

    grid, rows = guess.grid, slice(start, start + _MAPS_PER_BLOCK)
    misfit = radials.velocity[rows] - as_seen_by(radials, grid, guess.at(radials.times[rows]))
    present, misfit = np.isfinite(misfit), np.nan_to_num(misfit)
    x, y = np.sin(np.radians(radials.heading)), np.cos(np.radians(radials.heading))
    terms = np.stack([present * x * x, present * x * y, present * y * y, misfit * x, misfit * y], 1)
    used = present.any(axis=0)
    detours = _detours(grid, radials, radius_km)[:, used]
    sums = gaussian_sums(
        cartesian_km(*grid.points) / radius_km,
        cartesian_km(radials.lon[used], radials.lat[used]) / radius_km,
        np.ascontiguousarray(terms.reshape(-1, used.size).T[used], np.float32),
        (detours.indptr.astype(int), detours.indices.astype(int), detours.data),
    )
    return _capped(np.ascontiguousarray(sums.T).reshape(len(terms), 5, grid.size))


# Records with the same cells share these, whatever is withheld from them.
@cached(
    _CACHE_BYTES,
    lambda detours: min(3 * detours.data.nbytes + detours.indptr.nbytes, _CACHE_BYTES / 8),
    key=lambda grid, radials, km: (grid, radials.lon.tobytes(), radials.lat.tobytes(), km),
)
def _detours(grid: Grid, radials: Radials, radius_km: float) -> sparse.csr_array:
    """On (point, cell), in radii: what land adds to the distance, within a radial's reach."""
    from blending.methods.nudging.kernels import FARTHEST

    points, reach = cartesian_km(*grid.points), FARTHEST * radius_km
    sources, of_cell = np.unique(nearest_point(grid, radials.lon, radials.lat), return_inverse=True)
    # Paths start at a cell's nearest point, and steps on the grid lengthen them by under a tenth.
    margin = 1.5 * max(grid.spacing_km)
    blocks = []
    for some in np.array_split(sources, -(-len(sources) // _SOURCES_AT_ONCE)):
        within = cdist(points[some], points) < reach + margin
        near = np.flatnonzero(within.any(axis=0))
        block = np.zeros(within.shape, np.float32)
        found = detours_km(grid, some, near, 1.1 * (reach + margin))
        block[:, near] = within[:, near] * found.clip(max=reach) / radius_km
        blocks.append(sparse.csr_array(block))
    return sparse.vstack(blocks, format="csr")[of_cell].T.tocsr()


def _capped(pull: Floats) -> Floats:
    """Weights that sum to more than 1 are scaled back, or dense radials would shorten t_a."""
    pull /= np.maximum(pull[:, 0] + pull[:, 2], 1)[:, None]
    return pull
