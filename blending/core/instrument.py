"""A current meter or a drifter. It checks a blend, and never enters one."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from blending.compute.transfer import SentOnce
from blending.core.arrays import Complexes, Floats, Times

Kind = Literal["current meter", "drifter"]
SERIES = ("times", "lon", "lat", "u", "v")
FASTEST_DRIFT_M_S = 3.0
# Tides and waves change the depth of one meter, or of one bin, by less than this between values.
SWING_M = 3.0


@dataclass(frozen=True, eq=False)
class Instrument(SentOnce):
    """Positions, and eastward and northward m/s, at ascending times. A gap in those is NaN."""

    name: str
    kind: Kind
    times: Times
    lon: Floats
    lat: Floats
    u: Floats
    v: Floats
    depth_m: float | None = None
    height_m: float | None = None
    """Of a profiler's bin above its sensor."""
    restarts: Times = field(default_factory=lambda: np.empty(0, "datetime64[s]"))
    """The times of the fixes to which a drifter did not drift from the fix before."""
    dropped: dict[str, Floats] = field(default_factory=dict)
    """For each reason, the fixes that were dropped, on (fix, lon and lat)."""

    @property
    def count(self) -> int:
        return int(np.isfinite(self.u + self.v).sum())

    @property
    def velocity(self) -> Complexes:
        return self.u + 1j * self.v

    @property
    def level(self) -> str:
        """Such as "4.4 m", or nothing if it is unknown."""
        if self.depth_m is not None:
            return f"{self.depth_m:g} m"
        return "" if self.height_m is None else f"{self.height_m:g} m above the sensor"

    @property
    def label(self) -> str:
        return f"{self.name} at {self.level}" if self.level else self.name

    def at(self, rows: np.ndarray | slice) -> "Instrument":
        return replace(self, **{key: getattr(self, key)[rows] for key in SERIES})
