"""Which radials are hidden from a method, so that they can score it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any
from uuid import uuid4

import numpy as np
import param
from scipy import sparse

from blending.compute.transfer import SentOnce
from blending.core.arrays import Floats, Indices, Mask
from blending.core.geometry import KM_PER_DEGREE, wrap_near
from blending.core.grid import components
from blending.core.operator import interpolation
from blending.core.problem import Problem
from blending.core.radials import Radials
from blending.core.settings import Choice, Settings
from blending.core.times import HOUR, hours_since, typical_step
from blending.errors import SeablendError

SCHEMES = ["outage", "patch", "random", "site"]
RANDOM_SHARE = 0.1
PATCH_KM = 25.0
GAP_HOURS = 24.0


class Withholding(Settings):
    """Which radials are withheld, and in how much of the record."""

    scheme = Choice(
        SCHEMES,
        label="Withhold",
        doc="outage: one site for the middle day. patch: a 25 km square for that day. "
        "random: a tenth of the radials. site: one site throughout.",
    )
    site = param.String(
        "", label="Site of the gap", doc="The site that fails, or whose coverage holds the patch."
    )
    hours = param.Integer(
        150,
        bounds=(3, 100_000),
        softbounds=(10, 3000),
        label="Window (h)",
        doc="Methods are compared on the best-observed stretch of this many hours.",
    )
    seed = param.Integer(
        0, bounds=(0, 2**31), label="Seed of the random tenth", doc="Another seed, another tenth."
    )


@dataclass(frozen=True, eq=False)
class Split(SentOnce):
    """What a method is `given`, and what scores it.

    `withheld` holds the cells of any site that lost a value, on the times `given.times[hours]`.
    They are `cells` among those of the sites as they are `left`. `token` names the split in caches,
    and in any process that it is sent to.
    """

    given: Problem
    hours: Indices
    withheld: Radials
    left: Sequence[Radials]
    cells: Indices
    token: str = field(default_factory=lambda: uuid4().hex, init=False)

    @property
    def rest(self) -> Floats:
        """What is left of the withheld cells, on (every time, cell)."""
        return np.hstack([radials.velocity for radials in self.left])[:, self.cells]

    @cached_property
    def _weights(self) -> sparse.csr_array:
        return interpolation(self.given.grid, self.withheld.lon, self.withheld.lat)

    def predicted(self, states: Floats) -> Floats:
        """States on (hour, state) at the withheld cells, from the corners that have a value."""
        cells, (u, v) = self.withheld, components(states)
        weights = self._weights
        known = np.isfinite(u + v)
        east, north, share = ((weights @ np.where(known, x, 0.0).T).T for x in (u, v, 1.0))
        angle = np.radians(cells.heading)
        return (east * np.sin(angle) + north * np.cos(angle)) / np.where(share > 0, share, np.nan)


def best_window(problem: Problem, hours: float) -> Indices:
    """The stretch in which most is measured. The square root favours one that has every site."""
    ends = np.searchsorted(problem.times, problem.times + hours * HOUR)
    totals = [np.r_[0, r.measured.sum(axis=1).cumsum()] for r in problem.radials]
    start = int(np.sum([np.sqrt(total[ends] - total[:-1]) for total in totals], axis=0).argmax())
    return np.arange(start, ends[start])


def hidden(problem: Problem, scheme: str, site: str, seed: int) -> list[Mask]:
    """For each site, the places on (time, cell) to withhold, whether measured or not."""
    hours, length = _clock(problem)
    counts = sum(radials.measured.sum(axis=1) for radials in problem.radials)
    middle = hours[np.searchsorted(np.cumsum(counts), np.sum(counts) / 2)]
    half = min(GAP_HOURS, length / 3) / 2
    return _masks(problem, scheme, site, (seed, 0), _around(hours, middle, half))


def hidden_for_search(problem: Problem, scheme: str, site: str, seed: int) -> list[Mask]:
    """Further gaps of the same kind in what `hidden` left: one early and one late."""
    if site not in problem.sites:
        site = ""
    if scheme == "site" and len(problem.sites) == 1:
        scheme = "patch"
    hours, length = _clock(problem)
    half = min(GAP_HOURS, length / 5) / 2
    during = _around(hours, 0.2 * length, half) | _around(hours, 0.8 * length, half)
    return _masks(problem, scheme, site, (seed, 1), during)


def divided(problem: Problem, masks: Sequence[Mask], rest: Sequence[Radials] = ()) -> Split:
    """`rest` replaces what the masks leave of each site, if that was prepared anew."""
    sites = problem.radials
    rest = rest or [r.without(mask).spilled() for r, mask in zip(sites, masks, strict=True)]
    hours = np.flatnonzero(np.any([mask.any(axis=1) for mask in masks], axis=0))
    withheld = _joined([radials.on_times(problem.times[hours], hours) for radials in sites])
    withheld = withheld.without(~np.hstack([mask[hours] for mask in masks]))
    if not withheld.count:
        raise SeablendError(
            "No radial was measured in that gap. Withhold something else, or change the window."
        )
    given = tuple(radials.without_empty_cells() for radials in rest if radials.count)
    if not given:
        raise SeablendError("That withholds every radial, and leaves nothing to blend.")
    cells = np.flatnonzero(withheld.measured.any(axis=0))
    return Split(replace(problem, radials=given), hours, withheld.at_cells(cells), rest, cells)


def _clock(problem: Problem) -> tuple[Floats, float]:
    """Hours from the start with any long silence closed up, and the record's length in them."""
    step = typical_step(problem.times)
    regular = problem.times[0] + step * np.arange(len(problem.times))
    return hours_since(regular, regular[0]), float(len(regular) * step / HOUR)


def _around(hours: Floats, centre: float, half: float) -> Mask:
    return (hours >= centre - half) & (hours < centre + half)


def _masks(
    problem: Problem, scheme: str, site: str, seed: tuple[int, int], during: Mask
) -> list[Mask]:
    sites = problem.radials
    if scheme == "random":
        rng = np.random.default_rng(seed)
        return [rng.random(radials.velocity.shape) < RANDOM_SHARE for radials in sites]
    if scheme == "patch":
        centre = _middle(_joined([problem.site(site)] if site else sites))
        return [during[:, None] & _in_patch(radials, *centre) for radials in sites]
    failed = site or min(problem.sites)
    when = during[:, None] | (scheme == "site")
    return [when & np.full(radials.lon.size, radials.site == failed) for radials in sites]


def _middle(radials: Radials) -> tuple[float, float]:
    """The median position of the measured values."""
    counts = radials.measured.sum(axis=0)
    lon, lat = wrap_near(radials.lon, radials.lon[0]), radials.lat
    return float(np.median(lon.repeat(counts))), float(np.median(lat.repeat(counts)))


def _in_patch(radials: Radials, lon: float, lat: float) -> Mask:
    east = abs(wrap_near(radials.lon, lon) - lon) * np.cos(np.radians(lat))
    return np.maximum(east, abs(radials.lat - lat)) * KM_PER_DEGREE < PATCH_KM / 2


def _joined(sites: Sequence[Radials]) -> Radials:
    """The cells of several sites side by side."""
    names = ("lon", "lat", "heading", "velocity", "error", "flagged")
    arrays: dict[str, Any] = {x: np.hstack([getattr(one, x) for one in sites]) for x in names}
    return replace(sites[0], site="+".join(radials.site for radials in sites), **arrays)
