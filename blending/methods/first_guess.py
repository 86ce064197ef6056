"""The first guess: the model, or without one a smooth mean flow that is fitted to the radials."""

import hashlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from blending.compute.cache import cached
from blending.compute.disk_arrays import blocks
from blending.compute.jobs import map_jobs
from blending.compute.storage import cached_arrays, code_version
from blending.core.arrays import Floats, Indices
from blending.core.flows import random_flows
from blending.core.grid import Grid
from blending.core.operator import as_seen_by, radial_operator
from blending.core.problem import Problem
from blending.core.radials import Radials
from blending.methods.model_error import beyond_radars

# A mean flow has jets and shears, and so needs more random flows than one hour's anomaly does.
MEAN_FLOW_COUNT = 1500
# The sea has eddies of all sizes: for each multiple of the length scale, its share of variance.
_SCALES = {3.0: 0.4, 1.0: 0.3, 1 / 3: 0.3}
# Flows take their scale in turn from here. Small eddies need more members to fill an area.
_SCALE_CYCLE = np.array([1.0, 3.0, 1 / 3, 1 / 3, 1.0, 1 / 3])
_DIVERGENT_SHARE = 0.25
# Antenna patterns leave a bias in each cell that no averaging removes. Relative to the flow:
_CELL_BIAS = 0.5
# Successive hours are alike, so about this many make one independent sample of the mean.
_HOURS_PER_SAMPLE = 6
# Flows are kept on disk where they take seconds to draw, and under 200 MB.
_FEWEST_STORED_POINTS, _MOST_STORED_VALUES = 1500, 25_000_000


def first_guess(problem: Problem, hours: Indices, length_km: float, seed: int) -> Floats:
    """On (hour, state): the model, or else the fitted mean flow."""
    if problem.model is not None:
        return problem.model.at(problem.times[hours])
    return np.tile(fitted_mean_flow(problem, length_km, seed)[0], (len(hours), 1))


@cached(4)
def smooth_flows(grid: Grid, length_km: float, count: int, seed: int) -> Floats:
    """States on (count, state) of unit variance. A smaller count gives the first of a larger."""
    if grid.size * count > _MOST_STORED_VALUES or grid.size < _FEWEST_STORED_POINTS:
        return _drawn_flows(grid, length_km, count, seed)
    layout = grid.lon, grid.lat, grid.sea, grid.water, *grid.open_links
    shape = hashlib.sha256(b"".join(x.tobytes() for x in layout))
    key = shape.hexdigest(), length_km, count, seed, code_version("core", "methods/first_guess.py")
    return cached_arrays(
        "flows", key, lambda: {"flows": _drawn_flows(grid, length_km, count, seed)}
    )["flows"]


def _drawn_flows(grid: Grid, length_km: float, count: int, seed: int) -> Floats:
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
    fit = _Fit(problem.grid, sites, length_km, seed)
    squares = sum(np.nansum((some - fit.fitted) ** 2) for some in _velocities(sites))
    return fit.mean, float(np.sqrt(squares / fit.count.sum()))


@cached(8)
def mean_flow_variance(problem: Problem, length_km: float, seed: int) -> Floats:
    """On the state: the error variance of `fitted_mean_flow`, large where no beam looks along."""
    flows = smooth_flows(problem.grid, length_km, MEAN_FLOW_COUNT, seed)
    fit = _Fit(
        problem.grid, [radials for radials in problem.radials if radials.count], length_km, seed
    )
    root = fit.root.astype(np.float32)
    left = [
        (linalg.solve_triangular(root, flows[:, some], lower=True) ** 2).sum(axis=0)
        for some in blocks(*flows.T.shape)
    ]
    # Far from the radars it is as uncertain as it is strong where they see it.
    strength = np.average(fit.fitted**2, weights=fit.count)
    return (fit.scale + strength * beyond_radars(problem)) * np.concatenate(left)


class _Fit:
    """The `mean`: a mixture of flows that fits each cell's time mean, by damped least squares.

    `root` is the Cholesky factor of its normal matrix. The weights are relative, and `scale` is the
    likeliest variance in m²/s² that they are relative to.
    """

    def __init__(self, grid: Grid, sites: Sequence[Radials], length_km: float, seed: int) -> None:
        flows = smooth_flows(grid, length_km, MEAN_FLOW_COUNT, seed)
        normal, right_side = len(flows) * np.eye(len(flows)), np.zeros(len(flows))
        parts = list(map_jobs(lambda r: _site_sums(grid, r, length_km, seed), sites, local=True))
        for one in parts:
            normal += one.normal
            right_side += one.right_side
        self.root = linalg.cholesky(normal, lower=True, check_finite=False)
        mixture = linalg.cho_solve((self.root, True), right_side, check_finite=False)
        self.mean = np.concatenate([mixture @ flows[:, some] for some in blocks(*flows.T.shape)])
        self.fitted = np.hstack([as_seen_by(r, grid, self.mean[None])[0] for r in sites])
        self.count, means, weight = np.hstack([(x.reports, x.means, x.weight) for x in parts])
        self.scale = float(weight * means @ (means - self.fitted)) / np.count_nonzero(self.count)


class _SiteSums(NamedTuple):
    normal: Floats
    right_side: Floats
    reports: Floats
    means: Floats
    weight: Floats


# Blends of different sites share these.
@cached(12)
def _site_sums(grid: Grid, radials: Radials, length_km: float, seed: int) -> _SiteSums:
    flows = smooth_flows(grid, length_km, MEAN_FLOW_COUNT, seed)
    count = radials.measured.sum(axis=0)
    means = sum(np.nansum(x, axis=0, dtype=float) for x in _velocities([radials])) / count.clip(1)
    weight = (count > 0) / (_CELL_BIAS**2 + 1 / (1 + count / _HOURS_PER_SAMPLE))
    H = sparse.diags_array(np.sqrt(weight)) @ radial_operator(grid, radials)
    used = np.unique(H.indices)
    seen = H[:, used].astype(np.float32) @ flows.T[used]
    return _SiteSums(seen.T @ seen, np.sqrt(weight) * means @ seen, count, means, weight)


def _velocities(sites: Sequence[Radials]) -> Iterator[Floats]:
    for hours in blocks(len(sites[0].times), sum(radials.lon.size for radials in sites)):
        yield np.hstack([radials.velocity[hours] for radials in sites])
