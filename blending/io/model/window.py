"""Reading only some indices of a variable."""

import math
from collections.abc import Hashable

import numpy as np
import xarray as xr

from blending.core.arrays import Floats, Indices

Window = dict[Hashable, Indices]
# A compressed file is unpacked in chunks that may span many times, so few reads are quicker.
_BLOCKS_AT_ONCE = 5


def window_of(dims: tuple[Hashable, ...], shape: tuple[int, ...], cut: tuple[slice, ...]) -> Window:
    return {dim: np.arange(size)[part] for dim, size, part in zip(dims, shape, cut, strict=True)}


def spanned(window: Window) -> int:
    """A width that bounds what is read at once, since a mesh's points lie scattered in the file."""
    return math.prod(int(np.ptp(index)) + 1 for index in window.values()) // _BLOCKS_AT_ONCE


def take(variable: xr.Variable, window: Window) -> Floats:
    """These indices, in this order. Files are read in slices, as single indices are slow."""
    for axis, (dim, index) in enumerate(window.items()):
        ordered = np.sort(index)
        gaps = np.diff(ordered)
        if gaps.size and gaps.max() > max(index.size, np.ptp(index) / 2):
            # An area across the seam of a global grid lies at both of its ends.
            low = index <= ordered[gaps.argmax()]
            halves = [take(variable, window | {dim: index[half]}) for half in (low, ~low)]
            order = np.argsort(np.concatenate([np.flatnonzero(low), np.flatnonzero(~low)]))
            return np.concatenate(halves, axis).take(order, axis)
    block = variable.isel({dim: slice(i.min(), i.max() + 1) for dim, i in window.items()}).load()
    picked = block.transpose(*window).values[np.ix_(*(i - i.min() for i in window.values()))]
    return picked.astype(np.float32, copy=False)
