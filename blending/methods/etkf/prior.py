"""The first guess's error covariance P for some settings: the ensemble's, as calibrated."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import cdist

from blending.core.arrays import Floats
from blending.core.flows import along_the_coast
from blending.core.geometry import cartesian_km, plane_km
from blending.core.grid import Grid
from blending.core.memo import shared
from blending.core.operator import stacked_operator
from blending.core.problem import Problem
from blending.methods.background import background_variance, first_guess, fitted_background
from blending.methods.etkf.calibration import Calibration, calibrate
from blending.methods.etkf.covariance import (
    Covariance,
    ensemble_columns,
    ensemble_covariance,
    gaspari_cohn,
    reduced,
)
from blending.methods.etkf.ensemble import (
    anomalies_of,
    check_size,
    full_size,
    local_size,
    member_states,
    member_times,
)
from blending.methods.etkf.innovations import Superobservations, sampled_hours
from blending.methods.etkf.local import Patches, patches
from blending.methods.etkf.smooth import smooth_covariance, smooth_draw
from blending.methods.model_error import variance_beyond_radars

MAX_CALIBRATED_RANK = 600
_DRAWS_PER_LENGTH = 50
_KEPT_BYTES = 150_000_000


@dataclass(frozen=True)
class Recipe:
    """The settings that decide a covariance."""

    members: int | None
    seed: int
    length_km: float
    inflation: float
    localisation_km: float | None
    calibrated: bool


@shared(64)
def calibration(problem: Problem, recipe: Recipe) -> Calibration:
    """The weights of P's parts, fitted without inflation, which multiplies the result."""
    if recipe.inflation != 1:
        return calibration(problem, replace(recipe, inflation=1))
    # Without a model the members are smooth flows already, and only their size is fitted.
    if not recipe.calibrated or problem.model is None:
        return Calibration({recipe.localisation_km or np.inf: 1.0}, {})
    count = local_size(problem, recipe.members)
    if recipe.members and count == local_size(problem, None):
        return calibration(problem, replace(recipe, members=None))
    states, rows = member_states(problem.grid, problem.model, count, recipe.seed, recipe.length_km)
    sample = _superobservations(problem, recipe.length_km, recipe.seed)
    used = np.unique(sample.H.indices)
    seen = sample.H[:, used] @ states[np.ix_(rows, used)].T
    whole = replace(recipe, members=None)
    # Starting from the whole ensemble's calibration keeps the slider of its size quick.
    start = None if recipe == whole else calibration(problem, whole)
    return calibrate(problem, sample, seen, recipe.localisation_km, start)


# A class tries many ensemble sizes at once, so many small ones are kept, and always the last nine.
@shared(_KEPT_BYTES, lambda P: min(P.root.nbytes, _KEPT_BYTES // 9))
def covariance(problem: Problem, recipe: Recipe) -> Covariance:
    check_size(problem, recipe.members)
    grid, found = problem.grid, calibration(problem, recipe)
    count = recipe.members or full_size(problem)
    states, rows = member_states(grid, problem.model, count, recipe.seed, recipe.length_km)
    observed = np.unique(stacked_operator(problem).indices)
    inflation = recipe.inflation * amplitude(problem, recipe)
    if found.is_plain:
        return ensemble_covariance(states[rows], observed, inflation=inflation)

    columns, variance = ensemble_columns(states[rows], observed, inflation)
    points = cartesian_km(*grid.points)
    needed, position = np.unique(observed % grid.size, return_inverse=True)
    apart = cdist(points, points[needed])
    taper = sum(factor * gaspari_cohn(apart, radius) for radius, factor in found.factors.items())
    for half in np.split(columns, 2):
        half *= np.take(taper, position, axis=1)
    variance *= sum(found.factors.values())
    if not found.variances:
        return reduced(columns, observed, variance)

    places = plane_km(*grid.points, grid.box.centre).astype(np.float32)
    shape = along_the_coast(grid)
    variances = {length: recipe.inflation**2 * x for length, x in found.variances.items()}
    uu, uv, vv = smooth_covariance(places, places[needed], variances)
    if recipe.localisation_km:
        uu, uv, vv = gaspari_cohn(apart, recipe.localisation_km) * np.array([uu, uv, vv])
    there = shape[observed][:, np.r_[needed, needed + grid.size]]
    columns += shape @ (np.block([[uu, uv], [uv, vv]]) @ there.T)
    variance += sum(variances.values()) * shape.power(2).sum(axis=1)
    return reduced(columns, observed, variance, MAX_CALIBRATED_RANK)


@shared(8)
def local_covariance(problem: Problem, recipe: Recipe) -> Patches:
    """`recipe.localisation_km` is the radius of the local analyses."""
    check_size(problem, recipe.members)
    assert recipe.localisation_km
    grid, found = problem.grid, calibration(problem, recipe)
    count = local_size(problem, recipe.members)
    L = anomalies_of(grid, problem.model, count, recipe.seed, recipe.length_km)
    scale = amplitude(problem, recipe) * np.sqrt(sum(found.factors.values()) / (count - 1))
    if found.variances:
        L, scale = np.hstack([np.float32(scale) * L, _smooth_members(grid, found, recipe.seed)]), 1
    lon, lat = np.hstack([(radials.lon, radials.lat) for radials in problem.radials])
    H = stacked_operator(problem)
    return patches(grid, L, recipe.inflation * scale, H, (lon, lat), recipe.localisation_km)


@shared(8)
def unchecked_variance(problem: Problem, recipe: Recipe) -> Floats:
    """On the state: the error variance that the innovations cannot show, and so P lacks.

    Without a model that is the mean flow's, and with one it lies beyond the radars.
    """
    if problem.model is None:
        return background_variance(problem, recipe.length_km, recipe.seed)
    found, count = calibration(problem, recipe), local_size(problem, recipe.members)
    members = problem.model.state[member_times(problem.model, count, recipe.seed)]
    smooth = sum(found.variances.values())
    learnt = smooth + sum(found.factors.values()) * members.var(axis=0, ddof=1)
    return recipe.inflation**2 * variance_beyond_radars(problem, learnt, smooth)


def _smooth_members(grid: Grid, found: Calibration, seed: int) -> Floats:
    """A root on (state, draw) of the covariance of the calibration's smooth flows."""
    rng, places = np.random.default_rng(seed), plane_km(*grid.points, grid.box.centre)
    draws = [
        np.float32(np.sqrt(variance / _DRAWS_PER_LENGTH))
        * smooth_draw(places, length, rng).astype(np.float32)
        for length, variance in found.variances.items()
        for _ in range(_DRAWS_PER_LENGTH)
    ]
    return along_the_coast(grid) @ np.transpose(draws)


@shared(16)
def _superobservations(problem: Problem, length_km: float, seed: int) -> Superobservations:
    hours = sampled_hours(problem)
    return Superobservations.of(problem, hours, first_guess(problem, hours, length_km, seed))


def amplitude(problem: Problem, recipe: Recipe) -> float:
    """Smooth flows have unit variance, and take their size from the radials about the mean flow.

    Calibrated, that is their usual size, which rare events and wild values do not raise.
    """
    if problem.model is not None:
        return 1.0
    if recipe.calibrated:
        return _superobservations(problem, recipe.length_km, recipe.seed).usual_size
    return fitted_background(problem, recipe.length_km, recipe.seed)[1]
