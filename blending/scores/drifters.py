"""Drifters carried by gridded currents."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from blending.core.arrays import Complexes, Floats, Times
from blending.core.currents import Currents
from blending.core.geometry import KM_PER_DEGREE, cartesian_km, wrap_near
from blending.core.operator import sampled
from blending.core.times import HOUR, hours_since

_LONGEST_STEP_HOURS = 0.5
_DEGREES_PER_HOUR = 3.6 / KM_PER_DEGREE
_LEAST_SEA_SHARE = 0.25

Velocity = Callable[[float, Floats, Floats], Complexes]
"""u + iv in m/s, from the hours since the release, and longitudes and latitudes."""


def tracks(currents: Currents, lon: Floats, lat: Floats) -> Floats:
    """Positions on (time, drifter, lon and lat) after a release at the first time."""
    leads = hours_since(currents.times, currents.times[0])
    lon = wrap_near(lon, currents.grid.box.centre[0])
    return carried(velocity_in(currents, np.full(len(lon), currents.times[0])), lon, lat, leads)


def velocity_in(currents: Currents, released: Times) -> Velocity:
    """For drifters that are each released at a time of their own."""

    def velocity(lead: float, lon: Floats, lat: Floats) -> Complexes:
        return sampled(currents, released + lead * HOUR, lon, lat, _LEAST_SEA_SHARE)

    return velocity


def carried(
    velocity: Velocity, lon: Floats, lat: Floats, leads: Floats, *, rest: bool = True
) -> Floats:
    """Positions on (lead, drifter, lon and lat), by fourth-order Runge-Kutta. Leads are hours.

    Where the current is unknown (ashore, off the grid, or in a method's gaps) a drifter may `rest`.
    Otherwise it is lost, and NaN from then on.
    """

    def speed(hour: float, at: Floats) -> Floats:
        current = velocity(hour, *at.T)
        degrees = _DEGREES_PER_HOUR * (np.nan_to_num(current) if rest else current)
        return np.column_stack([degrees.real / np.cos(np.radians(at[:, 1])), degrees.imag])

    path = [np.column_stack([lon, lat])]
    for start, end in pairwise(leads):
        at = path[-1]
        steps = np.linspace(start, end, 1 + int(np.ceil((end - start) / _LONGEST_STEP_HOURS)))
        for now, then in pairwise(steps):
            dt = then - now
            k1 = speed(now, at)
            k2 = speed(now + dt / 2, at + dt / 2 * k1)
            k3 = speed(now + dt / 2, at + dt / 2 * k2)
            at = at + dt / 6 * (k1 + 2 * k2 + 2 * k3 + speed(then, at + dt * k3))
        path.append(at)
    return np.array(path)


def separation_km(one: Floats, other: Floats) -> Floats:
    """The distance between two sets of tracks, on (time, drifter)."""
    here, there = (cartesian_km(x[..., 0], x[..., 1]) for x in (one, other))
    return np.linalg.norm(here - there, axis=-1)


def liu_weisberg_skill(virtual: Floats, observed: Floats) -> Floats:
    """max(0, 1 - Σ dᵢ / Σ lᵢ) for each drifter (Liu and Weisberg 2011). Best: 1.

    dᵢ is the separation at lead i, and lᵢ the length of the observed track up to it. Tracks are on
    (lead, drifter, lon and lat), and each drifter is scored until either track ends in NaN.
    """
    observed = observed + 0 * virtual
    lengths = separation_km(observed[1:], observed[:-1]).cumsum(axis=0)
    apart = np.nansum(separation_km(virtual, observed)[1:], axis=0)
    travelled = np.nansum(lengths, axis=0)
    return np.maximum(1 - apart / np.where(travelled > 0, travelled, np.nan), 0)
