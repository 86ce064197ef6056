"""Small-scale currents from the residuals that neighbouring radials share.

They may be currents too small for the modes or errors of the radar, so they are added only as far
as the radials reach, and hardly in any direction that the beams do not look along.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import splu

from blending.compute.jobs import map_jobs
from blending.core.arrays import Floats, mean_of_finite
from blending.core.flows import along_the_coast, pointwise
from blending.core.grid import Grid
from blending.core.operator import interpolation, radial_operator, stacked_operator
from blending.core.problem import Problem
from blending.core.radials import Radials
from blending.core.times import hours_since
from blending.methods.spacetime.residuals import expected_residuals

# The variance of the detail at a node, over that of its misfit to a cell that always reports.
_DETAIL_TO_MISFIT_VARIANCE = 12.0
# The radials' noise is taken to be this many times its variance. Both values hold the detail back
# as far as costs about 0.02 on withheld patches and outages of the real records. That removes half
# the error which it adds to a known truth.
_NOISE_FACTOR = 4.0
# In an outage, this share of a site's radials is taken from how the other sites foretold them while
# it was working. An outage lasts at least the first number of steps, and that work the second.
_REHEARSED_SHARE, _OUTAGE_STEPS, _REHEARSAL_STEPS = 0.75, 3, 12


def detail(
    problem: Problem,
    steps: slice,
    state: Floats,
    error_factor: float,
    known: int | None,
    without: Callable[[str], Floats] | None,
) -> Floats:
    """What to add to `state` on (step, state). `expected_residuals` tells of `known`.

    `without` gives the state that the other sites alone lead to, if outages are to be rehearsed.
    """
    grid, hours = problem.grid, hours_since(problem.times[steps], problem.times[0])
    anyone = np.any([radials.measured[steps].any(axis=1) for radials in problem.radials], axis=0)

    def expected(radials: Radials) -> Floats:
        """On (cell, step): what the site should measure beyond `state`."""
        H, measured = radial_operator(grid, radials).astype(np.float32), radials.velocity[steps].T
        near = np.unique(H.indices % grid.size)

        def beyond(states: Floats, seen: Floats) -> Floats:
            around = states[:, np.r_[near, near + grid.size]]
            return expected_residuals(
                radials, measured - seen, hours, around, _NOISE_FACTOR * error_factor, known
            )

        found, silent = beyond(state, seen := H @ state.T), np.isnan(measured).all(axis=0)
        out = ndimage.binary_opening(silent & anyone, np.ones(_OUTAGE_STEPS, bool))
        if not (without and out.any() and np.sum(anyone & ~silent) >= _REHEARSAL_STEPS):
            return found
        others = without(radials.site)
        foretold = _regressed(H @ others.T, measured)
        rehearsed = foretold + beyond(others, foretold) - seen
        return found + _REHEARSED_SHARE * out * (rehearsed - found)

    sites = problem.radials
    weight = np.sqrt(np.hstack([radials.measured[steps][:known].mean(axis=0) for radials in sites]))
    shape = along_the_coast(grid) @ _along_the_beams(grid, sites, weight)
    seen = stacked_operator(grid, sites) @ shape
    weighted = seen.T @ sparse.diags_array(weight)
    normal = (
        (weighted @ seen + sparse.eye_array(2 * grid.size) / _DETAIL_TO_MISFIT_VARIANCE)
        .tocsc()
        .astype(np.float32)
    )
    solver = splu(normal, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    pull = weighted @ np.vstack(list(map_jobs(expected, sites, local=True)))
    return (shape @ solver.solve(pull.astype(np.float32))).T.astype(np.float32)


def _regressed(foretold: Floats, measured: Floats) -> Floats:
    """With its variations in time scaled to fit those measured. Both are on (cell, step)."""
    there, mean = np.isfinite(measured), foretold.mean(axis=1, keepdims=True)
    x, y = np.where(there, foretold, np.nan), measured
    x, y = (np.nan_to_num(z - mean_of_finite(z, axis=1)[:, None]) for z in (x, y))
    return mean + np.clip(np.sum(x * y) / (np.sum(x * x) + 1e-12), 0, 1.5) * (foretold - mean)


def _along_the_beams(grid: Grid, sites: Sequence[Radials], weight: Floats) -> sparse.csr_array:
    """Shrinks each node's worst-seen direction.

    Near the line between two sites, a small disagreement would become a strong flow across it.
    """
    lon, lat, heading = np.hstack([(r.lon, r.lat, r.heading) for r in sites])
    beams = np.column_stack([np.sin(np.radians(heading)), np.cos(np.radians(heading))])
    by_cell = np.einsum("n,ni,nj->nij", weight, beams, beams).reshape(-1, 4)
    information = (interpolation(grid, lon, lat).T @ by_cell).reshape(-1, 2, 2) + 1e-9 * np.eye(2)
    sizes, axes = np.linalg.eigh(information)
    return pointwise(axes * ((sizes / sizes[:, 1:]).clip(1e-6) ** 0.25)[:, None] @ axes.mT)
