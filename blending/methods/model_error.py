"""The first guess's error variance beyond the radars' coverage."""

import numpy as np
from scipy.spatial import KDTree

from blending.compute.cache import cached
from blending.core.arrays import Floats, Indices
from blending.core.currents import Currents
from blending.core.geometry import cartesian_km
from blending.core.grid import components
from blending.core.problem import Problem

# Nothing checks a learnt variance beyond the radars. Over this share of a site's width, it is
# therefore raised by this share.
_BEYOND_WIDTH, _BEYOND_SHARE = 0.15, 0.25
_MOST_EXCESS = 10.0
_ENERGY_SAMPLES = 200


def coverage_km(problem: Problem) -> float:
    """The width of the area that one site usually covers."""
    widths = [np.sqrt(np.prod(radials.box.size_km)) for radials in problem.radials if radials.count]
    return float(max(np.median(widths or [0]), *problem.grid.spacing_km))


@cached(4)
def energy(model: Currents) -> Floats:
    """The mean of u² + v² at each sea point."""
    states = model.state[:: -(-len(model.times) // _ENERGY_SAMPLES)]
    return np.add(*components(np.mean(states**2, axis=0, dtype=float))) + 1e-12


@cached(8)
def beyond_radars(problem: Problem) -> Floats:
    """On the state: 0 beside the radars' cells, rising to 1 far from them."""
    points = cartesian_km(*problem.grid.points)
    distance = KDTree(points[_observed_points(problem)]).query(points)[0]
    return np.tile(-np.expm1(-distance / (_BEYOND_WIDTH * coverage_km(problem))), 2)


def variance_beyond_radars(problem: Problem, learnt: Floats, uniform: float = 0.0) -> Floats:
    """On the state: what to add to an error variance that was `learnt` within the radars' range.

    The part of it that was taken to be `uniform` also grows with the model's energy.
    """
    assert problem.model
    energies = energy(problem.model)
    excess = (energies / energies[_observed_points(problem)].mean() - 1).clip(0, _MOST_EXCESS)
    return beyond_radars(problem) * (_BEYOND_SHARE * learnt + uniform * np.tile(excess, 2))


def _observed_points(problem: Problem) -> Indices:
    return np.unique(problem.operator.indices % problem.grid.size)
