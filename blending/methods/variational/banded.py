"""A banded solver that lets other threads run.

SciPy's `solveh_banded` holds the GIL. On a large grid that leaves all cores but one idle, and stops
a server for a tenth of a second with each map. This calls the same LAPACK routine through ctypes.
"""

import ctypes
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.linalg import cython_lapack

from blending.core.arrays import Floats


def solve_banded(band: Floats, right: Floats) -> Floats:
    """For a positive definite matrix, whose lower `band` on (column, offset) may be overwritten."""
    band, solution = np.ascontiguousarray(band, float), np.array(right, float)
    size, width = band.shape
    if solution.shape != (size,):
        raise ValueError(f"{solution.shape} values do not fit a matrix of {size} columns")
    n, kd, nrhs, ldab = (ctypes.byref(ctypes.c_int(x)) for x in (size, width - 1, 1, width))
    info = ctypes.c_int()
    _dpbsv()(b"L", n, kd, nrhs, band.ctypes.data, ldab, solution.ctypes.data, n, ctypes.byref(info))
    if info.value:
        raise np.linalg.LinAlgError("the matrix is not positive definite")
    return solution


@cache
def _dpbsv() -> Callable[..., None]:
    """Cython exports a function as a capsule, whose name is the key to its address."""
    capsule = cython_lapack.__pyx_capi__["dpbsv"]
    get_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)
    get_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    name = get_name(("PyCapsule_GetName", ctypes.pythonapi))(capsule)
    address = get_pointer(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, name)
    return ctypes.CFUNCTYPE(None, *9 * [ctypes.c_void_p])(address)
