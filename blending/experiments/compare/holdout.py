"""A holdout: a window of a case, with radials withheld before they are prepared."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from blending.compute.cache import cached
from blending.core.arrays import Indices, Mask
from blending.core.currents import Currents
from blending.core.grid import components
from blending.core.radials import Radials
from blending.core.times import HOUR, span, typical_step
from blending.errors import SeablendError
from blending.runs.case import Case
from blending.scores import withholding
from blending.scores.bootstrap import Bootstrap
from blending.scores.coverage import covered_points
from blending.scores.metrics import rms
from blending.scores.noise_floor import unforeseen
from blending.scores.withholding import Split, Withholding


@dataclass(frozen=True, eq=False)
class Holdout:
    """`test` scores the methods. `search` is cut from what that leaves, to choose settings on."""

    case: Case
    sites: tuple[str, ...]
    settings: Withholding
    test: Split
    noise_floor: float
    """The RMS in m/s that the withheld radials' own neighbours would leave."""

    @classmethod
    def of(cls, case: Case, settings: Withholding, sites: tuple[str, ...] = ()) -> "Holdout":
        """The same object for the same arguments, so that results are found again."""
        site = case.site_code(settings.site) if settings.site.strip() else ""
        sites = sites or case.sites
        if site and site not in sites:
            raise SeablendError(f"{site} cannot be withheld: the sites are {', '.join(sites)}.")
        if settings.scheme == "site" and len(sites) == 1:
            raise SeablendError("Withholding a whole site needs a second one.")
        if settings.scheme in ("outage", "site"):
            site = site or min(sites)
        random = settings.scheme == "random"
        seed = settings.seed if random else 0
        return _holdout(case, sites, settings.scheme, "" if random else site, settings.hours, seed)

    @property
    def search(self) -> Split:
        return _search(self)

    @cached_property
    def bootstrap(self) -> Bootstrap:
        counts = self.test.withheld.measured.sum(axis=1).astype(float)
        return Bootstrap.of(counts, float(typical_step(self.test.given.times) / HOUR))

    @cached_property
    def truth(self) -> Currents | None:
        """A twin's true currents at the scored times."""
        truth, times = self.case.truth, self.test.withheld.times
        return None if truth is None else Currents(truth.grid, times, truth.at(times))

    def truth_rms(self, currents: Currents | None) -> float:
        """The vector error over the area that the radars cover."""
        if self.truth is None or currents is None:
            return np.nan
        error = np.hypot(*components(currents.state - self.truth.state))
        return float(rms(error[:, covered_points(self.case.problem)]))

    @property
    def gap(self) -> str:
        """What is withheld, in words."""
        site, times = self.case.site_name(self.settings.site), self.test.withheld.times
        length = f"{len(times) * typical_step(self.test.given.times) / HOUR:.4g} h"
        return {
            "random": "a random tenth",
            "patch": f"a {withholding.HOLE_KM:g} km hole for {length}",
            "outage": f"{site} for {length}",
            "site": f"all of {site}",
        }[self.settings.scheme]

    @property
    def description(self) -> str:
        test = self.test
        return (
            f"Withheld: {self.gap}, {test.withheld.count} radials. "
            f"Window: {span(test.given.times)} UTC."
        )


@cached(8)
def _holdout(
    case: Case, sites: tuple[str, ...], scheme: str, site: str, hours: int, seed: int
) -> Holdout:
    whole = case.problem.only(sites)
    rows = withholding.best_window(whole, hours)
    window = whole.during(rows)
    if site and site not in window.sites:
        raise SeablendError(
            f"{site} has no radials from {span(window.times)}. Lengthen the window."
        )
    masks = withholding.hidden(window, scheme, site, seed)
    rest = [
        _prepared_without(case, radials, rows, mask)
        for radials, mask in zip(window.radials, masks, strict=True)
    ]
    settings = Withholding(scheme=scheme, site=site, hours=hours, seed=seed)
    left = [
        unforeseen(r)[mask] for r, mask in zip(window.radials, masks, strict=True) if mask.any()
    ]
    test = withholding.divided(window, masks, rest)
    return Holdout(case, sites, settings, test, float(rms(np.hstack(left))))


@cached(8)
def _search(holdout: Holdout) -> Split:
    given, chosen = holdout.test.given, holdout.settings
    masks = withholding.hidden_for_search(given, chosen.scheme, chosen.site, chosen.seed)
    try:
        return withholding.divided(given, masks)
    except SeablendError:
        raise SeablendError(
            "Too little is left to withhold a second gap for the search. Lengthen the window, or "
            "withhold at random."
        ) from None


def _prepared_without(case: Case, window: Radials, rows: Indices, mask: Mask) -> Radials:
    """The window, from a record that was filtered and detided without the gap."""
    if mask.all() or not mask.any():
        return window.without(mask)
    before = case.prepared[window.site]
    gap = np.zeros(before.raw.velocity.shape, dtype=bool)
    gap[np.ix_(rows, before.kept_cells)] = mask
    return case.prepared_without(window.site, gap).radials.on_times(window.times, rows)
