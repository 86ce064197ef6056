"""Every way of hiding radials from a method, so that they can score it.

A way of withholding gives each site a mask. `divided` makes a `Split` of those, which sets a
method's predictions beside the withheld radials for the metrics.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any
from uuid import uuid4

import numpy as np
import param

from blending.compute.cache import cached
from blending.compute.transfer import SentOnce
from blending.core.arrays import Floats, Indices, Mask
from blending.core.geometry import KM_PER_DEGREE, plane_km, wrap_near
from blending.core.grid import Grid, components
from blending.core.operator import as_seen_by, interpolation
from blending.core.problem import Problem
from blending.core.radials import Radials
from blending.core.settings import Choice, Settings
from blending.core.times import HOUR, hours_since, typical_step
from blending.errors import SeablendError
from blending.methods.model_error import coverage_km
from blending.prepare.cells import nearest_spacing_km
from blending.scores import baselines
from blending.scores.metrics import Misfit

SCHEMES = ["outage", "patch", "random", "site"]
CELL_MEAN, PERSISTENCE = "cell mean", "persistence"
RANDOM_SHARE = 0.1
HOLE_KM = 25.0
GAP_HOURS = 24.0

# Neighbouring radials share errors, and so do successive ones. A patch is therefore this share of
# a site's width or this many cells across, whichever is more, and is withheld for a whole spell.
# On simulated seas, no size from 11 to 32 km escaped errors that are shared over 20 km.
_WIDTH_SHARE, _FEWEST_CELLS, _SPELL_HOURS = 1 / 8, 3, 12
# One square of every 3 by 3 is withheld, and each spell takes another.
_PERIOD = 3
_SPELLS = _PERIOD**2
_MOST_STEPS_PER_SPELL = 36


class Withholding(Settings):
    """Which radials are withheld, and in how much of the record."""

    scheme = Choice(
        SCHEMES,
        # The stored word stays, but patches are the small squares that score every blend.
        called={"patch": "hole"},
        label="Withhold",
        doc="outage: one site for the middle day. hole (or patch): a 25 km square for that day. "
        "random: a tenth of the radials. site: one site throughout.",
    )
    site = param.String(
        "", label="Site of the gap", doc="The site that fails, or whose coverage holds the hole."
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
    """What a method is `given`, and each site's radials that score it.

    Those share some of the given times. `token` names the split in caches, and in any process that
    it is sent to.
    """

    given: Problem
    by_site: tuple[Radials, ...]
    token: str = field(default_factory=lambda: uuid4().hex, init=False)

    @cached_property
    def withheld(self) -> Radials:
        return _joined(self.by_site)

    @cached_property
    def hours(self) -> Indices:
        """The scored times, among those given."""
        return np.searchsorted(self.given.times, self.by_site[0].times)

    def predicted(self, states: Floats) -> Floats:
        """From states on (hour, state) to the withheld cells."""
        return predicted_at(self.withheld, self.given.grid, states)

    def misfit(self, predicted: Floats) -> Misfit:
        """Of predictions on (scored time, withheld cell)."""
        return Misfit.of(predicted - self.withheld.velocity)

    def baselines(self) -> dict[str, Floats]:
        """The predictions that need no method, from what is given of each withheld cell."""
        known = np.hstack([self._given_of(radials) for radials in self.by_site])
        return {
            PERSISTENCE: baselines.persistence(known)[self.hours],
            CELL_MEAN: baselines.cell_mean(known)[self.hours],
        }

    def _given_of(self, withheld: Radials) -> Floats:
        known = np.full((len(self.given.times), withheld.lon.size), np.nan)
        if withheld.site in self.given.sites:
            given = self.given.site(withheld.site)
            numbers = {cell: number for number, cell in enumerate(_cells(given))}
            columns = np.array([numbers.get(cell, -1) for cell in _cells(withheld)], int)
            known[:, columns >= 0] = given.velocity[:, columns[columns >= 0]]
        return known


def predicted_at(radials: Radials, grid: Grid, states: Floats) -> Floats:
    """States on (hour, state) as the radials see them, from the corners that have a value."""
    if not np.isnan(states).any():
        return as_seen_by(radials, grid, states)
    weights, (u, v) = interpolation(grid, radials.lon, radials.lat), components(states)
    known = np.isfinite(u + v)
    east, north, share = ((weights @ np.where(known, x, 0.0).T).T for x in (u, v, 1.0))
    angle = np.radians(radials.heading)
    return (east * np.sin(angle) + north * np.cos(angle)) / np.where(share > 0, share, np.nan)


@cached(8)
def patch_km(problem: Problem) -> float:
    spacing = np.median([nearest_spacing_km(radials) for radials in problem.radials])
    return float(f"{max(_WIDTH_SHARE * coverage_km(problem), _FEWEST_CELLS * spacing):.2g}")


@cached(8)
def patches(problem: Problem) -> Split | None:
    """Small squares, withheld from all sites. None where they would hold no radial, or all."""
    if not any(radials.count for radials in problem.radials):
        return None
    side, square, masks = patch_km(problem), _withheld_square(problem), []
    for radials in problem.radials:
        squares = plane_km(radials.lon, radials.lat, problem.grid.box.centre) // side % _PERIOD
        masks.append(square[:, None] == squares @ [1, _PERIOD])
    try:
        return divided(problem, masks)
    except SeablendError:
        return None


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
    withheld = tuple(
        radials.on_times(problem.times[hours], hours).without(~mask[hours]).without_empty_cells()
        for radials, mask in zip(sites, masks, strict=True)
        if (mask & radials.measured).any()
    )
    if not withheld:
        raise SeablendError(
            "No radial was measured in that gap. Withhold something else, or change the window."
        )
    given = tuple(radials.without_empty_cells() for radials in rest if radials.count)
    if not given:
        raise SeablendError("That withholds every radial, and leaves nothing to blend.")
    return Split(replace(problem, radials=given), withheld)


def _withheld_square(problem: Problem) -> Indices:
    """For each time, which square of the 3 by 3 is withheld, or -1 between the spells."""
    steps = np.clip(
        round(_SPELL_HOURS * HOUR / typical_step(problem.times)), 1, _MOST_STEPS_PER_SPELL
    )
    square = np.full(len(problem.times), -1)
    for number, part in enumerate(np.array_split(problem.reported_steps, _SPELLS)):
        start = max(len(part) - steps, 0) // 2
        # Steps of four visit all nine squares, and never two neighbours in a row.
        square[part[start : start + steps]] = 4 * (number + 1) % _SPELLS
    return square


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
        return [during[:, None] & _in_hole(radials, *centre) for radials in sites]
    failed = site or min(problem.sites)
    when = during[:, None] | (scheme == "site")
    return [when & np.full(radials.lon.size, radials.site == failed) for radials in sites]


def _middle(radials: Radials) -> tuple[float, float]:
    """The median position of the measured values."""
    counts = radials.measured.sum(axis=0)
    lon, lat = wrap_near(radials.lon, radials.lon[0]), radials.lat
    return float(np.median(lon.repeat(counts))), float(np.median(lat.repeat(counts)))


def _in_hole(radials: Radials, lon: float, lat: float) -> Mask:
    east = abs(wrap_near(radials.lon, lon) - lon) * np.cos(np.radians(lat))
    return np.maximum(east, abs(radials.lat - lat)) * KM_PER_DEGREE < HOLE_KM / 2


def _cells(radials: Radials) -> list[tuple[float, float, float]]:
    return list(zip(radials.lon, radials.lat, radials.heading, strict=True))


def _joined(sites: Sequence[Radials]) -> Radials:
    """The cells of several sites side by side."""
    names = ("lon", "lat", "heading", "velocity", "error", "flagged")
    arrays: dict[str, Any] = {x: np.hstack([getattr(one, x) for one in sites]) for x in names}
    return replace(sites[0], site="+".join(radials.site for radials in sites), **arrays)
