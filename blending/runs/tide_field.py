"""The tide that preparation took out of the radials, as currents on the grid."""

import numpy as np
from scipy import linalg

from blending.compute.cache import cached
from blending.core.operator import as_seen_by
from blending.core.problem import Problem
from blending.methods.base import automatic_length_km
from blending.methods.first_guess import MEAN_FLOW_COUNT, smooth_flows
from blending.prepare.pipeline import Prepared
from blending.prepare.tides import TidalFit

# The error of one cell's tidal amplitude, relative to the tide's own size.
_RELATIVE_ERROR = 0.25


@cached(8)
def mapped_tide(problem: Problem, sites: tuple[Prepared, ...]) -> TidalFit:
    """A tide of states: smooth flows fitted to each constituent at the cells of the sites.

    They fade to nothing away from the radars.
    """
    grid = problem.grid
    fitted = [(one.radials, one.tide) for one in sites if one.tide]
    if not fitted:
        return TidalFit((), 0.0, np.zeros((0, 2 * grid.size), complex))
    flows = smooth_flows(grid, automatic_length_km(problem), MEAN_FLOW_COUNT, 0)
    seen = np.hstack([as_seen_by(radials, grid, flows) for radials, _ in fitted])
    coverage = np.concatenate([radials.measured.mean(axis=0) for radials, _ in fitted])
    names = tuple(dict.fromkeys(name for _, tide in fitted for name in tide.names))
    # A constituent that was not found at a site is zero there.
    amplitudes = np.hstack([(np.c_[list(names)] == x.names) @ x.amplitudes for _, x in fitted])

    weighted = seen * coverage / (coverage.max() * _RELATIVE_ERROR**2)
    normal = weighted @ seen.T + len(flows) * np.eye(len(flows))
    mixture = linalg.solve(normal, weighted, assume_a="pos") @ amplitudes.T
    return TidalFit(names, fitted[0][1].latitude, mixture.T @ flows)
