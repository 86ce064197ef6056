"""The period and the area to which a record is cut."""

import re
from dataclasses import dataclass

import numpy as np

from blending.compute.disk_arrays import blocks, large_empty
from blending.core.arrays import Floats, Mask, Times
from blending.core.currents import Currents
from blending.core.geometry import Box
from blending.core.grid import Grid
from blending.core.radials import Radials
from blending.core.times import parse_time, stamp
from blending.errors import SeablendError

_REST_OF_THE_DAY = np.timedelta64(86_399, "s")


@dataclass(frozen=True)
class Extent:
    """Both ends are included, and None sets no limit."""

    start: np.datetime64 | None = None
    end: np.datetime64 | None = None
    box: Box | None = None

    @classmethod
    def parse(cls, start: str, end: str, box: str) -> "Extent":
        first, last = parse_time(start, "start"), parse_time(end, "end")
        if last is not None and len(end.strip()) <= len("2024-03-01"):
            last += _REST_OF_THE_DAY
        if first is not None and last is not None and last < first:
            raise SeablendError(f"end ({stamp(last)}) lies before start ({stamp(first)}).")
        return cls(first, last, _box(box))

    def during(self, times: Times | np.datetime64) -> Mask:
        early = self.start is not None and times < self.start
        late = self.end is not None and times > self.end
        return ~np.broadcast_to(early | late, np.shape(times))

    def contains(self, lon: Floats, lat: Floats) -> Mask:
        return self.box.contains(lon, lat) if self.box else np.ones(np.shape(lon), bool)

    def of_radials(self, radials: Radials) -> Radials:
        rows = np.flatnonzero(self.during(radials.times))
        inside = radials.at_cells(self.contains(radials.lon, radials.lat))
        return inside.on_times(radials.times[rows], rows)

    def of_currents(self, currents: Currents) -> Currents:
        """The grid cells that touch the box. All times stay, as they make up the ensemble."""
        if not self.box:
            return currents
        grid = currents.grid
        around = self.box.padded(max(grid.spacing_km))
        columns = around.contains(grid.lon, around.south)
        rows = around.contains(around.centre[0], grid.lat)
        if min(rows.sum(), columns.sum()) < 2:
            return currents
        part = Grid(grid.lon[columns], grid.lat[rows], grid.sea[np.ix_(rows, columns)])
        kept = np.tile(np.outer(rows, columns)[grid.sea], 2)
        state = large_empty((len(currents.times), int(kept.sum())), currents.state.dtype)
        for times in blocks(*currents.state.shape):
            state[times] = currents.state[times][:, kept]
        return Currents(part, currents.times, state)

    def __str__(self) -> str:
        limits = [
            f"{word} {stamp(time)}"
            for word, time in (("from", self.start), ("until", self.end))
            if time is not None
        ]
        if self.box:
            limits.append(f"within {self.box}")
        return " ".join(limits)


EVERYTHING = Extent()


def _box(text: str) -> Box | None:
    words = [word for word in re.split(r"[\s,;()\[\]]+", text.replace("−", "-")) if word]
    if not words or text.strip().lower() == "none":
        return None
    try:
        west, south, east, north = map(float, words)
        if not (-90 <= south < north <= 90 and abs(west) <= 360 >= abs(east) and west != east):
            raise ValueError(text)
    except ValueError:
        raise SeablendError(
            f"box takes west,south,east,north in degrees, such as 3.1,41.9,3.9,42.5, not {text!r}."
        ) from None
    return Box(west, south, east + 360 * (east < west), north)
