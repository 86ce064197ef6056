"""A site's record in few numbers: hourly means over sectors and rings, without small gaps."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from blending.core.arrays import Floats, Indices, Times, mean_of_finite
from blending.core.geometry import look_from, plane_km, wrap_near
from blending.core.radials import Radials
from blending.core.times import HOUR, hours_since
from blending.prepare.timeline import nearest_rows

MOST_HOURS, FEWEST_HOURS = 30 * 24, 20
_SECTOR_DEGREES, _RINGS, _FEWEST_BINS = 15, 5, 6
# A bin is used if it reports in this share of the site's hours, and an hour likewise.
_USUALLY = 0.6
_FILLING_PATTERNS, _FILLING_ROUNDS = 4, 4


def best_hours(sites: Sequence[Radials]) -> Times:
    """Each hour of the stretch in which most is measured. A square root favours all sites alike."""
    times = sites[0].times
    ends = np.searchsorted(times, times + MOST_HOURS * HOUR)
    totals = [np.r_[0, radials.measured.sum(axis=1).cumsum()] for radials in sites]
    first = np.sum([np.sqrt(total[ends] - total[:-1]) for total in totals], axis=0).argmax()
    return times[first] + HOUR * np.arange(
        int(hours_since(times[ends[first] - 1], times[first])) + 1
    )


def coarsened(radials: Radials, hours: Times) -> Radials | None:
    """Each bin is a cell, and each hour is complete or empty. None if too little is left."""
    during = np.flatnonzero((radials.times >= hours[0]) & (radials.times <= hours[-1]))
    if during.size < FEWEST_HOURS:
        return None
    rows = nearest_rows(radials.times[during], hours)
    hourly = radials.on_times(hours, np.where(rows >= 0, during[rows], -1))
    if not hourly.count:
        return None
    binned = _binned(hourly, _bins(hourly))
    reporting = binned.measured.any(axis=1)
    binned = binned.at_cells(binned.measured[reporting].mean(axis=0) >= _USUALLY)
    if binned.lon.size < _FEWEST_BINS:
        return None
    reporting = binned.measured.mean(axis=1) >= _USUALLY
    if reporting.sum() < FEWEST_HOURS:
        return None
    velocity = np.full(binned.velocity.shape, np.nan)
    velocity[reporting] = _filled(binned.velocity[reporting])
    return replace(binned, velocity=velocity)


def _bins(radials: Radials) -> Indices:
    """The number of each cell's bin. Totals have squares, with one bin for u and one for v."""
    km = look_from(radials.origin, radials.lon, radials.lat)[0]
    width = max(float(np.quantile(km[radials.core_cells], 0.95)), 0.1) / _RINGS
    sector = radials.heading // _SECTOR_DEGREES
    place = km[:, None] // width
    if radials.totals:
        place = plane_km(radials.lon, radials.lat, radials.origin) // (2 * width)
    return pd.MultiIndex.from_arrays([sector, *place.T]).factorize()[0]


def _binned(radials: Radials, bins: Indices) -> Radials:
    members = sparse.csr_array((np.ones(bins.size, np.float32), (bins, np.arange(bins.size))))
    reports = radials.measured.sum(axis=0)
    weights = sparse.diags_array(1 / (members @ reports).clip(1)) @ members.multiply(reports)
    # Anomalies are averaged, so that a cell which comes and goes adds no variation of its own.
    usual = np.nan_to_num(mean_of_finite(radials.velocity, axis=0))
    count = (members @ radials.measured.T).T
    total = (members @ np.nan_to_num(radials.velocity - usual).T).T
    velocity = weights @ usual + total / np.where(count, count, np.nan)
    return replace(
        radials,
        lon=weights @ wrap_near(radials.lon, radials.origin[0]),
        lat=weights @ radials.lat,
        heading=weights @ radials.heading,
        velocity=velocity,
        error=np.full(velocity.shape, np.nan),
        flagged=np.zeros(velocity.shape, bool),
    )


def _filled(values: Floats) -> Floats:
    """Gaps take the values of the record's leading patterns."""
    gaps, mean = np.isnan(values), np.nan_to_num(mean_of_finite(values, axis=0))
    anomalies = np.nan_to_num(values - mean)
    for _ in range(_FILLING_ROUNDS):
        patterns = np.linalg.eigh(anomalies.T @ anomalies)[1][:, -_FILLING_PATTERNS:]
        anomalies = np.where(gaps, anomalies @ patterns @ patterns.T, anomalies)
    return mean + anomalies
