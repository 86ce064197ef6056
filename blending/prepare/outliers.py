"""Two tests for outliers, each of which marks values on (time, cell)."""

import numpy as np

from blending.core.arrays import Floats, Indices, Mask
from blending.core.radials import Radials
from blending.core.times import typical_step
from blending.prepare.cells import nearest_cells
from blending.prepare.quality import median_of_finite

MAD_TO_STANDARD_DEVIATION = 1.4826
# A MAD from fewer values than this is too erratic to reject anything.
MIN_SAMPLES_FOR_MAD = 10
_NEIGHBOURS, _FEWEST_NEIGHBOURS = 12, 3
# The wider area holds this many times as many cells.
_WIDER = 5
_BORNE_OUT = 2 / 3
_STEPS_AROUND, _FEWEST_STEPS = 3, 2
# In m/s. Values that are rounded or free of noise would otherwise set no tolerance at all.
_SMALLEST_SCATTER = 0.01
# Times the usual. Sound maps of real radars reach about twice their usual strength.
_WILD_STRENGTH, _WILD_ROUGHNESS = 3.0, 2.5
# As many as the processor's cache holds.
_VALUES_AT_ONCE = 200_000


def mad_outliers(series: Floats, limit: float) -> Mask:
    """Values more than `limit` scaled MADs from their cell's median (Mujiasih et al. 2021)."""
    deviation = abs(series - median_of_finite(series))
    scaled = MAD_TO_STANDARD_DEVIATION * median_of_finite(deviation)
    judged = (np.isfinite(series).sum(axis=0) >= MIN_SAMPLES_FOR_MAD) & (scaled > 0)
    return judged & (deviation > limit * scaled)


def neighbour_outliers(radials: Radials, limit: float) -> Mask:
    """Values that their neighbours in space and in time do not bear out."""
    rejected = np.zeros_like(radials.measured)
    if not radials.count:
        return rejected
    # Before a forecast, the last steps are empty.
    stop = np.flatnonzero(radials.measured.any(axis=1))[-1] + 1
    values, steps = radials.velocity[:stop], _nearby_steps(radials)[:stop]
    steps[steps >= stop] = -1
    cells = nearest_cells(radials, _NEIGHBOURS * _WIDER)
    spikes = _spikes(values, steps, cells[:, :_NEIGHBOURS], limit)
    bursts = _bursts(values, steps, cells[:, _WIDER - 1 :: _WIDER], limit)
    wild = _wild_maps(values, steps, cells[:, 0])
    rejected[:stop] = spikes | bursts | wild[:, None] & radials.measured[:stop]
    return rejected


def _spikes(values: Floats, steps: Indices, cells: Indices, limit: float) -> Mask:
    """Single values.

    One must stand out from the cells around it, which spares a storm, and by more than its cell
    does just before and after, which spares a jet. Without such cells, its own times judge it.
    """
    from_cells = values - _median_of(values.T, cells, _FEWEST_NEIGHBOURS).T
    alone = np.isnan(from_cells)
    sudden = from_cells - np.nan_to_num(_median_of(from_cells, steps, _FEWEST_STEPS))
    rejected = np.minimum(abs(from_cells), abs(sudden)) > limit * _scatter(sudden)
    del from_cells, sudden
    from_times = values - _median_of(values, steps, _FEWEST_STEPS)
    return np.where(alone, abs(from_times) > limit * _scatter(from_times), rejected)


def _bursts(values: Floats, steps: Indices, cells: Indices, limit: float) -> Mask:
    """Interference and ships, which spoil a few cells together and so are no spikes.

    These are rare values of which neither the times nor the wider area around show most.
    """
    anomalies, rejected = values - median_of_finite(values), mad_outliers(values, limit)
    for around in (
        _median_of(anomalies, steps, _FEWEST_STEPS),
        _median_of(anomalies.T, cells, _FEWEST_NEIGHBOURS).T,
    ):
        rejected &= ~(around * anomalies >= _BORNE_OUT * anomalies**2)
    return rejected


