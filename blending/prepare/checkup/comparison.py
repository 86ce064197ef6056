"""How well a site agrees with the model or another site, if it is shifted, reversed or turned.

Agreement is a log-likelihood, -n/2 log(1 - r²), of the correlation r between two records that
hold n independent values. It is summed over fast and slow motions.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage
from scipy.interpolate import CubicSpline

from blending.compute.cache import cached
from blending.core.arrays import Floats, Times, mean_of_finite
from blending.core.currents import Currents
from blending.core.operator import projection, reaches
from blending.core.radials import Radials
from blending.core.times import HOUR, hours_since, steps_around
from blending.prepare.checkup.coarse import FEWEST_HOURS
from blending.prepare.checkup.smooth_flow import range_km, shared_weights
from blending.prepare.faults import turned

# No time zone is further from UTC than 14 hours.
_MOST_LAG, _MOST_TURN = 15, 48
LAGS = np.arange(-10 * _MOST_LAG, 10 * _MOST_LAG + 1) / 10
TURNS = np.arange(-_MOST_TURN, _MOST_TURN + 1.0)
_WHOLE_LAGS, _SOME_TURNS = LAGS[::10].astype(int), TURNS[::8]
# Motions that a running mean of this many hours removes are fast: tides, breezes, inertial swings.
_FAST_HOURS = 25
# However long a record is, a weak correlation may be a lasting quirk of the place.
_MOST_VALUES, _MOST_PATTERNS = 40, 4
# No two records agree better than this, whatever a spline between lags may say.
_BEST_CORRELATION = 0.99
# A model's eddies may run against the real ones for days, more often than their count suggests.
_TRUST_IN_SLOW_MODEL = 0.5


Pair = tuple[Floats, Floats]
"""A site's series on (hour, series), and its reference's, which reach the longest lag further."""


@dataclass(frozen=True, eq=False)
class Comparison:
    """Of a site with a `reference`, which is another site, or None for the model.

    The arrays are on (turn, lag). `correlation` is that of the fast motions. `reversed_agreement`
    is the agreement if the site's sign is changed.
    """

    site: str
    reference: str | None
    agreement: Floats
    reversed_agreement: Floats
    correlation: Floats


def with_model(site: Radials, model: Currents) -> list[Comparison]:
    """One comparison, or none if the two have too little in common."""
    times = site.times[0] + HOUR * np.arange(-_MOST_LAG, len(site.times) + _MOST_LAG)
    placings = _placings(site)
    lon, lat, heading = np.hstack([(x.lon, x.lat, x.heading) for x in placings])
    seen = modelled(model, times, lon, lat, heading).reshape(len(times), len(placings), -1)
    at_sea = reaches(model.grid, lon, lat).reshape(len(placings), -1)
    if not at_sea.any(axis=1).all():
        return []
    pairs = [(site.velocity[:, cells], seen[:, n, cells]) for n, cells in enumerate(at_sea)]
    # The mean current is evidence too, but for what an offset would add to it.
    pairs = [(own - mean_of_finite(own), other - mean_of_finite(other)) for own, other in pairs]
    return _compared({(site.site, None): pairs}, _TRUST_IN_SLOW_MODEL)


def with_each_other(one: Radials, other: Radials) -> list[Comparison]:
    """A comparison for each of the two, or none if they have too little in common."""
    reach = min(range_km(one), range_km(other))

    def pairs(site: Radials, reference: Radials) -> list[Pair]:
        records = site.velocity, aligned(reference, site, _MOST_LAG)
        own, theirs = (x - mean_of_finite(x, axis=0) for x in records)
        return [(own @ a, theirs @ b) for a, b in shared_weights(_placings(site), reference, reach)]

    return _compared({(a.site, b.site): pairs(a, b) for a, b in ((one, other), (other, one))})


def aligned(other: Radials, site: Radials, margin: int = 0) -> Floats:
    """One coarse site's velocities at the hours of another, and at `margin` hours around them."""
    ahead = round(float(hours_since(site.times[0], other.times[0])))
    rows = ahead + np.arange(-margin, len(site.times) + margin)
    inside = rows.clip(0, len(other.times) - 1)
    return np.where((rows == inside)[:, None], other.velocity[inside], np.nan)


def modelled(model: Currents, times: Times, lon: Floats, lat: Floats, heading: Floats) -> Floats:
    """Radial velocities on (time, position): NaN beyond the model's times, and 0 on its land."""
    operator = projection(model.grid, lon, lat, heading)
    before, after, later = steps_around(model.times, times)
    used = np.unique(operator.indices)
    steps = (operator[:, used] @ model.state[before[0] : after[-1] + 1, used].T).T
    first, second = steps[before - before[0]], steps[after - before[0]]
    seen = first + later[:, None] * (second - first)
    return np.where(model.covers(times)[:, None], seen, np.nan)


