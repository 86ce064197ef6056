"""Coverage, totals, tides and spectra of the radials before any blending."""

from dataclasses import dataclass

import numpy as np

from blending.compute.cache import cached
from blending.core.arrays import Complexes, Floats, Times, mean_of_finite
from blending.core.currents import Currents
from blending.core.grid import components
from blending.core.operator import as_seen_by, interpolation
from blending.prepare import filters
from blending.prepare.tides import TidalFit, fit_tides, resolvable
from blending.prepare.timeline import without_strays
from blending.prepare.totals import combine_radials
from blending.runs.case import Case
from blending.scores.metrics import rms

MAIN_CONSTITUENTS = ("M2", "K1", "S2", "O1", "N2")
_MAX_GDOP = 1.5


@dataclass(frozen=True, eq=False)
class SiteSeries:
    """Evenly spaced series in m/s. `misfit` is about the model, or else about each cell's mean."""

    times: Times
    mean_radial: Floats
    low_passed: Floats
    misfit: Floats


@cached(8)
def gdop(case: Case) -> Floats:
    """At each sea point, with one radial from each site that covers it. NaN with fewer than two."""
    grid = case.problem.grid
    sums = np.zeros((3, grid.size))
    for radials in case.problem.radials:
        core = radials.core_cells
        near = interpolation(grid, radials.lon[core], radials.lat[core])
        near.data[:] = 1 if radials.totals else near.data
        east, north = (part(np.radians(radials.heading[core])) for part in (np.sin, np.cos))
        weight = near.sum(axis=0) / (2 if radials.totals else 1)
        sums += (
            np.array([east * east, east * north, north * north])
            @ near
            / np.where(weight, weight, 1)
        )
    trace, determinant = sums[0] + sums[2], sums[0] * sums[2] - sums[1] ** 2
    return np.sqrt(trace / np.where((trace > 1.5) & (determinant > 1e-6), determinant, np.nan))


@cached(2)
def observed_totals(case: Case) -> Currents:
    """Totals from the prepared radials, with their tide."""
    grid = case.problem.grid
    sites = [case.prepared[site].with_tide() for site in case.sites]
    return combine_radials(sites, grid, 1.2 * max(grid.spacing_km), _MAX_GDOP)


def months(case: Case) -> list[np.datetime64]:
    return list(np.unique(without_strays(case.times).astype("datetime64[M]")))


def monthly_mean_speed(case: Case, month: np.datetime64) -> Floats:
    totals = observed_totals(case)
    during = totals.times.astype("datetime64[M]") == month
    return mean_of_finite(np.hypot(*components(totals.state[during])), axis=0)


def main_constituents(case: Case) -> list[str]:
    return [name for name in MAIN_CONSTITUENTS if name in resolvable(case.times)]


def tidal_ellipses(case: Case, constituent: str) -> tuple[Complexes, Complexes]:
    """The complex amplitudes of u and of v at each sea point."""
    fit = _tides_of_totals(case)
    u, v = np.split(fit.amplitudes[fit.names.index(constituent)], 2)
    return u, v


def cell_series(case: Case, site: str, cell: int) -> tuple[Floats, Floats]:
    """A cell's kept radials with their tide, and the tidal fit about their mean."""
    values = case.prepared[site].with_tide().velocity[:, [cell]].astype(float)
    tide = _fitted(case, values).at(case.times)
    return values[:, 0], (tide + mean_of_finite(values - tide))[:, 0]


@cached(8)
def site_series(case: Case, site: str) -> SiteSeries:
    problem, radials = case.problem, case.problem.site(site)
    if problem.model is None:
        expected = mean_of_finite(radials.velocity, axis=0)
    else:
        expected = as_seen_by(radials, problem.grid, problem.model.at(problem.times))
    reported = radials.measured.sum(axis=1) > 0
    rows = np.isin(case.times, without_strays(case.times[reported]))
    times, mean = filters.evenly_spaced(case.times[rows], mean_of_finite(radials.velocity, 1)[rows])
    _, misfit = filters.evenly_spaced(case.times[rows], rms(radials.velocity - expected, 1)[rows])
    return SiteSeries(times, mean, filters.low_passed(times, mean), misfit)


@cached(2)
def _tides_of_totals(case: Case) -> TidalFit:
    return _fitted(case, observed_totals(case).state)


def _fitted(case: Case, series: Floats) -> TidalFit:
    return fit_tides(case.times, series, case.problem.grid.box.centre[1])


def model_statistics(case: Case, site: str) -> tuple[Floats, Floats, Floats]:
    """The model's mean state and vector deviation in m/s, and its correlation with each cell."""
    model, radials = case.problem.model, case.problem.site(site)
    assert model
    rows = slice(None, None, 1 + len(case.times) // 300)
    states = model.at(case.times[rows])
    measured = radials.velocity[rows]
    seen = as_seen_by(radials, model.grid, states) + 0 * measured
    x, y = (one - mean_of_finite(one, axis=0) for one in (measured, seen))
    scale = rms(x, axis=0) * rms(y, axis=0)
    enough = (np.isfinite(measured).sum(axis=0) > 2) & (scale > 0)
    correlation = mean_of_finite(x * y, axis=0) / np.where(enough, scale, np.nan)
    return states.mean(axis=0), np.hypot(*components(states.std(axis=0))), correlation
