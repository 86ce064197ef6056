"""The first guess: the model, or without one a smooth mean flow that is fitted to the radials."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import linalg

from blending.compute.cache import cached
from blending.compute.disk_arrays import blocks
from blending.compute.jobs import map_jobs
from blending.core.arrays import Floats, Indices
from blending.core.flows import random_flows
from blending.core.grid import Grid
from blending.core.operator import as_seen_by
from blending.core.problem import Problem
from blending.core.radials import Radials
from blending.methods.model_error import beyond_radars

# A mean flow has jets and shears that take more flows to draw than one hour's anomaly does.
MEAN_FLOW_COUNT = 1500
# The sea has eddies of all sizes: for each multiple of the length scale, its share of variance.
_SCALES = {3.0: 0.4, 1.0: 0.3, 1 / 3: 0.3}
# Flows take their scale in turn from here. Small eddies need more members to fill an area.
_SCALE_CYCLE = np.array([1.0, 3.0, 1 / 3, 1 / 3, 1.0, 1 / 3])
_DIVERGENT_SHARE = 0.25
# Antenna patterns leave a bias in each cell that no averaging removes. Relative to the flow:
_CELL_BIAS = 0.5
# Successive hours are alike, so only about one in this many is news about the mean.
_HOURS_PER_SAMPLE = 6


def first_guess(problem: Problem, hours: Indices, length_km: float, seed: int) -> Floats:
    """On (hour, state): the model, or else the fitted mean flow."""
    if problem.model is not None:
        return problem.model.at(problem.times[hours])
    return np.tile(fitted_mean_flow(problem, length_km, seed)[0], (len(hours), 1))


@cached(4)
def smooth_flows(grid: Grid, length_km: float, count: int, seed: int) -> Floats:
    """States on (count, state) of unit variance. A smaller count gives the first of a larger."""
    scale_of = np.resize(_SCALE_CYCLE, count)
    flows = np.empty((count, 2 * grid.size), dtype=np.float32)

    def draw(kind: int) -> None:
        scale, share = list(_SCALES.items())[kind]
        rows = scale_of == scale
        drawn = random_flows(grid, scale * length_km, rows.sum(), 3 * seed + kind, _DIVERGENT_SHARE)
        flows[rows] = np.sqrt(share / np.mean(scale == _SCALE_CYCLE)) * drawn

    list(map_jobs(draw, range(len(_SCALES)), local=True))
    return flows


@cached(16)
def fitted_mean_flow(problem: Problem, length_km: float, seed: int) -> tuple[Floats, float]:
    """The smooth flow that fits each cell's time mean, and the RMS of the radials about it."""
    sites = [radials for radials in problem.radials if radials.count]
    if not sites:
        return np.zeros(2 * problem.grid.size), 0.0
    flows = smooth_flows(problem.grid, length_km, MEAN_FLOW_COUNT, seed)
    fit = _Fit(problem.grid, sites, flows)
    mean = np.concatenate([fit.mixture @ flows[:, some] for some in blocks(*flows.T.shape)])
    squares = sum(np.nansum((some - fit.fitted) ** 2) for some in _velocities(sites))
    return mean, float(np.sqrt(squares / fit.count.sum()))


@cached(8)
def mean_flow_variance(problem: Problem, length_km: float, seed: int) -> Floats:
    """On the state: the error variance of `fitted_mean_flow`, large where no beam looks along."""
    flows = smooth_flows(problem.grid, length_km, MEAN_FLOW_COUNT, seed)
    fit = _Fit(problem.grid, [radials for radials in problem.radials if radials.count], flows)
    left = [
        (linalg.solve_triangular(fit.root, flows[:, some], lower=True) ** 2).sum(axis=0)
        for some in blocks(*flows.T.shape)
    ]
    # Far from the radars it is as uncertain as it is strong where they see it.
    strength = np.average(fit.fitted**2, weights=fit.count)
    return (fit.scale + strength * beyond_radars(problem)) * np.concatenate(left)


class _Fit:
    """The `mixture` of flows that fits each cell's time mean, by damped least squares.

    `root` is the Cholesky factor of its normal matrix. The weights are relative, and `scale` is the
    likeliest variance in m²/s² that they are relative to.
    """

    def __init__(self, grid: Grid, sites: Sequence[Radials], flows: Floats) -> None:
        seen = np.block(
            [[as_seen_by(r, grid, flows[x]) for r in sites] for x in blocks(*flows.shape)]
        )
        count = self.count = np.concatenate([radials.measured.sum(axis=0) for radials in sites])
        means = sum(np.nansum(x, axis=0, dtype=float) for x in _velocities(sites)) / count.clip(1)
        weight = (count > 0) / (_CELL_BIAS**2 + 1 / (1 + count / _HOURS_PER_SAMPLE))
        normal = (seen * weight) @ seen.T + len(flows) * np.eye(len(flows))
        self.root = linalg.cholesky(normal, lower=True)
        self.mixture = linalg.cho_solve((self.root, True), seen @ (weight * means))
        self.fitted = self.mixture @ seen
        self.scale = float(weight * means @ (means - self.fitted)) / np.count_nonzero(count)


def _velocities(sites: Sequence[Radials]) -> Iterator[Floats]:
    for hours in blocks(len(sites[0].times), sum(radials.lon.size for radials in sites)):
        yield np.hstack([radials.velocity[hours] for radials in sites])
