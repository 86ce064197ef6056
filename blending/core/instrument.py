"""A current meter or a drifter. It checks a blend, and never enters one."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from blending.compute.transfer import SentOnce
from blending.core.arrays import Complexes, Floats, Times

Kind = Literal["current meter", "drifter"]
SERIES = ("times", "lon", "lat", "u", "v")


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

    @property
    def count(self) -> int:
        return int(np.isfinite(self.u + self.v).sum())

    @property
    def velocity(self) -> Complexes:
        return self.u + 1j * self.v

    @property
    def label(self) -> str:
        return self.name + ("" if self.depth_m is None else f" at {self.depth_m:g} m")

    def at(self, rows: np.ndarray | slice) -> "Instrument":
        return replace(self, **{key: getattr(self, key)[rows] for key in SERIES})
