"""Places where neighbouring radials agree on something that the analysis does not hold."""

import numpy as np

from blending.core.arrays import Floats, Indices
from blending.core.operator import as_seen_by, interpolation
from blending.core.problem import Problem
from blending.prepare.cells import nearest_cells

_NEIGHBOURS = 4
# Radars share some error between cells everywhere. Only what is this many times the site's usual
# amount, and this many standard errors beyond that, marks a place.
_USUAL_TIMES, _STANDARD_ERRORS = 2.0, 2.0


def unresolved_variance(problem: Problem, hours: Indices, states: Floats) -> Floats:
    """At each sea point, from analyses on (hour, state): a jet along a cape, say, or a bad sector.

    It is the covariance of a cell's residual with its neighbours', to which noise adds nothing.
    """
    total, weight = np.zeros((2, problem.grid.size))
    for radials in problem.radials:
        residuals = radials.velocity[hours] - as_seen_by(radials, problem.grid, states)
        near = nearest_cells(radials, _NEIGHBOURS)
        products = np.where(near >= 0, residuals[..., None] * residuals[:, near], np.nan)
        count = np.isfinite(products).sum(axis=(0, 2))
        if not count.any():
            continue
        mean, square = (np.nansum(x, axis=(0, 2)) / count.clip(1) for x in (products, products**2))
        usual = max(np.median(mean[count > 0]), 0)
        excess = mean - _USUAL_TIMES * usual - _STANDARD_ERRORS * np.sqrt(square / count.clip(1))
        spread_out = interpolation(problem.grid, radials.lon, radials.lat)
        total += (count * excess.clip(0)) @ spread_out
        weight += count @ spread_out
    return total / weight.clip(1)
