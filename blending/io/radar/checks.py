"""Checks of a radar's velocities and flags, whatever the format of the file."""

import numpy as np

from blending.core.arrays import Floats, Mask
from blending.errors import FileError

# Near the coast (2) and point measurement (4) describe a vector. The other bits reject it.
_HARMLESS_VECTOR_FLAGS = 2 | 4
# Fewer values than this can be all slow or all wild by chance.
_ENOUGH_VALUES = 10
_SLOW_M_S, _FAST_M_S = 0.01, 4.0
_CORRELATED = 0.9


def check_speeds(name: str, velocity: Floats) -> None:
    """Refuse speeds that only a wrong unit or scale factor explains."""
    if velocity.size < _ENOUGH_VALUES:
        return
    speed = abs(velocity)
    if (speed < _SLOW_M_S).mean() > 0.95 or (speed > _FAST_M_S).mean() > 0.25:
        raise FileError(
            name,
            f"its speeds are implausible (median {np.median(speed):.2g} m/s): "
            "check its units and scale factor",
        )


def toward_radar(
    name: str, velocity: Floats, heading: Floats, u: Floats, v: Floats
) -> tuple[Floats, list[str]]:
    """Velocities said to be toward the radar, with the sign that the file's own u and v give."""
    # Single precision is enough for a check, and its sines are several times quicker.
    angle = np.radians(heading, dtype=np.float32)
    both = (abs(u) < 1e4) & (abs(v) < 1e4)
    stated = velocity[both]
    implied = u[both] * np.sin(angle[both]) + v[both] * np.cos(angle[both])
    size, implied_size = np.linalg.norm(stated), np.linalg.norm(implied)
    if min(size, implied_size) < 1e-9:
        return velocity, []
    agreement = stated @ implied / (size * implied_size)
    if abs(agreement) < _CORRELATED:
        return velocity, ["its u and v do not match its radial velocities, whose sign is unchecked"]
    if stated.size >= _ENOUGH_VALUES and not 0.5 < size / implied_size < 2:
        raise FileError(
            name,
            f"its speeds are implausible ({size / implied_size:.2g} times what its own u and v "
            "give): check its units and scale factor",
        )
    if agreement < 0:
        return -velocity, ["the sign of its radial velocities was reversed to match its u and v"]
    return velocity, []


def combined_error(parts: list[Floats]) -> Floats:
    """Qualities in quadrature. Where one is unknown (NaN), the others stand in for it."""
    squares = np.square(parts)
    count = np.isfinite(squares).sum(axis=0)
    return np.sqrt(np.where(count, np.nansum(squares, axis=0), np.nan) * len(parts) / count.clip(1))


def rejected_by_vector_flag(flags: Floats) -> Mask:
    bits = np.nan_to_num(flags).clip(0, 2**31).astype(np.int64)
    return np.asarray(bits & ~_HARMLESS_VECTOR_FLAGS != 0)


def flag_notes(flagged: Mask) -> list[str]:
    return ["the operator flagged every value in it as bad"] if flagged.all() else []
