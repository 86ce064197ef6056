"""The noise level of a stretch of radials and the values in its gaps, from its EOFs."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from blending.core.arrays import Floats, Indices, Mask
from blending.methods.variational.blockwise import column_means, tabulated, without_rare_values
from blending.methods.variational.eofs import Eofs
from blending.methods.variational.search import ModeSearch, search_modes

FEWEST_TIMES = 24
_FEWEST_CELLS = 12
# A cell takes part if it reports at this share of the times at which its site does.
_LEAST_RETURN = 0.3
_RANGE_BANDS = 8
_DAMPINGS = 10.0 ** np.arange(0, 4.1, 0.5)
_FOLDS, _TIMES_PER_FOLD = 4, 24


@dataclass(frozen=True, eq=False)
class Filling:
    """EOFs of the `cells` that report often enough, and every cell's noise `variances`."""

    cells: Mask
    search: ModeSearch
    damping: float
    variances: Floats

    def filled(self, series: Floats, damping: float) -> tuple[Floats, Floats]:
        """The series with its gaps filled, and the variance that each value gains by that."""
        eofs, own = self.search.eofs, series[:, self.cells]
        present = np.isfinite(own)
        added = np.zeros(own.shape)
        for hour, row in enumerate(present):
            added[hour, ~row] = eofs.uncertainty(row, damping)
        filled, variances = series.copy(), np.zeros(series.shape)
        filled[:, self.cells] = eofs.filled(own, eofs.amplitudes(own, damping))
        variances[:, self.cells] = added
        return filled, variances


def usable(present: Mask, site: Indices) -> tuple[Mask, Mask] | None:
    """The times and the cells that support EOFs, or None if they are too few."""
    reports = present.sum(axis=0)
    cells = reports >= FEWEST_TIMES / 2
    for own in (site == number for number in np.unique(site)):
        cells[own] &= reports[own] >= _LEAST_RETURN * present[:, own].any(axis=1).sum()
    times = present[:, cells].sum(axis=1) > 0
    return (times, cells) if times.sum() >= FEWEST_TIMES and cells.sum() >= _FEWEST_CELLS else None


def learn_filling(
    series: Floats, site: Indices, range_km: Floats, seed: int, modes: int | None
) -> Filling | None:
    """From radials on (time, cell), with each cell's site and range."""
    if (support := usable(np.isfinite(series), site)) is None:
        return None
    times, cells = np.flatnonzero(support[0]), support[1]
    own = tabulated((len(times), int(cells.sum())), lambda rows: series[times[rows]][:, cells])
    own = without_rare_values(own)
    search = search_modes(own, seed, modes)
    eofs, amplitudes = search.eofs, search.eofs.amplitudes(own)
    raw = column_means(own.shape, lambda rows: (own[rows] - eofs.combined(amplitudes[rows])) ** 2)
    variances = np.full(cells.size, raw.mean())
    for at in (site == number for number in np.unique(site[cells])):
        variances[at] = _against_range(range_km[at], range_km[at & cells], raw[at[cells]])
    filled = tabulated(own.shape, lambda rows: eofs.filled(own[rows], amplitudes[rows]))
    damping = _cross_validated_damping(own, filled, site[cells], eofs)
    return Filling(cells, search, damping, variances)


def _against_range(wanted_km: Floats, range_km: Floats, variances: Floats) -> Floats:
    bands = np.array_split(np.argsort(range_km), min(_RANGE_BANDS, range_km.size))
    middles, means = ([x[band].mean() for band in bands] for x in (range_km, variances))
    return np.interp(wanted_km, middles, means)


def _cross_validated_damping(series: Floats, filled: Floats, site: Indices, eofs: Eofs) -> float:
    """The damping that best predicts each site from the others, at times that the EOFs never saw.

    Scattered cross-validation points have close neighbours, so they trust the modes far more
    than an outage should.
    """
    present = np.isfinite(series)
    # A lone site's cells are split in two halves, which predict each other.
    groups = site if np.ptp(site) else 2 * np.arange(site.size) // site.size
    errors = np.zeros(_DAMPINGS.size)
    for fold in np.array_split(np.arange(len(series)), _FOLDS):
        others = _eofs_of(filled, np.delete(np.arange(len(series)), fold), eofs)
        ridges = others.ridge(1.0) * _DAMPINGS[:, None, None] * np.eye(others.modes)
        for hour in fold[:: -(-fold.size // _TIMES_PER_FOLD)]:
            anomaly = np.nan_to_num(series[hour] - others.mean)
            seen = [present[hour] & (groups == group) for group in np.unique(groups)]
            normals = np.array([others.normal(cells) for cells in seen])
            rights = np.array([(anomaly * cells) @ others.patterns for cells in seen])
            for normal, right in zip(normals, rights, strict=True):
                rest = (rights.sum(axis=0) - right)[:, None]
                alpha = np.linalg.solve(normals.sum(axis=0) - normal + ridges, rest)[..., 0]
                # The squared error at the hidden site, less a term that no damping changes.
                errors += np.sum(alpha @ normal * alpha, axis=1) - 2 * alpha @ right
    return float(_DAMPINGS[errors.argmin()])


def _eofs_of(filled: Floats, times: Indices, like: Eofs) -> Eofs:
    """As many modes as `like` has, from some of the times."""
    anomalies = tabulated((len(times), filled.shape[1]), lambda rows: filled[times[rows]])
    mean = anomalies.mean(axis=0)
    anomalies -= mean
    modes = min(like.modes, len(times) - 1)
    if len(times) > 4 * modes:
        # Projecting on the directions in time that matter keeps a long record quick.
        in_time = linalg.qr(anomalies @ like.patterns, mode="economic")[0]
        anomalies = in_time.T @ anomalies
    _, singular, patterns = linalg.svd(anomalies, full_matrices=False)
    return replace(
        like,
        mean=mean,
        patterns=np.ascontiguousarray(patterns[:modes].T),
        spectrum=singular**2 / len(times),
    )
