"""Work on tables of (time, cell) a few rows at a time, as a long record's do not fit in memory."""

from collections.abc import Callable

import numpy as np
from numpy.typing import DTypeLike

from blending.compute.disk_arrays import blocks, large_empty
from blending.core.arrays import Floats
from blending.prepare.outliers import mad_outliers


def tabulated(
    shape: tuple[int, ...], part: Callable[[slice], Floats], dtype: DTypeLike = float
) -> Floats:
    """The table whose rows are `part(rows)`, in a temporary file if it is large."""
    table = large_empty(shape, dtype)
    for rows in blocks(*shape):
        table[rows] = part(rows)
    return table


def column_means(shape: tuple[int, ...], part: Callable[[slice], Floats]) -> Floats:
    """Of the finite values in the table whose rows are `part(rows)`. Each column needs one."""
    total, count = _sums(shape, part)
    return total / count


def mean_square(shape: tuple[int, ...], part: Callable[[slice], Floats]) -> float:
    """Of all the finite values in such a table."""
    total, count = _sums(shape, lambda rows: part(rows) ** 2)
    return float(total.sum() / count.sum())


def _sums(shape: tuple[int, ...], part: Callable[[slice], Floats]) -> tuple[Floats, Floats]:
    total, count = np.zeros((2, shape[1]))
    for values in map(part, blocks(*shape)):
        finite = np.isfinite(values)
        total += np.where(finite, values, 0).sum(axis=0, dtype=float)
        count += finite.sum(axis=0)
    return total, count


def without_rare_values(series: Floats) -> Floats:
    """A copy without outliers, for statistics that they would dominate. Maps still use them."""
    usual = large_empty(series.shape, series.dtype)
    for cells in blocks(*series.T.shape):
        some = series[:, cells]
        usual[:, cells] = np.where(mad_outliers(some, limit=3), np.nan, some)
    return usual
