"""The first guess's error covariance P for some settings: the ensemble's, as calibrated."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist

from blending.compute.cache import cached
from blending.core.arrays import Floats, Indices
from blending.core.flows import along_the_coast
from blending.core.geometry import cartesian_km, plane_km
from blending.core.grid import Grid
from blending.core.problem import Problem
from blending.methods.etkf.calibration import Calibration, calibrate
from blending.methods.etkf.covariance import (
    Covariance,
    ensemble_columns,
    ensemble_covariance,
    gaspari_cohn,
    reduced,
    taper,
)
from blending.methods.etkf.ensemble import (
    MAX_GLOBAL_VALUES,
    anomalies_of,
    check_size,
    full_size,
    local_size,
    member_states,
)
from blending.methods.etkf.innovations import Superobservations, sampled_hours
from blending.methods.etkf.local import Patches, patches
from blending.methods.etkf.smooth import smooth_covariance, smooth_draw
from blending.methods.first_guess import first_guess, fitted_mean_flow, mean_flow_variance
from blending.methods.model_error import (
    beyond_radars,
    coverage_km,
    influence,
    land_coordinates,
    variance_beyond_radars,
)

MAX_CALIBRATED_RANK = 600
_MOST_CANDIDATES = 2500
_DRAWS_PER_LENGTH = 50
_KEPT_BYTES = 300_000_000
# Beyond the radars, the variance is raised by this share. Fitted as the constants of `model_error`.
_BEYOND_SHARE = 0.25


@dataclass(frozen=True)
class CovarianceSettings:
    """The settings that decide a covariance."""

    members: int | None
    seed: int
    length_km: float
    inflation: float
    localisation_km: float | None
    calibrated: bool


@cached(256)
def calibration(problem: Problem, settings: CovarianceSettings) -> Calibration:
    """The weights of P's parts, fitted without inflation, which multiplies the result."""
    if settings.inflation != 1:
        return calibration(problem, replace(settings, inflation=1))
    # Without a model the members are smooth flows already, and only their size is fitted.
    if not settings.calibrated or problem.model is None:
        return Calibration({settings.localisation_km or np.inf: 1.0}, {})
    count = local_size(problem, settings.members)
    if settings.members and count == local_size(problem, None):
        return calibration(problem, replace(settings, members=None))
    states, rows = member_states(
        problem.grid, problem.model, count, settings.seed, settings.length_km
    )
    sample = _superobservations(problem, settings.length_km, settings.seed)
    used = np.unique(sample.H.indices)
    seen = sample.H[:, used] @ states[np.ix_(rows, used)].T
    whole = replace(settings, members=None)
    # Starting from the whole ensemble's calibration keeps the slider of its size quick.
    start = None if settings == whole else calibration(problem, whole)
    return calibrate(problem, sample, seen, settings.localisation_km, start)


