"""The constituents to correct, and whether a record can tell them apart."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from blending.core.arrays import Complexes, Floats, Times
from blending.core.times import HOUR, hours_since, typical_step
from blending.errors import SeablendError
from blending.prepare.tides import SLOWEST_CYCLES_PER_HOUR, harmonics
from blending.prepare.timeline import without_strays

# In less than a spring-neap cycle, an error of S2 would be blamed on M2.
_ALWAYS_FITTED = ("M2", "S2")
_USUAL = ("N2", "K1", "O1", "M4", "MS4", "M6")


def named(text: str) -> tuple[str, ...]:
    from utide import constit_index_dict

    names = tuple(dict.fromkeys(text.upper().replace(",", " ").split()))
    for name in names or ("",):
        if name not in constit_index_dict or _per_hour([name])[0] < SLOWEST_CYCLES_PER_HOUR:
            raise SeablendError(
                f"{name!r} is no diurnal or faster constituent. Name some, such as M2,S2,N2,K1,O1."
            )
    return names


def frequencies(names: Sequence[str]) -> Floats:
    """In radians a second."""
    return 2 * np.pi / 3600 * _per_hour(names)


def separated(names: Sequence[str], times: Times) -> tuple[str, ...]:
    """M2, S2, these constituents, and those of the usual ones that the record also separates.

    A record that cannot separate the first three kinds, by Rayleigh's criterion, is refused.
    """
    kept = list(dict.fromkeys([*_ALWAYS_FITTED, *names]))
    days, step = _days(without_strays(times)), typical_step(times) / HOUR
    needed, pair = _hardest_pair(kept)
    if days < needed:
        raise SeablendError(
            f"A record of {days:.1f} days is too short to separate {pair[0]} from {pair[1]}, which "
            f"takes {needed:.1f} days. Give a longer record"
            + ("." if set(pair) == set(_ALWAYS_FITTED) else ", or fewer constituents.")
        )
    for name in kept:
        if _per_hour([name])[0] * step >= 0.5:
            raise SeablendError(f"A value every {step:g} hours is too few to follow {name}.")
    for name in _USUAL:
        sampled = _per_hour([name])[0] * step < 0.5
        if name not in kept and sampled and _hardest_pair([*kept, name])[0] <= days:
            kept.append(name)
    return tuple(kept)


def harmonic_fit(times: Times, names: Sequence[str], latitude: float) -> Complexes:
    """The matrix on (constituent, time) that gives a gapless series' amplitudes, a·exp(-ig)."""
    waves = harmonics(times, names, latitude)
    inverse = np.linalg.pinv(np.column_stack([waves.real, -waves.imag, np.ones(len(times))]))
    return inverse[: len(names)] + 1j * inverse[len(names) : -1]


def _days(times: Times) -> float:
    """The length of the record, to which a silence adds at most three days."""
    gaps = np.diff(hours_since(times, times[0])) / 24 if len(times) else np.zeros(0)
    return float(gaps.clip(max=3).sum())


def _hardest_pair(names: Sequence[str]) -> tuple[float, tuple[str, str]]:
    """The days that it takes to separate the two closest constituents, and their names."""
    return max(
        (1 / (24 * max(float(np.ptp(_per_hour(pair))), 1e-9)), pair)
        for pair in combinations(names, 2)
    )


def _per_hour(names: Sequence[str]) -> Floats:
    from utide import constit_index_dict, ut_constants

    return ut_constants.const.freq[[constit_index_dict[name] for name in names]]
