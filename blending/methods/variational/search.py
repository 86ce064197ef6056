"""The EOFs of a series with gaps, and how many of them are signal (eqs. 2 and 3)."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import linalg

from blending.compute.disk_arrays import blocks
from blending.compute.jobs import map_jobs
from blending.core.arrays import Floats, Indices, Mask
from blending.methods.variational.blockwise import column_means, mean_square, tabulated
from blending.methods.variational.eofs import Eofs

MODE_COUNTS = (1, 2, 3, 4, 6, 8, 11, 15, 20, 26, 33, 42, 53, 66, 82, 100)
# A mode needs this many times, and this many cells, to be more than their noise.
SAMPLES_PER_MODE = 3
_CHECKED_SHARE, _CHECKED_AT_LEAST = 0.01, 1000
# Refining stops when a pass gains less than this share of the error.
_LEAST_GAIN, _MOST_PASSES = 0.003, 40
# The search stops this many counts beyond the best, or at an error that is this share of the data.
_COUNTS_PAST_BEST, _NEGLIGIBLE = 2, 1e-4
_SPARE_MODES = 10
_CELLS_AT_ONCE = 512


@dataclass(frozen=True, eq=False)
class ModeSearch:
    """The RMS `errors` at the cross-validation points for each of `counts` modes."""

    eofs: Eofs
    counts: Indices
    errors: Floats
    gappy_spectrum: Floats
    """Of the first covariance, which the gaps distort."""
    variance: float
    """Tr C."""


@dataclass(frozen=True, eq=False)
class _Estimate:
    eofs: Eofs
    basis: Floats
    amplitudes: Floats
    error: float

    def at(self, times: Indices, cells: Indices) -> Floats:
        values, patterns = self.eofs.mean[cells], self.eofs.patterns
        for some in blocks(len(times), self.eofs.modes):
            values[some] += np.vecdot(self.amplitudes[times[some]], patterns[cells[some]])
        return values


def search_modes(series: Floats, seed: int, modes: int | None = None) -> ModeSearch:
    """EOFs of a gappy (time, cell), as many as best predict a few values that are set aside.

    Given `modes`, the search ends there and keeps that many.
    """
    most = max(1, min(series.shape) // SAMPLES_PER_MODE)
    last = min(modes, min(series.shape) - 1) if modes else min(most, MODE_COUNTS[-1])
    counts = [count for count in MODE_COUNTS if count < last] + [last]
    shape, checked = series.shape, _set_aside(series, seed)
    rest = tabulated(shape, lambda rows: np.where(checked[rows], np.nan, series[rows]))
    mean = column_means(shape, lambda rows: rest[rows])
    anomalies = tabulated(shape, lambda rows: rest[rows] - mean)
    spectrum, basis = first_covariance_modes(anomalies, min(last + _SPARE_MODES, *shape))

    first = Eofs(mean, basis[:, :1], spectrum, mean_square(shape, lambda rows: anomalies[rows]))
    best = latest = _Estimate(first, basis, first.amplitudes(rest), np.inf)
    errors: list[float] = []
    for count in counts:
        latest = _refined(rest, checked, series[checked], latest, count, anomalies)
        errors.append(latest.error)
        if modes or latest.error < best.error:
            best = latest
        exact = best.error < _NEGLIGIBLE * np.sqrt(first.noise)
        if not modes and (exact or len(errors) > np.argmin(errors) + _COUNTS_PAST_BEST):
            break
    eofs = _pass(series, best, best.eofs.modes, anomalies).eofs
    mean = column_means(shape, lambda rows: series[rows])
    variance = float(column_means(shape, lambda rows: (series[rows] - mean) ** 2).sum())
    return ModeSearch(eofs, np.array(counts[: len(errors)]), np.array(errors), spectrum, variance)


def first_covariance_modes(anomalies: Floats, count: int) -> tuple[Floats, Floats]:
    """Leading eigenpairs of the covariance in which each pair averages over the times it shares.

    That matrix is large, so it is only ever applied, a block at a time.
    """
    values = tabulated(anomalies.shape, lambda rows: np.nan_to_num(anomalies[rows]), np.float32)
    present = tabulated(anomalies.shape, lambda rows: np.isfinite(anomalies[rows]), np.float32)

    def by_block(vectors: Floats, first: int) -> Floats:
        """The matrix is symmetric, so some rows from the diagonal on serve as columns too."""
        cells = slice(first, first + _CELLS_AT_ONCE)
        block = values[:, cells].T @ values[:, first:]
        shared_times = present[:, cells].T @ present[:, first:]
        block /= shared_times.clip(1, out=shared_times)
        product = np.zeros(vectors.shape)
        product[cells] = block @ vectors[first:]
        product[cells.stop :] = block[:, _CELLS_AT_ONCE:].T @ vectors[cells]
        return product

    def applied(vectors: Floats) -> Floats:
        task = partial(by_block, vectors.astype(np.float32))
        firsts = range(0, len(vectors), _CELLS_AT_ONCE)
        return sum(map_jobs(task, firsts, local=True), start=np.zeros(vectors.shape))

    start = np.random.default_rng(0).standard_normal((values.shape[1], count))
    basis = _leading(values, _leading(values, start)[1])[1]
    basis = linalg.qr(applied(basis), mode="economic")[0]
    spectrum, rotation = linalg.eigh(basis.T @ applied(basis))
    return spectrum[::-1], basis @ rotation[:, ::-1]


def _set_aside(series: Floats, seed: int) -> Mask:
    present = np.isfinite(series)
    share = np.clip(_CHECKED_AT_LEAST / present.sum(), _CHECKED_SHARE, 0.1)
    rng = np.random.default_rng(seed)
    drawn = [rng.random(series[rows].shape) < share for rows in blocks(*series.shape)]
    checked = present & np.vstack(drawn)
    return checked & (present & ~checked).any(axis=0)


def _refined(
    rest: Floats, checked: Mask, answers: Floats, estimate: _Estimate, modes: int, scratch: Floats
) -> _Estimate:
    """Fill the gaps, find the EOFs again, and so on while the checked points gain by it."""
    error, points = np.inf, np.nonzero(checked)
    for _ in range(_MOST_PASSES):
        following = _pass(rest, estimate, modes, scratch)
        before, error = error, float(np.sqrt(np.mean((following.at(*points) - answers) ** 2)))
        if error < before:
            estimate = replace(following, error=error)
        if error >= (1 - _LEAST_GAIN) * before:
            break
    return estimate


def _pass(series: Floats, estimate: _Estimate, modes: int, scratch: Floats) -> _Estimate:
    for rows in blocks(*series.shape):
        scratch[rows] = estimate.eofs.filled(series[rows], estimate.amplitudes[rows])
    mean = scratch.mean(axis=0)
    scratch -= mean
    spectrum, basis = _leading(scratch, estimate.basis)
    eofs = Eofs(mean, np.ascontiguousarray(basis[:, :modes]), spectrum, estimate.eofs.noise)
    amplitudes = eofs.amplitudes(series)
    noise = mean_square(series.shape, lambda rows: series[rows] - eofs.combined(amplitudes[rows]))
    return _Estimate(replace(eofs, noise=noise), basis, amplitudes, np.inf)


def _leading(anomalies: Floats, basis: Floats) -> tuple[Floats, Floats]:
    """A step of subspace iteration toward the covariance's leading eigenpairs."""
    cuts = list(blocks(*anomalies.shape))
    amplitudes = np.vstack([anomalies[rows] @ basis for rows in cuts])
    in_time = linalg.qr(amplitudes, mode="economic", check_finite=False)[0]
    in_space = sum(anomalies[rows].T @ in_time[rows] for rows in cuts)
    patterns, singular, _ = linalg.svd(in_space, full_matrices=False, check_finite=False)
    return singular**2 / len(anomalies), patterns