@cached(8)
def _placings(site: Radials) -> list[Radials]:
    return [site if site.totals else turned(site, degrees) for degrees in _SOME_TURNS]


def _compared(
    turning: Mapping[tuple[str, str | None], Sequence[Pair]], trust_in_slow: float = 1.0
) -> list[Comparison]:
    """`turning` has, for a site and its reference, their series at each of some turns."""
    correlations, counts = {}, []
    for names, pairs in turning.items():
        shared = _lagged_sums(*(np.isfinite(x[:, 0]).astype(float) for x in pairs[0]))
        usable = shared >= max(FEWEST_HOURS, shared.max() / 2)
        if usable.sum() < 3 or not usable[_MOST_LAG]:
            return []
        lags = _WHOLE_LAGS[usable]
        bands = [list(zip(_bands(own), _bands(other), strict=True)) for own, other in pairs]
        coarse = np.array([[_correlations(*band)[usable] for band in turn] for turn in bands])
        unturned = len(pairs) // 2
        best = lags[abs(coarse[unturned]).argmax(axis=1)]
        counts.append(
            [_independent_values(*x, lag) for x, lag in zip(bands[unturned], best, strict=True)]
        )
        fine = CubicSpline(lags, coarse, axis=2, extrapolate=False)(LAGS)
        correlations[names] = CubicSpline(_SOME_TURNS, np.nan_to_num(fine))(TURNS).swapaxes(0, 1)
    # Two sites share one count, or the one with the larger would take the blame for any quarrel.
    count = np.mean(counts, axis=0) * [1, trust_in_slow]
    return [
        Comparison(*names, _agreement(r, count), _agreement(-r, count), r[0])
        for names, r in correlations.items()
    ]


def _bands(series: Floats) -> tuple[Floats, Floats]:
    """The fast motions and the slow ones."""
    present = np.isfinite(series[:, :1])
    total, count = (
        ndimage.uniform_filter1d(x, _FAST_HOURS, axis=0, mode="constant")
        for x in (np.nan_to_num(series), present.astype(float))
    )
    slow = total / np.where(present, count, np.nan)
    return series - slow, slow


def _lagged_sums(own: Floats, other: Floats) -> Floats:
    """For each whole lag, the sum of own(t) other(t - lag)."""
    shifted = sliding_window_view(other.ravel(), own.size)[:: own.size // len(own)]
    return np.vecdot(shifted[::-1], own.ravel())


def _correlations(own: Floats, other: Floats) -> Floats:
    """For each whole lag, over the hours that both have."""
    has_own, has_other = (np.isfinite(x[:, 0]).astype(float) for x in (own, other))
    own, other = np.nan_to_num(own), np.nan_to_num(other)
    own_power = _lagged_sums((own**2).sum(axis=1), has_other)
    other_power = _lagged_sums(has_own, (other**2).sum(axis=1))
    return _lagged_sums(own, other) / np.sqrt(own_power * other_power).clip(1e-12)


def _independent_values(own: Floats, other: Floats, lag: int) -> float:
    """By Bartlett's formula in time and in space, for the reference and what it leaves unfitted."""
    other = other[_MOST_LAG - lag :][: len(own)]
    both = np.isfinite(own[:, :1] + other[:, :1])
    own, other = np.where(both, own, 0), np.where(both, other, 0)
    if not (own.any() and other.any()):
        return 0.0
    left = own - other * np.vdot(own, other) / np.vdot(other, other) + 1e-9 * own
    spectra = [(abs(fft.fft(x, 2 * len(x), axis=0)) ** 2).sum(axis=1) for x in (left, other)]
    memory = np.prod([fft.ifft(x).real[: len(own) // 3] / x.mean() for x in spectra], axis=0)
    in_time = both.sum() / max(2 * memory.sum() - 1, 1)
    first, second = left.T @ left, other.T @ other
    in_space = min(np.trace(first) * np.trace(second) / np.vdot(first, second), _MOST_PATTERNS)
    return float(min(in_time * in_space, _MOST_VALUES))


def _agreement(correlations: Floats, counts: Floats) -> Floats:
    """From correlations on (band, turn, lag), and each band's number of independent values."""
    unexplained = 1 - (_BEST_CORRELATION * correlations.clip(0, 1)) ** 2
    return np.tensordot(-counts / 2, np.log(unexplained), 1)
