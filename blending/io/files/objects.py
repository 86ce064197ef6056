"""xarray and pandas objects, in the form that the readers get from a file."""

import hashlib
from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr

# xarray moves these from the attributes to the encoding when it decodes every coordinate.
_REFERENCES = ("bounds", "grid_mapping", "cell_measures", "formula_terms")


def as_csv(table: pd.DataFrame) -> bytes:
    """Numbers are written with all their digits, so nothing is lost."""
    indexed = isinstance(table.index, pd.DatetimeIndex) or any(table.index.names)
    names = None if any(table.index.names) else ["time"]
    return table.to_csv(index=indexed, index_label=names, lineterminator="\n").encode()


def with_times_as_numbers(dataset: xr.Dataset) -> xr.Dataset:
    """A copy whose attributes may be changed. Lazy variables stay unread."""
    dataset = dataset.copy()
    for key, variable in dataset.variables.items():
        variable.attrs |= {
            x: variable.encoding.pop(x) for x in _REFERENCES if x in variable.encoding
        }
        if variable.dtype.kind in "MO" and (numbers := _as_numbers(variable)) is not None:
            dataset = dataset.assign({key: numbers})
    return dataset


def _as_numbers(times: xr.Variable) -> xr.Variable | None:
    """In the units and the precision of the file, from which a reader tells what time was meant."""
    encoding = {key: times.encoding[key] for key in ("units", "calendar") if key in times.encoding}
    if encoding:
        encoding["dtype"] = np.dtype(float)
    plain = xr.Variable(times.dims, times.values, times.attrs, encoding)
    if (coded := xr.coders.CFDatetimeCoder().encode(plain)) is plain:
        return None
    numbers = np.where(plain.notnull(), coded.values, np.nan)
    single = numbers.astype(np.float32)
    if times.encoding.get("dtype") == np.float32 and np.allclose(single, numbers, 1e-12, 0, True):
        numbers = single
    return xr.Variable(times.dims, numbers, coded.attrs)


def digest(arrays: Iterable[np.ndarray], about: object = "") -> str:
    """SHA-256 of values that are in no file."""
    total = hashlib.sha256(ascii(about).encode())
    for values in arrays:
        total.update(
            np.ascontiguousarray(values.astype(str) if values.dtype.hasobject else values)
            .view("u1")
            .data
        )
    return total.hexdigest()
