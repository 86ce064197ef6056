"""The compiled loops. Import this module where it is used, as Numba is slow to load.

A correction is complex, u + iv on the sea points, and a stack has one for each nudging time.
"""

import math

import numpy as np
from numba import njit

from blending.core.arrays import Floats, Indices

# Beyond three radii a weight is below a ten-thousandth, near enough.
FARTHEST = 3.0

compiled = njit(cache=True, nogil=True, fastmath={"contract", "reassoc"}, error_model="numpy")


@compiled
def gaussian_sums(
    points: Floats, cells: Floats, values: Floats, detours: tuple[Indices, Indices, Floats]
) -> Floats:
    """Σ exp(-r²) `values[cell]` at each point, for positions on (n, 3) in units of the radius.

    `detours` lengthen r. They are the three arrays of a CSR matrix on (point, cell).
    """
    starts, columns, lengths = detours
    sums, detour = np.zeros((len(points), values.shape[1]), np.float32), np.zeros(len(cells))
    for point in range(len(points)):
        x, y, z = points[point]
        own = slice(starts[point], starts[point + 1])
        detour[columns[own]] = lengths[own]
        for cell in range(len(cells)):
            r2 = (cells[cell, 0] - x) ** 2 + (cells[cell, 1] - y) ** 2 + (cells[cell, 2] - z) ** 2
            if r2 < FARTHEST**2:
                weight = np.float32(math.exp(-((math.sqrt(r2) + detour[cell]) ** 2)))
                for column in range(values.shape[1]):
                    sums[point, column] += weight * values[cell, column]
        detour[columns[own]] = 0
    return sums


@compiled
def advect(
    stack: Floats, flow: Floats, number: Indices, place: Indices, neighbours: Indices, pace: Floats
) -> None:
    """Take each value from where its water was a step ago, which is stable for any step.

    `number` is the sea point at each (row, column) or -1, `place` its inverse, and `pace` the
    cells that 1 m/s crosses in a step. Water from beyond the grid brings no correction, and none
    comes from a side on which the point lacks one of its `neighbours`, as land is there.
    """
    before, size = stack.copy(), len(stack)
    rows, columns = number.shape
    for point in range(size):
        y = place[point, 0] - flow[size + point] * pace[point, 0]
        x = place[point, 1] - flow[point] * pace[point, 1]
        south, west = math.floor(y), math.floor(x)
        for k in range(stack.shape[1]):
            stack[point, k] = 0
        for row in (south, south + 1):
            for column in (west, west + 1):
                if 0 <= row < rows and 0 <= column < columns:
                    weight = (1 - abs(y - row)) * (1 - abs(x - column))
                    j = _unless_blocked(row, place[point, 0], neighbours[0, point])
                    i = _unless_blocked(column, place[point, 1], neighbours[1, point])
                    source = number[j, i] if min(number[row, column], number[j, i]) >= 0 else point
                    for k in range(stack.shape[1]):
                        stack[point, k] += weight * before[source, k]


@compiled
def _unless_blocked(index: int, own: int, neighbours: Indices) -> int:
    blocked = (index < own and neighbours[0] < 0) or (index > own and neighbours[1] < 0)
    return own if blocked else index


@compiled
def diffuse(stack: Floats, neighbours: Indices, coupling: Floats, amount: float) -> None:
    """One implicit step along one axis, by elimination, with no flux through the coast.

    `neighbours` are the sea points before and after each, or -1. `amount` is κ Δt.
    """
    size = len(stack)
    onward = np.empty(size)
    for point in range(size):
        previous = neighbours[point, 0]
        back, ahead = amount * coupling[point, 0], amount * coupling[point, 1]
        scale = 1 / (1 + ahead + (back * (1 - onward[previous]) if previous >= 0 else 0.0))
        onward[point] = ahead * scale
        for k in range(stack.shape[1]):
            inflow = back * stack[previous, k] if previous >= 0 else 0j
            stack[point, k] = scale * (stack[point, k] + inflow)
    for point in range(size - 1, -1, -1):
        following = neighbours[point, 1]
        if following >= 0:
            for k in range(stack.shape[1]):
                stack[point, k] += onward[point] * stack[following, k]


@compiled
def relax(stack: Floats, pull: Floats, gains: Floats, loss: float) -> None:
    """Solve dc/dτ = gain (g - A c) - loss c exactly over 0 ≤ τ ≤ 1, along each axis of A.

    `pull` holds A's xx, xy and yy and g's x and y, on (5, point).
    """
    kept = math.exp(-loss)
    for point in range(len(stack)):
        xx, xy, yy = float(pull[0, point]), float(pull[1, point]), float(pull[2, point])
        if xx + yy == 0:
            for k in range(stack.shape[1]):
                stack[point, k] *= kept
            continue
        mean, skew = (xx + yy) / 2, (xx - yy) / 2
        split = math.sqrt(skew**2 + xy**2)
        axis = complex(skew + split, xy) if skew >= 0 else complex(xy, split - skew)
        length = math.sqrt(axis.real**2 + axis.imag**2)
        axis = axis * (1 / length) if length > 0 else 1 + 0j
        target = complex(pull[3, point], pull[4, point]) * axis.conjugate()
        strong, weak, across = mean + split, mean - split, target.imag
        # What is left across parallel beams is the rounding of single precision.
        if weak < 1e-6 * strong:
            weak = across = 0.0
        for k, gain in enumerate(gains):
            c = stack[point, k] * axis.conjugate()
            stack[point, k] = axis * complex(
                _relaxed(c.real, gain * strong + loss, gain * target.real),
                _relaxed(c.imag, gain * weak + loss, gain * across),
            )


@compiled
def _relaxed(value: float, rate: float, source: float) -> float:
    share = (1 - math.exp(-rate)) / rate if rate > 1e-4 else 1 - rate / 2
    return value + share * (source - rate * value)