# A class tries many ensemble sizes at once, so many small ones are kept, and always the last nine.
@cached(_KEPT_BYTES, lambda P: min(P.root.nbytes, _KEPT_BYTES // 9))
def covariance(problem: Problem, settings: CovarianceSettings) -> Covariance:
    """Calibrated, the radials say less and less about the error far from them, or behind land."""
    P = _everywhere(problem, settings)
    if settings.calibrated and (kept := influence(problem)).min() < 1:
        return replace(P, root=kept[:, None] * P.root)
    return P


def _everywhere(problem: Problem, settings: CovarianceSettings) -> Covariance:
    check_size(problem, settings.members)
    grid, found = problem.grid, calibration(problem, settings)
    count = settings.members or full_size(problem)
    states, rows = member_states(grid, problem.model, count, settings.seed, settings.length_km)
    observed = np.unique(problem.operator.indices)
    inflation = settings.inflation * amplitude(problem, settings)
    if found.is_plain and problem.model is None and count <= observed.size:
        unit = _of_smooth_flows(grid, count, settings.seed, settings.length_km)
        return Covariance(observed, inflation * unit.root, inflation**2 * unit.variance)
    if found.is_plain:
        return ensemble_covariance(states[rows], observed, inflation=inflation)

    def block(points: Indices, values: Indices) -> tuple[Floats, Floats]:
        return _calibrated(problem, states, rows, inflation, found, settings, points, values)

    every, rank = np.arange(grid.size), MAX_CALIBRATED_RANK if found.variances else None
    if 2 * grid.size * observed.size > MAX_GLOBAL_VALUES:
        # The columns that the root is made of are picked from a small block of P.
        some = observed[:: -(-observed.size // _MOST_CANDIDATES)]
        points, position = np.unique(some % grid.size, return_inverse=True)
        among = block(points, some)[0][position + points.size * (some >= grid.size)]
        rank = 2 * MAX_CALIBRATED_RANK if rank is None else rank
        observed = np.sort(some[linalg.lapack.dpstrf(among, lower=True)[1][:rank] - 1])
    columns, variance = block(every, observed)
    return reduced(columns, observed, variance, rank)


@cached(1)
def _of_smooth_flows(grid: Grid, count: int, seed: int, length_km: float) -> Covariance:
    states, rows = member_states(grid, None, count, seed, length_km)
    return ensemble_covariance(states[rows], np.arange(2 * grid.size))


def _calibrated(
    problem: Problem,
    states: Floats,
    members: Indices,
    inflation: float,
    found: Calibration,
    settings: CovarianceSettings,
    points: Indices,
    values: Indices,
) -> tuple[Floats, Floats]:
    """The rows of P[:, values] for u and v at `points`, which hold the values, and P's diagonal."""
    grid, width = problem.grid, coverage_km(problem)
    rows = np.r_[points, points + grid.size]
    ensemble = states[members] if points.size == grid.size else states[np.ix_(members, rows)]
    columns, variance = ensemble_columns(ensemble, np.searchsorted(rows, values), inflation)
    on_earth = cartesian_km(*grid.points)
    needed, position = np.unique(values % grid.size, return_inverse=True)
    apart = cdist(on_earth[points], on_earth[needed])
    sides = land_coordinates(problem) if settings.calibrated else np.empty((grid.size, 0))
    across = cdist(sides[points], sides[needed]) if sides.size else np.zeros(1)
    tapers = sum(x * taper(apart, across, radius, width) for radius, x in found.factors.items())
    for half in np.split(columns, 2):
        half *= np.take(tapers, position, axis=1)
    variance *= sum(found.factors.values())
    if not found.variances:
        return columns, variance

    places = np.hstack([plane_km(*grid.points, grid.box.centre), sides], dtype=np.float32)
    shape = along_the_coast(grid)
    variances = {length: settings.inflation**2 * x for length, x in found.variances.items()}
    uu, uv, vv = smooth_covariance(places[points], places[needed], variances)
    if settings.localisation_km:
        uu, uv, vv = gaspari_cohn(apart, settings.localisation_km) * np.array([uu, uv, vv])
    here, there = shape[rows][:, rows], shape[values][:, np.r_[needed, needed + grid.size]]
    columns += here @ (np.block([[uu, uv], [uv, vv]]) @ there.T)
    return columns, variance + sum(variances.values()) * here.power(2).sum(axis=1)


@cached(8)
def local_covariance(problem: Problem, settings: CovarianceSettings) -> Patches:
    """`settings.localisation_km` is the radius of the local analyses."""
    check_size(problem, settings.members)
    assert settings.localisation_km
    grid, found = problem.grid, calibration(problem, settings)
    count = local_size(problem, settings.members)
    L = anomalies_of(grid, problem.model, count, settings.seed, settings.length_km)
    scale = amplitude(problem, settings) * np.sqrt(sum(found.factors.values()) / (count - 1))
    if found.variances:
        L, scale = (
            np.hstack([np.float32(scale) * L, _smooth_members(grid, found, settings.seed)]),
            1,
        )
    scale, radius = settings.inflation * scale, settings.localisation_km
    return patches(problem, L, scale, radius, plain=not settings.calibrated)


def unchecked_variance(problem: Problem, settings: CovarianceSettings, learnt: Floats) -> Floats:
    """On the state: the error variance that the innovations cannot show, and so `learnt` lacks.

    Without a model that is the mean flow's, and with one it lies beyond the radars.
    """
    if problem.model is None:
        return mean_flow_variance(problem, settings.length_km, settings.seed)
    return variance_beyond_radars(problem, learnt) + _BEYOND_SHARE * beyond_radars(problem) * learnt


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


@cached(16)
def _superobservations(problem: Problem, length_km: float, seed: int) -> Superobservations:
    hours = sampled_hours(problem)
    return Superobservations.of(problem, hours, first_guess(problem, hours, length_km, seed))


def amplitude(problem: Problem, settings: CovarianceSettings) -> float:
    """Smooth flows have unit variance, and take their size from the radials about the mean flow.

    Calibrated, that is their usual size, which rare events and wild values do not raise.
    """
    if problem.model is not None:
        return 1.0
    if settings.calibrated:
        return _superobservations(problem, settings.length_km, settings.seed).usual_size
    return fitted_mean_flow(problem, settings.length_km, settings.seed)[1]
