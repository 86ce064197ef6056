"""The radial velocities of one radar site."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from blending.compute.disk_arrays import spilled, state_by_file
from blending.compute.transfer import SentOnce
from blending.core.arrays import Floats, Indices, Mask, Times
from blending.core.geometry import Box


@dataclass(frozen=True, eq=False)
class Radials(SentOnce):
    """One site's record on (time, cell), NaN where nothing was measured.

    `velocity` is in m/s toward the radar: u sin(heading) + v cos(heading), with `heading` in
    degrees clockwise from north. `error` is the instrument's own standard deviation, NaN where
    it gives none. `flagged` marks the values that the operator rejected.

    With `totals`, each point is two cells: u with heading 90 and v with heading 0. `origin` is
    then the centre of the points, and no radar stands there.
    """

    site: str
    origin: tuple[float, float]
    times: Times
    lon: Floats
    lat: Floats
    heading: Floats
    velocity: Floats
    error: Floats
    flagged: Mask
    totals: bool = False

    __getstate__ = state_by_file

    @cached_property
    def measured(self) -> Mask:
        return np.isfinite(self.velocity)

    @cached_property
    def count(self) -> int:
        return int(self.measured.sum())

    @cached_property
    def core_cells(self) -> Mask:
        """The cells that report at least a tenth as often as the best one."""
        reports = self.measured.sum(axis=0)
        return reports >= 0.1 * reports.max(initial=0)

    @property
    def box(self) -> Box:
        """The area that the site covers, stray cells aside."""
        return Box.around(self.lon[self.core_cells], self.lat[self.core_cells])

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {
            f"{self.site}.{f.name}": np.asarray(getattr(self, f.name)) for f in fields(self)[1:]
        }

    @classmethod
    def from_arrays(cls, site: str, arrays: dict[str, np.ndarray]) -> "Radials":
        origin, times, lon, lat, heading, velocity, error, flagged, totals = (
            arrays[f"{site}.{field.name}"] for field in fields(cls)[1:]
        )
        position = float(origin[0]), float(origin[1])
        return cls(site, position, times, lon, lat, heading, velocity, error, flagged, bool(totals))

    def spilled(self) -> "Radials":
        """The same record, in temporary files if it is long."""
        velocity, error, flagged = map(spilled, (self.velocity, self.error, self.flagged))
        return replace(self, velocity=velocity, error=error, flagged=flagged)

    def without(self, rejected: Mask) -> "Radials":
        return replace(self, velocity=np.where(rejected, np.nan, self.velocity))

    def at_cells(self, cells: Mask | Indices) -> "Radials":
        return replace(
            self,
            lon=self.lon[cells],
            lat=self.lat[cells],
            heading=self.heading[cells],
            velocity=self.velocity[:, cells],
            error=self.error[:, cells],
            flagged=self.flagged[:, cells],
        )

    def without_empty_cells(self) -> "Radials":
        reports = self.measured.any(axis=0)
        return self if reports.all() else self.at_cells(np.flatnonzero(reports)).spilled()

    def on_times(self, times: Times, rows: Indices) -> "Radials":
        """The record on another time axis, whose step i takes `rows[i]`, or nothing at -1."""
        empty = (rows < 0)[:, None]
        return replace(
            self,
            times=times,
            velocity=np.where(empty, np.nan, self.velocity[rows]),
            error=np.where(empty, np.nan, self.error[rows]),
            flagged=self.flagged[rows] & ~empty,
        )
