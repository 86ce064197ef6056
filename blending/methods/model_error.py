"""How far the radars' knowledge reaches, and the first guess's error variance beyond it."""

import numpy as np
from scipy.spatial import KDTree

from blending.compute.cache import cached
from blending.core.arrays import Floats, Indices
from blending.core.currents import Currents
from blending.core.geometry import cartesian_km
from blending.core.grid import components
from blending.core.problem import Problem
from blending.core.water import detour_coordinates, detour_to_nearest_km

# These constants were fitted to the known truth of simulated radars in model runs off Lebanon and
# Virginia: six layouts, each on other weeks than those of the manual's figures.
# A correction falls to 1/e at this share of a site's width beyond the radars' cells.
_FADE_WIDTH = 0.35
# A detour round land counts this many times, as the current behind it has other causes.
_DETOUR_WEIGHT = 4.0
# Nothing checks a learnt variance beyond the radars. Over this share of a site's width, it is
# therefore raised, in proportion to the model's energy up to this ratio.
_BEYOND_WIDTH, _LARGEST_ENERGY_RATIO = 0.15, 11.0

# Waters that are not connected count as this many of a site's widths apart.
_DISCONNECTED_WIDTHS = 5.0
_MODEL_SAMPLES = 200


def coverage_km(problem: Problem) -> float:
    """The width of the area that one site usually covers."""
    widths = [np.sqrt(np.prod(radials.box.size_km)) for radials in problem.radials if radials.count]
    return float(max(np.median(widths or [0]), *problem.grid.spacing_km))


@cached(4)
def energy(model: Currents) -> Floats:
    """The mean of u² + v² at each sea point."""
    return np.add(*components(np.mean(_sampled(model) ** 2, axis=0, dtype=float))) + 1e-12


@cached(4)
def variance_in_time(model: Currents) -> Floats:
    return _sampled(model).var(axis=0, dtype=float)


def _sampled(model: Currents) -> Floats:
    return model.state[:: -(-len(model.times) // _MODEL_SAMPLES)]


@cached(16)
def land_coordinates(problem: Problem) -> Floats:
    """`detour_coordinates` for the waters that the radars see."""
    longest = _DISCONNECTED_WIDTHS * coverage_km(problem)
    return detour_coordinates(problem.grid, observed_points(problem), longest)


def influence(problem: Problem) -> Floats:
    """On the state: the share of a correction that is kept, from 1 at the radars' cells to 0.

    Covariances that were learnt within the radars' range are unchecked beyond it. Without a model
    there is nothing better to fade to, so then only land limits a correction.
    """
    if not problem.radials:
        return np.zeros(2 * problem.grid.size)
    straight, detour = _distances(problem)
    distance = _DETOUR_WEIGHT * detour
    if problem.model is not None:
        distance = distance + straight
    return np.tile(np.exp(-((distance / _FADE_WIDTH) ** 2)), 2)


def beyond_radars(problem: Problem) -> Floats:
    """On the state: 0 beside the radars' cells, rising to 1 far from them."""
    return np.tile(-np.expm1(-np.add(*_distances(problem)) / _BEYOND_WIDTH), 2)


@cached(32)
def _distances(problem: Problem) -> tuple[Floats, Floats]:
    """From each sea point to the radars' cells, in a site's widths: straight, and the detour."""
    points, observed = cartesian_km(*problem.grid.points), observed_points(problem)
    straight, width = KDTree(points[observed]).query(points)[0], coverage_km(problem)
    return straight / width, detour_to_nearest_km(problem.grid, observed) / width


def variance_beyond_radars(problem: Problem, learnt: Floats) -> Floats:
    """On the state: what to add to the model's error variance, as `learnt` within radar range.

    Far away it is at least as large, beside the model's energy, as where the radars see.
    """
    assert problem.model
    energies, observed = energy(problem.model), observed_points(problem)
    ratio = (energies / energies[observed].mean()).clip(max=_LARGEST_ENERGY_RATIO)
    least = learnt.reshape(2, -1)[:, observed].mean() * np.tile(ratio, 2)
    return beyond_radars(problem) * (least - learnt).clip(0)


def observed_points(problem: Problem) -> Indices:
    return np.unique(problem.operator.indices % problem.grid.size)