def _wild_maps(values: Floats, steps: Indices, nearest: Indices) -> Mask:
    """On time: whole maps of noise, as from a radar that is being serviced.

    They are far stronger than usual, as a storm is. But they are also far rougher from cell to
    cell, and the maps before and after do not bear them out.
    """
    judged = np.isfinite(values).sum(axis=1) >= MIN_SAMPLES_FOR_MAD
    if judged.sum() < MIN_SAMPLES_FOR_MAD:
        return np.zeros_like(judged)

    def over_usual(sizes: Floats) -> Floats:
        by_time = np.where(judged, median_of_finite(sizes.T), np.nan)[:, None]
        return by_time / median_of_finite(by_time).clip(_SMALLEST_SCATTER)

    strength = over_usual(abs(values))
    roughness = over_usual(abs(values - np.where(nearest >= 0, values[:, nearest], np.nan)))
    borne_out = _median_of(strength, steps, 1) >= _BORNE_OUT * strength
    return ((strength > _WILD_STRENGTH) & (roughness > _WILD_ROUGHNESS) & ~borne_out)[:, 0]


def _nearby_steps(radials: Radials) -> Indices:
    """On (step, neighbour), with -1 beyond an end of the record or a jump in its times."""
    times, offsets = radials.times, np.r_[-_STEPS_AROUND:0, 1 : _STEPS_AROUND + 1]
    steps = np.arange(len(times))[:, None] + offsets
    inside = steps.clip(0, len(times) - 1)
    near = abs(times[inside] - times[:, None]) <= _STEPS_AROUND * typical_step(times)
    return np.where(near & (steps == inside), steps, -1)


def _median_of(values: Floats, neighbours: Indices, fewest: int) -> Floats:
    """For each row, the median of the rows that `neighbours` lists. NaN with too few of them."""
    # The neighbour -1 is the added row.
    padded = np.full((len(values) + 1, values.shape[1]), np.nan, values.dtype)
    padded[:-1] = values
    medians = np.empty(values.shape, values.dtype)
    at_once = max(1, _VALUES_AT_ONCE // (neighbours.shape[1] * values.shape[1]))
    for first in range(0, len(values), at_once):
        rows = slice(first, first + at_once)
        around = padded[neighbours[rows].T].reshape(neighbours.shape[1], -1)
        count = np.isfinite(around).sum(axis=0, dtype=np.int8)
        _sort_lower_half(around)
        columns = np.arange(count.size)
        median = (around[(count - 1) // 2, columns] + around[count // 2, columns]) / 2
        medians[rows] = np.where(count >= fewest, median, np.nan).reshape(-1, values.shape[1])
    return medians


def _sort_lower_half(table: Floats) -> None:
    """Each column up to its middle, with NaN last. For a few rows, `np.sort` is far slower."""
    for number, row in enumerate(table[: len(table) // 2 + 1]):
        for later in table[number + 1 :]:
            smaller = np.fmin(row, later)
            np.maximum(row, later, out=later)
            row[:] = smaller


def _scatter(residuals: Floats) -> Floats:
    """Each cell's scaled MAD, drawn toward the site's, and widened in a rough hour."""
    size = MAD_TO_STANDARD_DEVIATION * abs(residuals)
    count = np.isfinite(size).sum(axis=0)
    if count.sum() < MIN_SAMPLES_FOR_MAD:
        return np.full(1, np.inf)
    own, site = np.nan_to_num(median_of_finite(size)), np.median(size[np.isfinite(size)])
    by_cell = (count * own + MIN_SAMPLES_FOR_MAD * site) / (count + MIN_SAMPLES_FOR_MAD)
    by_cell = by_cell.clip(_SMALLEST_SCATTER).astype(size.dtype)
    judged = np.isfinite(size).sum(axis=1) >= MIN_SAMPLES_FOR_MAD
    by_time = np.where(judged, median_of_finite((size / by_cell).T), 1).clip(1)
    return by_time[:, None] * by_cell
