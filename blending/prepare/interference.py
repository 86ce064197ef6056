"""Radio interference: for a while, a sector of bearings reports a false speed at all ranges.

The sea knows nothing of a radar's bearings, so a current seldom has an edge that points at the
radar. One that does is still kept if another site sees it.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from blending.core.arrays import Floats, Indices, Mask
from blending.core.geometry import look_from
from blending.core.radials import Radials
from blending.prepare.outliers import MAD_TO_STANDARD_DEVIATION
from blending.prepare.quality import median_of_finite

_SPOKE_DEGREES, _SPOKES = 5, 72
_FEWEST_IN_A_SPOKE, _FEWEST_IN_A_BURST, _FEWEST_SPOKES, _FEWEST_TIMES = 4, 30, 3, 12
# An edge is a step of this in m/s, and of this many times the usual. The sector behind it departs
# by the next figure, or by the last one just before and after. Set so that the twins lose
# nothing, and the real records of Cap de Creus, Catalonia and the Florida Keys two sectors in all.
_SMALLEST_STEP, _TIMES_THE_USUAL = 0.2, 5.0
_SMALLEST_BURST, _SMALLEST_SEQUEL = 0.25, 0.15
# The share of a sector's cells that must each show half of its departure.
_MOST_CELLS = 0.75
# What is added to a record's own covariance: a smooth part of this size and width, and noise.
_SMOOTH_M_S, _SMOOTH_SPOKES, _NOISE_M_S = 0.05, 6, 0.03
# A witness sees an event if it stands out there by this factor over nine in ten other times.
_UNUSUAL, _FEWEST_WITNESSING = 1.5, 10


class Burst(NamedTuple):
    """At one `row` of a record: the bearings from `first` clockwise, and their departure in m/s."""

    row: int
    first: float
    width: float
    size: float

    def covers(self, bearing: Floats) -> Mask:
        return (bearing - self.first) % 360 < self.width


def bursts_in(radials: Radials, witnesses: Iterable[Radials] = ()) -> list[Burst]:
    """`witnesses` are other sites on the same times. They can only speak for keeping a value."""
    if radials.totals or radials.measured.any(axis=1).sum() < _FEWEST_TIMES:
        return []
    spokes = _Spokes.of(radials)
    if spokes.bearings.size < 2 * _FEWEST_SPOKES:
        return []
    edges = spokes.edges()
    calm = ~edges.any(axis=1) & spokes.reporting
    if not edges.any() or calm.sum() < _FEWEST_TIMES:
        return []
    sea = _UsualSea(radials, spokes, _some(calm))
    found: dict[int, Burst] = {}
    for row in np.flatnonzero(edges.any(axis=1)).tolist():
        run = sea.oddest_run(row)
        burst = sea.burst(row, run, _SMALLEST_BURST)
        ends = np.flatnonzero(np.diff(run) & edges[row])
        if burst and any(sea.steps_at_all_ranges(burst, run, end) for end in ends.tolist()):
            found[row] = burst
            for step in (-1, 1):
                near = row + step
                while near not in found and (weaker := sea.burst(near, run, _SMALLEST_SEQUEL)):
                    found[near] = weaker
                    near += step
    bursts = sorted(found.values())
    for witness in witnesses if bursts else ():
        bursts = _unseen_by(witness, radials, bursts)
    return bursts


def spoiled_by(bursts: Iterable[Burst], radials: Radials) -> Mask:
    """On (time, cell)."""
    bearing = look_from(radials.origin, radials.lon, radials.lat)[1]
    spoiled = np.zeros(radials.velocity.shape, bool)
    for burst in bursts:
        spoiled[burst.row] |= burst.covers(bearing)
    return spoiled


def _some(rows: Mask, most: int = 500) -> Indices:
    numbers = np.flatnonzero(rows)
    return numbers[:: -(-numbers.size // most) or 1]


@dataclass(frozen=True, eq=False)
class _Spokes:
    """The narrow sectors that usually report, clockwise, and the bearings at which they begin.

    `profiles` is their median anomaly on (time, spoke). `of_cell` is -1 outside all of them.
    """

    bearings: Floats
    of_cell: Indices
    profiles: Floats

    @classmethod
    def of(cls, radials: Radials) -> "_Spokes":
        turns = look_from(radials.origin, radials.lon, radials.lat)[1] / _SPOKE_DEGREES
        # A radar's own bearings are to lie in the middle of the spokes.
        start = np.angle(np.exp(2j * np.pi * turns).sum()) / (2 * np.pi) - 0.5
        around = np.floor(turns - start).astype(int) % _SPOKES
        profiles = np.full((len(radials.times), _SPOKES), np.nan)
        for number in np.unique(around):
            values = radials.velocity[:, around == number]
            enough = np.isfinite(values).sum(axis=1) >= _FEWEST_IN_A_SPOKE
            anomalies = values - median_of_finite(values)
            profiles[enough, number] = median_of_finite(anomalies[enough].T)
        reports = np.isfinite(profiles).sum(axis=0)
        used = np.flatnonzero(reports > reports.max() / 2)
        if used.size:
            used = np.roll(used, -np.diff(used, prepend=used[-1] - _SPOKES).argmax())
        place = np.full(_SPOKES, -1)
        place[used] = np.arange(used.size)
        return cls(_SPOKE_DEGREES * (used + start) % 360, place[around], profiles[:, used])

    @property
    def reporting(self) -> Mask:
        return np.isfinite(self.profiles).mean(axis=1) >= 0.5

    def edges(self) -> Mask:
        """On (time, pair of neighbouring spokes): a step far beyond the slope around it."""
        steps = np.diff(self.profiles)
        steps = steps - ndimage.median_filter(np.nan_to_num(steps), (1, 5), mode="mirror")
        usual = MAD_TO_STANDARD_DEVIATION * median_of_finite(abs(steps))
        sharp = abs(steps) > np.maximum(_SMALLEST_STEP, _TIMES_THE_USUAL * usual)
        return sharp & self.reporting[:, None]

    def complete(self, row: int) -> Floats:
        """One time's profile without gaps, and without single wild spokes."""
        known = np.flatnonzero(np.isfinite(self.profiles[row]))
        values = ndimage.median_filter(self.profiles[row, known], 3, mode="mirror")
        return np.interp(np.arange(self.bearings.size), known, values)


