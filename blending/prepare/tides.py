"""Harmonic analysis of many series at once. UTide supplies the constituents and nodal terms."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from blending.compute.cache import cached
from blending.core.arrays import Complexes, Floats, Times
from blending.core.times import HOUR, hours_since, typical_step
from blending.prepare.timeline import without_strays

# Slower constituents cannot be told from the weather in a current record, and a model has that.
SLOWEST_CYCLES_PER_HOUR = 1 / 30
# A series needs this many values for each unknown before its own fit is trusted.
VALUES_PER_UNKNOWN = 3
# Gaps can alias one constituent onto another. This much damping, in values, keeps such a pair
# from growing without bound and biases a well-sampled amplitude by under 1 / values.
_DAMPING = 0.5
_CELLS_AT_ONCE = 256
_KEPT_BYTES = 20e6


@dataclass(frozen=True, eq=False)
class TidalFit:
    """Complex amplitudes on (constituent, series): a·exp(-ig), with g the Greenwich phase lag.

    They are NaN for a series with too few values.
    """

    names: tuple[str, ...]
    latitude: float
    amplitudes: Complexes

    def at(self, times: Times) -> Floats:
        """The tide on (time, series), without the mean."""
        if not self.names:
            return np.zeros((len(times), self.amplitudes.shape[1]))
        return (harmonics(times, self.names, self.latitude) @ self.amplitudes).real


def resolvable(times: Times) -> tuple[str, ...]:
    """The constituents that the record's length separates (Rayleigh) and its step samples."""
    from utide import ut_constants

    table = ut_constants.const
    # One stray early file does not make a record longer.
    record = without_strays(times)
    length = float(hours_since(record.max(), record.min()))
    nyquist = 0.5 / (typical_step(times) / HOUR)
    sampled = (table.freq > SLOWEST_CYCLES_PER_HOUR) & (table.freq < nyquist)
    return tuple(map(str, table.name[sampled & (table.df * length >= 1)]))


# Each site's tests and fits ask for the same few, and UTide works out all its constituents.
@cached(
    _KEPT_BYTES,
    lambda waves: waves.nbytes + 1e5,
    key=lambda times, names, latitude: (times.dtype.str, times.tobytes(), *names, latitude),
)
def harmonics(times: Times, names: Sequence[str], latitude: float) -> Complexes:
    """f·exp(i(V + u)) on (time, constituent)."""
    from utide import constit_index_dict
    from utide.harmonics import FUV

    days = hours_since(times, np.datetime64("0000-12-31", "s")) / 24
    index = np.array([constit_index_dict[name] for name in names], dtype=int)
    # UTide divides by sin(latitude), and itself holds it 5° from the equator except at 0.
    factor, nodal, argument = FUV(days, days.mean(), index, latitude or 5.0, [0, 0, 0, 0])
    waves = factor * np.exp(2j * np.pi * (nodal + argument))
    waves.flags.writeable = False
    return waves


def fit_tides(
    times: Times,
    series: Floats,
    latitude: float,
    names: Sequence[str] | None = None,
    *,
    any_length: bool = False,
) -> TidalFit:
    """Least squares for a mean and each constituent, in every column of a gappy (time, series).

    With `any_length`, a series with too few values gets what the damping leaves of its fit.
    """
    names = resolvable(times) if names is None else tuple(names)
    waves = harmonics(times, names, latitude)
    design = np.column_stack([waves.real, -waves.imag, np.ones(len(times))])
    unknowns = design.shape[1]
    upper = np.triu_indices(unknowns)
    damping = np.diag([_DAMPING] * (unknowns - 1) + [1e-9])

    present = np.isfinite(series)
    # One product of matrices gives the normal equations of every series, whatever its gaps.
    sums = np.zeros((series.shape[1], upper[0].size))
    for first in range(0, len(times), 1024):
        block = design[first : first + 1024]
        sums += present[first : first + 1024].T @ (block[:, upper[0]] * block[:, upper[1]])
    solution = np.where(present, series, 0).T @ design
    for first in range(0, len(solution), _CELLS_AT_ONCE):
        cells = slice(first, first + _CELLS_AT_ONCE)
        normal = np.empty((len(sums[cells]), unknowns, unknowns))
        normal[:, upper[0], upper[1]] = normal[:, upper[1], upper[0]] = sums[cells]
        solution[cells] = np.linalg.solve(normal + damping, solution[cells, :, None])[..., 0]

    if not any_length:
        solution[present.sum(axis=0) < VALUES_PER_UNKNOWN * unknowns] = np.nan
    amplitudes = solution[:, : len(names)] + 1j * solution[:, len(names) : -1]
    return TidalFit(names, latitude, amplitudes.T)
