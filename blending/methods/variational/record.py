"""All sites' radials side by side, and the weights of eq. 4 that they give."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from blending.compute.disk_arrays import blocks, large_empty
from blending.compute.jobs import map_jobs
from blending.core.arrays import Floats, Indices
from blending.core.geometry import look_from
from blending.core.grid import Grid, components
from blending.core.problem import Problem
from blending.methods.variational.blockwise import mean_square, without_rare_values
from blending.methods.variational.cost import Minimiser, Weights
from blending.methods.variational.derivatives import divergence, vorticity

# Even perfect radials differ from the grid's interpolation, by about this much in m/s.
LEAST_ERROR = 0.003
_TRIAL_MAPS = 6
_SLOWEST = 1e-3


@dataclass(frozen=True, eq=False)
class RadialTable:
    """`departures` from the first guess, and the instruments' `variances`, on (time, cell)."""

    grid: Grid
    H: sparse.csr_array
    site: Indices
    range_km: Floats
    departures: Floats
    variances: Floats

    @classmethod
    def of(cls, problem: Problem, guess: Callable[[Indices], Floats]) -> "RadialTable":
        """`guess` gives the states of some hours."""
        H, sites, hours = problem.operator, problem.radials, np.arange(len(problem.times))
        shape = len(hours), H.shape[0]
        departures, variances = large_empty(shape, float), large_empty(shape, sites[0].error.dtype)
        for rows in blocks(len(hours), max(H.shape)):
            observed = np.hstack([r.velocity[rows] for r in sites])
            departures[rows] = observed - (H @ guess(hours[rows]).T).T
            variances[rows] = np.hstack([r.error[rows] for r in sites]).clip(LEAST_ERROR) ** 2
        return cls(
            problem.grid,
            H,
            np.repeat(np.arange(len(sites)), [r.lon.size for r in sites]),
            np.concatenate([look_from(r.origin, r.lon, r.lat)[0] for r in sites]),
            departures,
            variances,
        )

    def during(self, first: int, stop: int) -> "RadialTable":
        rows = slice(first, stop)
        return replace(self, departures=self.departures[rows], variances=self.variances[rows])


@dataclass(frozen=True)
class Scales:
    """What eq. 4 needs: Tr C / K in m²/s², K over the number of nodes, and L_d and L_c."""

    variance: float
    density: float
    divergence_km: float
    vorticity_km: float

    def weights(self, grid: Grid, reach_km: float, smoothing: float) -> Weights:
        dx, dy = grid.spacing_km
        velocity = smoothing * self.density * (dx * dy) ** 2 / (2 * self.variance)
        return Weights(
            velocity,
            velocity * self.divergence_km**2,
            velocity * self.vorticity_km**2,
            velocity / reach_km**4,
        )


def scales_of(record: RadialTable, reach_km: float) -> Scales:
    """L_d and L_c are the RMS speed over the RMS divergence and curl of a few trial maps."""
    grid, present = record.grid, np.isfinite(record.departures)
    step = float(np.sqrt(np.prod(grid.spacing_km)))
    if not present.any():
        return Scales(_SLOWEST**2, 1.0, step, step)
    reports = present.sum(axis=0)
    usual = reports >= 0.1 * reports.max()
    covered = np.unique(record.H[usual].indices % grid.size)
    departures = without_rare_values(record.departures)
    variance = max(mean_square(present.shape, lambda rows: departures[rows]), _SLOWEST**2)
    trial = Scales(variance, float(usual.sum() / covered.size), 3 * step, 3 * step)

    counts = present.sum(axis=1)
    full = np.flatnonzero(counts >= np.median(counts[counts > 0]))
    minimise = Minimiser(grid, record.H, trial.weights(grid, reach_km, 1.0))
    hours = full[:: -(-full.size // _TRIAL_MAPS)]
    maps = np.array(
        list(map_jobs(lambda t: minimise(departures[t], record.variances[t]), hours, local=True))
    )
    speed = np.linalg.norm(np.hypot(*components(maps))[:, covered])
    rates = (1000 * np.linalg.norm(of(grid, maps)[:, covered]) for of in (divergence, vorticity))
    by_divergence, by_curl = (float(np.clip(speed / (x or 1), step, 30 * step)) for x in rates)
    return Scales(variance, trial.density, by_divergence, by_curl)
