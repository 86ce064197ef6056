"""A case with artificial gaps: what is left of it, and what the gaps hide."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from blending.compute.cache import cached
from blending.core.arrays import Floats, Mask
from blending.core.radials import Radials
from blending.errors import SeablendError
from blending.prepare.gaps import Gaps
from blending.prepare.pipeline import Prepared
from blending.runs.case import Case, prepare_each
from blending.scores.withholding import Split

# A time is one of heavy loss if it lacks this much more of its radials than the usual time does.
_HEAVY_LOSS = 0.12


@dataclass(frozen=True, eq=False)
class Outage(Split):
    """`given` was prepared anew without the gaps, so what they hide has no part in it."""

    case: Case
    gaps: Gaps

    @classmethod
    def of(cls, case: Case, gaps: Gaps) -> "Outage":
        return _outage(case, tuple(gaps.values().items()))

    @cached_property
    def loss(self) -> Floats:
        """The share of each time's radials that is hidden."""
        return _counts(self.by_site) / _counts(self.case.problem.radials).clip(1)

    @property
    def total_loss(self) -> float:
        return float(_counts(self.by_site).sum() / _counts(self.case.problem.radials).sum())

    @cached_property
    def heavy(self) -> Mask:
        """The times of an outage or a box, as against the scattered gaps of every hour."""
        return self.loss > np.quantile(self.loss, 0.4) + _HEAVY_LOSS

    @cached_property
    def one_radar_left(self) -> Mask:
        """The times at which the gaps leave one radar of several."""
        before, after = (
            np.sum([radials.measured.any(axis=1) for radials in problem.radials], axis=0)
            for problem in (self.case.problem, self.given)
        )
        return (before > 1) & (after == 1)


@cached(4)
def _outage(case: Case, settings: tuple[tuple[str, object], ...]) -> Outage:
    gaps = Gaps.from_values(dict(settings))
    gaps = gaps.changed(off=",".join(map(case.site_code, gaps.silent)))
    raw = [site.raw for site in case.prepared.values()]
    hidden = dict(zip(case.prepared, gaps.hidden(raw), strict=True))
    usable = [site for site in case.prepared.values() if site.radials.count]
    withheld = [x.radials.without(~hidden[x.raw.site][:, x.kept_cells]) for x in usable]

    def left_of(radials: Radials) -> Prepared:
        site = radials.site
        return (
            case.prepared_without(site, hidden[site]) if hidden[site].any() else case.prepared[site]
        )

    left = prepare_each(left_of, [site.raw for site in usable])
    rest = [site.radials for site in left if site.radials.count]
    if not rest:
        raise SeablendError("These gaps hide every radial. Shorten them, or leave a radar on.")
    return Outage(replace(case.problem, radials=tuple(rest)), tuple(withheld), case, gaps)


def _counts(sites: tuple[Radials, ...]) -> Floats:
    return np.sum([radials.measured.sum(axis=1) for radials in sites], axis=0)
