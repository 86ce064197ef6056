"""What a sample of hours says of the errors: before the analysis, and in its residuals."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from blending.core.arrays import Floats, Indices
from blending.core.geometry import plane_km
from blending.core.operator import as_seen_by, interpolation
from blending.core.problem import Problem
from blending.methods.model_error import land_coordinates
from blending.prepare.cells import nearest_cells
from blending.prepare.outliers import MAD_TO_STANDARD_DEVIATION

_PER_SITE, _FEWEST_PER_SITE, _MOST = 64, 32, 192
_HOURS = 48
_NEIGHBOURS = 4
# Radars share some error between cells everywhere. Only what is this many times the site's usual
# amount, and this many standard errors beyond that, marks a place. They were set with the Medes
# current meter in view.
_TIMES_THE_MEDIAN, _STANDARD_ERRORS = 2.0, 2.0


@dataclass(frozen=True, eq=False)
class Superobservations:
    """Means over groups of nearby cells. `H` is on (group, state), and `places` on (group, axis)
    are east, north and then any `land_coordinates`, in km.

    `innovations` and the instrument's `variance` are on (hour, group), and zero where `count` is.
    """

    H: sparse.csr_array
    places: Floats
    site: Indices
    innovations: Floats
    variance: Floats
    count: Floats
    single: Floats
    """The innovations of the single radials."""

    @cached_property
    def usual_size(self) -> float:
        return float(MAD_TO_STANDARD_DEVIATION * np.median(abs(self.single)))

    @classmethod
    def of(cls, problem: Problem, hours: Indices, guess: Floats) -> "Superobservations":
        """From the first guess on (hour, state)."""
        sites, H = problem.radials, problem.operator
        observed, error = (
            np.hstack([getattr(radials, name)[hours] for radials in sites], dtype=float)
            for name in ("velocity", "error")
        )
        present = np.isfinite(observed)
        reports = present.sum(axis=0)
        lon, lat, heading = np.hstack([(r.lon, r.lat, r.heading) for r in sites])
        places = plane_km(lon, lat, problem.grid.box.centre)
        site = np.repeat(np.arange(len(sites)), [radials.lon.size for radials in sites])

        each = np.clip(_MOST // len(sites), _FEWEST_PER_SITE, _PER_SITE)
        beams = np.column_stack([np.sin(np.radians(heading)), np.cos(np.radians(heading))])
        groups = []
        for number in np.unique(site[reports > 0]):
            own = np.flatnonzero((site == number) & (reports > 0))
            size = np.sqrt(places[own].var(axis=0).sum())
            features = np.hstack([places[own], max(size, 1) * beams[own]])
            groups += [own[part] for part in _divided(features, reports[own], each)]
        rows = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
        member = sparse.csr_array(
            (np.ones(rows.size), (rows, np.concatenate(groups))), (len(groups), site.size)
        )
        mean = (
            sparse.diags_array(1 / (member @ reports)) @ member @ sparse.diags_array(1.0 * reports)
        )
        count = present @ member.T
        single = observed - (H @ guess.T).T
        innovations, variance = (
            np.where(present, x, 0) @ member.T / count.clip(1) ** power
            for x, power in ((single, 1), (error**2, 2))
        )
        if problem.model is not None:
            # Only the calibration needs these, and without a model there is none.
            sides = interpolation(problem.grid, lon, lat) @ land_coordinates(problem)
            places = np.hstack([places, sides])
        first = [group[0] for group in groups]
        return cls(
            mean @ H,
            mean @ places,
            site[first],
            innovations,
            variance,
            count,
            single[present],
        )


def sampled_hours(problem: Problem) -> Indices:
    """Times with radials, from all over the record and, by the golden ratio, all times of day."""
    reported = problem.reported_steps
    if reported.size <= _HOURS:
        return reported
    steps = np.arange(_HOURS)
    jitter = steps * (np.sqrt(5) - 1) / 2 % 1
    return np.unique(reported[((steps + jitter) * reported.size / _HOURS).astype(int)])


def _divided(features: Floats, weights: Floats, count: int) -> list[Indices]:
    """At most `count` compact groups of rows with about equal weights, by repeated halving."""
    if count < 2 or len(features) < 2:
        return [np.arange(len(features))]
    order = np.argsort(features[:, features.var(axis=0).argmax()], kind="stable")
    sums = np.cumsum(weights[order])
    cut = np.clip(np.searchsorted(sums, sums[-1] * (count // 2) / count), 1, len(order) - 1)
    halves = (order[:cut], count // 2), (order[cut:], count - count // 2)
    return [half[x] for half, n in halves for x in _divided(features[half], weights[half], n)]


def unresolved_variance(problem: Problem, hours: Indices, states: Floats) -> Floats:
    """At each sea point: what neighbouring radials agree on, and analyses on (hour, state) lack.

    That may be a jet along a cape, or a bad sector. It is the covariance of a cell's residual with
    its neighbours', to which noise adds nothing.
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
        excess = (
            mean - _TIMES_THE_MEDIAN * usual - _STANDARD_ERRORS * np.sqrt(square / count.clip(1))
        )
        spread_out = interpolation(problem.grid, radials.lon, radials.lat)
        total += (count * excess.clip(0)) @ spread_out
        weight += count @ spread_out
    return total / weight.clip(1)
