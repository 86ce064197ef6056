"""Artificial gaps in radials, after Yaremchuk and Sentchev (2011), for a record of any size."""

from collections.abc import Sequence

import numpy as np
import param

from blending.core.arrays import Floats, Mask, Times
from blending.core.geometry import Box, look_from, wrap_near
from blending.core.radials import Radials
from blending.core.settings import Choice, Quantity, Settings
from blending.core.times import HOUR, typical_step
from blending.errors import SeablendError
from blending.prepare.domain import covered_area

SCENARIOS = ["none", "random", "ships", "box", "radars", "all"]
SCENARIO_MEANING = (
    "Hide radials on purpose: at random, along the beams of three moving ships, in a box for a "
    "day, by switching radars off for 12 hours, or in all these ways."
)

_RANDOM_SHARE = 0.135
# Each ship's ends as shares of the area's width and height, and the hours of its round trip.
_SHIPS = [
    ((0.1, 0.15), (0.7, 0.6), 29),
    ((0.1, 0.85), (0.65, 0.35), 41),
    ((0.3, 0.1), (0.4, 0.8), 53),
]
_BEAM_DEGREES = 3.6
# Times are shares of the record, which for the paper's 301 hours give its own dates.
_BOX_STARTS, _BOX_HOURS, _BOX_SHARE = 0.76, 24.0, 0.28
_OUTAGE_HOURS = 12.0
# When each begins, and which thirds of the sites it silences.
_OUTAGES = [(0.26, (1, 2)), (0.58, (0,)), (0.9, (0, 1))]


def _degrees(label: str, limit: float, unit: str) -> Quantity:
    doc = "An edge of the box; it takes all four to make one."
    return Quantity(None, bounds=(-limit, limit), unit=unit, label=label, doc=doc)


class Gaps(Settings):
    """Radials that are hidden: a scenario, and for a span of time a radar or a box of one's own."""

    scenario = Choice(SCENARIOS, label="Scenario", doc=SCENARIO_MEANING)
    off = param.String(
        "", label="Radars off", doc="Sites that are silent in the span, with commas."
    )
    west = _degrees("West", 360, "° E")
    east = _degrees("East", 360, "° E")
    south = _degrees("South", 90, "° N")
    north = _degrees("North", 90, "° N")
    start = Quantity(
        0.0,
        bounds=(0, 1e6),
        step=1,
        unit="h",
        label="Start",
        doc="When the radars go off and the box goes blank, in hours of the record.",
    )
    hours = Quantity(
        24.0, bounds=(0, 1e6), step=1, unit="h", label="Length", doc="How long that lasts."
    )

    @property
    def box(self) -> Box | None:
        edges = self.west, self.south, self.east, self.north
        return None if None in edges else Box(*edges)

    @property
    def silent(self) -> list[str]:
        return [site.strip() for site in self.off.split(",") if site.strip()]

    def span(self, clock: Floats) -> Mask:
        return (clock >= self.start) & (clock < self.start + self.hours)

    def hidden(self, sites: Sequence[Radials]) -> list[Mask]:
        """For each site, where on (time, cell) nothing may be seen. They share one time axis."""
        codes = [radials.site for radials in sites]
        for site in set(self.silent) - set(codes):
            raise SeablendError(f"There is no site {site!r}. There are: {', '.join(codes)}.")
        if (box := self.box) and (box.west >= box.east or box.south >= box.north):
            raise SeablendError(f"The box {box} is empty: west and south must be the lower edges.")
        clock = record_hours(sites[0].times)
        masks = [
            np.outer(self.span(clock), _inside(box, radials) | (radials.site in self.silent))
            for radials in sites
        ]
        kinds = {"random": _random, "ships": _ships, "box": _box, "radars": _radars}
        for name, kind in kinds.items():
            if self.scenario in (name, "all"):
                masks = [a | b for a, b in zip(masks, kind(sites, clock), strict=True)]
        return masks


def record_hours(times: Times) -> Floats:
    """Hours from the start, not counting any long silence that the time axis leaves out."""
    return np.arange(len(times)) * (typical_step(times) / HOUR)


def box_span(clock: Floats) -> Mask:
    """The times at which the scenario's box is blank."""
    return _span(clock, _BOX_STARTS, min(_BOX_HOURS, clock[-1] / 8))


def scenario_box(sites: Sequence[Radials]) -> Box:
    """The box around the middle of the coverage that holds the paper's share of the cells."""
    area = covered_area(sites)
    lon = wrap_near(np.concatenate([r.lon[r.core_cells] for r in sites]), area.centre[0])
    lat = np.concatenate([r.lat[r.core_cells] for r in sites])
    x, y = float(np.median(lon)), float(np.median(lat))
    squeeze = float(np.cos(np.radians(y)))
    half = float(np.quantile(np.maximum(squeeze * abs(lon - x), abs(lat - y)), _BOX_SHARE))
    return Box(x - half / squeeze, y - half, x + half / squeeze, y + half)


def _random(sites: Sequence[Radials], clock: Floats) -> list[Mask]:
    rng = np.random.default_rng(0)
    return [rng.random(radials.velocity.shape) < _RANDOM_SHARE for radials in sites]


def _ships(sites: Sequence[Radials], clock: Floats) -> list[Mask]:
    """A ship's echo spoils the whole beam on which it lies, at every radar."""
    area = covered_area(sites)
    corner, size = np.array(area[:2]), np.subtract(area[2:], area[:2])
    masks = [np.zeros(radials.velocity.shape, dtype=bool) for radials in sites]
    for start, end, round_trip in _SHIPS:
        along = abs(2 * (clock[:, None] / round_trip % 1) - 1)
        lon, lat = (corner + size * (start + along * np.subtract(end, start))).T
        for mask, radials in zip(masks, sites, strict=True):
            ship = look_from(radials.origin, lon, lat)[1]
            cells = look_from(radials.origin, radials.lon, radials.lat)[1]
            mask |= abs(wrap_near(cells - ship[:, None], 0)) < _BEAM_DEGREES / 2
    return masks


def _box(sites: Sequence[Radials], clock: Floats) -> list[Mask]:
    box = scenario_box(sites)
    return [np.outer(box_span(clock), _inside(box, radials)) for radials in sites]


def _radars(sites: Sequence[Radials], clock: Floats) -> list[Mask]:
    """Counted from the south. One site always stays on, unless it is the only one."""
    by_latitude = np.argsort([radials.origin[1] for radials in sites])
    thirds = (
        np.array_split(by_latitude, 3) if len(sites) > 2 else [by_latitude[:1], by_latitude[:0]]
    )
    thirds += [by_latitude[-1:]] * (3 - len(thirds))
    masks = [np.zeros(radials.velocity.shape, dtype=bool) for radials in sites]
    for starts, silenced in _OUTAGES:
        for number in np.concatenate([thirds[third] for third in silenced]):
            masks[number][_span(clock, starts, min(_OUTAGE_HOURS, clock[-1] / 12))] = True
    return masks


def _span(clock: Floats, share: float, hours: float) -> Mask:
    start = clock[int(share * len(clock))]
    return (clock >= start) & (clock < start + hours)


def _inside(box: Box | None, radials: Radials) -> Mask:
    if box is None:
        return np.zeros(radials.lon.size, dtype=bool)
    return box.contains(radials.lon, radials.lat)