class _UsualSea:
    """How the spokes vary together at `calm` times, so that even a strong tide hides no burst."""

    def __init__(self, radials: Radials, spokes: _Spokes, calm: Indices) -> None:
        self._radials, self._spokes, self._reporting = radials, spokes, spokes.reporting
        self._km = look_from(radials.origin, radials.lon, radials.lat)[0]
        self._usual = median_of_finite(radials.velocity[_some(self._reporting)])
        sample = np.array([spokes.complete(row) for row in calm])
        numbers = np.arange(spokes.bearings.size)
        # A short record has not shown all that the sea can do: any smooth profile is possible.
        smooth = np.exp(-0.5 * (np.subtract.outer(numbers, numbers) / _SMOOTH_SPOKES) ** 2)
        self._covariance = sample.T @ sample / len(sample) + _SMOOTH_M_S**2 * smooth
        self._covariance += _NOISE_M_S**2 * np.eye(numbers.size)
        first, last = np.triu_indices(numbers.size, _FEWEST_SPOKES - 1)
        runs = (first[:, None] <= numbers) & (numbers <= last[:, None])
        self._runs = runs[runs.sum(axis=1) <= numbers.size - _FEWEST_SPOKES]
        filters = self._runs @ np.linalg.inv(self._covariance)
        self._filters = filters / np.sqrt((filters * self._runs).sum(axis=1))[:, None]

    def oddest_run(self, row: int) -> Mask:
        """The run of spokes in which a constant departure best explains this time's profile."""
        return self._runs[abs(self._filters @ self._spokes.complete(row)).argmax()]

    def burst(self, row: int, run: Mask, least: float) -> Burst | None:
        """If most cells of the run depart by this much from what the other spokes imply."""
        if not (0 <= row < self._reporting.size and self._reporting[row]):
            return None
        spokes, rest = self._spokes, self._covariance[:, ~run]
        expected = rest @ np.linalg.solve(rest[~run], spokes.complete(row)[~run])
        cells = run[spokes.of_cell] & (spokes.of_cell >= 0) & self._radials.measured[row]
        departures = (self._radials.velocity[row] - self._usual - expected[spokes.of_cell])[cells]
        if departures.size < _FEWEST_IN_A_BURST:
            return None
        size = float(np.median(departures))
        if not abs(size) >= least or np.mean(departures / size > 0.5) < _MOST_CELLS:
            return None
        first, last = spokes.bearings[run][[0, -1]]
        return Burst(row, float(first), round(last - first) % 360 + _SPOKE_DEGREES, size)

    def steps_at_all_ranges(self, burst: Burst, run: Mask, end: int) -> bool:
        """Whether most of the departure lies between the spokes `end` and `end` + 1."""
        anomalies = (self._radials.velocity[burst.row] - self._usual) / burst.size
        spokes = (end, end + 1) if run[end] else (end + 1, end)
        inside, outside = (np.isfinite(anomalies) & (self._spokes.of_cell == x) for x in spokes)
        if min(inside.sum(), outside.sum()) < _FEWEST_IN_A_SPOKE:
            return False
        beside = abs(self._km[inside, None] - self._km[outside]).argmin(axis=1)
        return bool(np.mean(anomalies[inside] - anomalies[outside][beside] > 0.5) >= _MOST_CELLS)


def _unseen_by(witness: Radials, radials: Radials, bursts: list[Burst]) -> list[Burst]:
    """The bursts during which the witness shows nothing unusual in the same water."""
    reach = look_from(radials.origin, radials.lon, radials.lat)[0][radials.core_cells].max()
    km, bearing, _ = look_from(radials.origin, witness.lon, witness.lat)
    during = np.isin(np.arange(len(witness.times)), [burst.row for burst in bursts])
    other_times = witness.measured.any(axis=1) & ~during
    if other_times.sum() < _FEWEST_TIMES or km.min() > reach:
        return bursts
    sample = witness.velocity[_some(other_times)]
    usual = median_of_finite(sample)

    angle = np.radians(witness.heading)
    beams = np.column_stack([np.sin(angle), np.cos(angle)])

    def sees(burst: Burst) -> bool:
        """Whether it finds an unusual current in the sector, beyond one that flows everywhere."""
        cells = witness.measured[burst.row] & np.isfinite(usual)
        inside = (burst.covers(bearing) & (km <= reach))[cells]
        if inside.sum() < _FEWEST_WITNESSING:
            return False
        flows = np.hstack([beams[cells], beams[cells] * inside[:, None]])
        anomalies = np.vstack([witness.velocity[burst.row], sample])[:, cells] - usual[cells]
        in_sector = np.nan_to_num(anomalies) @ np.linalg.pinv(flows)[2:].T
        strength = abs(in_sector @ beams[cells][inside].T).mean(axis=1)
        least = max(_UNUSUAL * np.quantile(strength[1:], 0.9), abs(burst.size) / 4)
        return bool(strength[0] > least)

    return [burst for burst in bursts if not sees(burst)]
