"""The faults that a radar may have, and how each is undone."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from blending.core.geometry import WGS84, look_from, wrap_near
from blending.core.radials import Radials

Kind = Literal["clock", "sign", "offset", "bearing", "interference"]

SETTING_OF: dict[Kind, str] = {
    "clock": "site_clock",
    "sign": "site_sign",
    "bearing": "site_bearing",
    "offset": "site_offset",
}
"""The faults that a setting corrects, in the order in which they are undone."""


@dataclass(frozen=True)
class Fault:
    """What `value` measures depends on the kind.

    clock: the hours by which the stamps are ahead of UTC. sign: -1. offset: the m/s added to every
    velocity. bearing: the degrees by which echoes come from clockwise of their stated bearing.
    interference: the m/s by which the spoiled radials stand out.
    """

    site: str
    kind: Kind
    value: float


def corrected(radials: Radials, faults: Iterable[Fault]) -> Radials:
    """The record with those faults undone that are its own. Undoing one that it lacks spoils it."""
    size = {fault.kind: fault.value for fault in faults if fault.site == radials.site}
    if hours := size.get("clock"):
        radials = replace(radials, times=radials.times - np.timedelta64(round(3600 * hours), "s"))
    if size.get("sign") == -1:
        radials = replace(radials, velocity=-radials.velocity)
    if degrees := size.get("bearing"):
        radials = turned(radials, degrees)
    if offset := size.get("offset"):
        radials = replace(radials, velocity=radials.velocity - np.float32(offset))
    return radials


def combined(first: Iterable[Fault], then: Iterable[Fault]) -> list[Fault]:
    """The faults whose undoing is that of the `first`, and `then` of the others."""
    sizes = {(fault.site, fault.kind): fault.value for fault in first}
    for fault in then:
        key = fault.site, fault.kind
        if fault.kind == "sign":
            sizes[key] = sizes.get(key, 1) * fault.value
            sizes[fault.site, "offset"] = sizes.get((fault.site, "offset"), 0) * fault.value
        else:
            sizes[key] = round(sizes.get(key, 0) + fault.value, 6)
    faults = (Fault(*key, value) for key, value in sizes.items())
    return [fault for fault in faults if fault.value != (1 if fault.kind == "sign" else 0)]


def turned(radials: Radials, degrees: float) -> Radials:
    """With every cell and its beam moved clockwise about the radar."""
    km, bearing, _ = look_from(radials.origin, radials.lon, radials.lat)
    lon, lat = (np.full(km.shape, x) for x in radials.origin)
    lon, lat, heading = WGS84.fwd(lon, lat, bearing + degrees, 1000 * km)
    return replace(radials, lon=wrap_near(lon, radials.origin[0]), lat=lat, heading=heading % 360)
