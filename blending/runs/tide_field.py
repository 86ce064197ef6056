"""The tide that preparation took out of the radials, as currents on the grid."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from blending.core.arrays import Floats, Times
from blending.core.operator import as_seen_by
from blending.methods.base import automatic_length_km
from blending.methods.first_guess import MEAN_FLOW_COUNT, smooth_flows
from blending.prepare.tides import TidalFit
from blending.runs.case import Case

# The error of one cell's tidal amplitude, relative to the tide's own size.
_RELATIVE_ERROR = 0.25


def mapped_tide(case: Case, sites: Sequence[str], times: Times) -> Floats:
    """States on (time, state): smooth flows fitted to each constituent at the cells of `sites`.

    They fade to nothing away from the radars.
    """
    grid = case.problem.grid
    fitted = [(one.radials, one.tide) for one in map(case.prepared.__getitem__, sites) if one.tide]
    if not fitted:
        return np.zeros((len(times), 2 * grid.size))
    flows = smooth_flows(grid, automatic_length_km(case.problem), MEAN_FLOW_COUNT, 0)
    seen = np.hstack([as_seen_by(radials, grid, flows) for radials, _ in fitted])
    coverage = np.concatenate([radials.measured.mean(axis=0) for radials, _ in fitted])
    names = tuple(dict.fromkeys(name for _, tide in fitted for name in tide.names))
    # A constituent that was not found at a site is zero there.
    amplitudes = np.hstack([(np.c_[list(names)] == x.names) @ x.amplitudes for _, x in fitted])

    weighted = seen * coverage / (coverage.max() * _RELATIVE_ERROR**2)
    normal = weighted @ seen.T + len(flows) * np.eye(len(flows))
    mixture = linalg.solve(normal, weighted, assume_a="pos") @ amplitudes.T
    return TidalFit(names, fitted[0][1].latitude, mixture.T @ flows).at(times)
