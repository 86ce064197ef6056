"""From the radials to a verdict on each site.

The clearest fault is named and undone, and the search begins again, so that one fault does not pass
for several.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Literal

import numpy as np

from blending.core.arrays import Floats, Times
from blending.core.currents import Currents
from blending.core.radials import Radials
from blending.prepare.checkup.coarse import best_hours, coarsened
from blending.prepare.checkup.comparison import Comparison, with_each_other, with_model
from blending.prepare.checkup.evidence import Evidence, Support
from blending.prepare.checkup.offsets import offset_of
from blending.prepare.checkup.smooth_flow import overlapping
from blending.prepare.checkup.suspects import CLEAR, lone_suspects, shared_faults, with_prior
from blending.prepare.faults import Fault, Kind, combined, corrected

Verdict = Literal["healthy", "cannot tell", "faulty"]

RULED_OUT: dict[Kind, float] = {"clock": 2, "bearing": 15, "offset": 0.1}
"""A site is healthy if faults of this size are ruled out, and so is a reversed sign."""
_MOST_NEIGHBOURS, _FEWEST_SHARED_BINS = 3, 4
# An offset is named from this many standard deviations. It must also exceed the neighbours' by this
# many, and by this in m/s.
_CLEAR_OFFSET, _CLEAR_EXCESS, _SMALLEST_EXCESS = 3.5, 2.5, 0.07


@dataclass(frozen=True, eq=False)
class Estimate:
    """Of one kind of fault at one site, in the units of `Fault.value`. A sign has no deviation.

    `support` is the evidence as it was before that fault was undone. An offset has none.
    """

    value: float
    deviation: float
    verdict: Verdict
    support: Support | None = None


@dataclass(frozen=True, eq=False)
class Checkup:
    """`estimates` has, for each site, the kinds of fault that could be tested over these `hours`.

    `references` are what each site was compared with, where None is the model. `suspects` are the
    faults of which any one would explain a clear disagreement that is left.
    """

    hours: Times
    faults: tuple[Fault, ...] = ()
    suspects: tuple[Fault, ...] = ()
    estimates: dict[str, dict[Kind, Estimate]] = field(default_factory=dict)
    references: dict[str, list[str | None]] = field(default_factory=dict)


def check_up(sites: Sequence[Radials], model: Currents | None) -> Checkup:
    """`sites` share one time axis, and hold their tide."""
    hours = best_hours(sites)
    network = _Network([x for site in sites if (x := coarsened(site, hours))], model)
    faults: list[Fault] = []
    suspects: list[Fault] = []
    before: dict[tuple[str, Kind], Support] = {}
    evidence = network.evidence()
    for _ in range(2 * len(sites)):
        current = list(network.sites.values())
        lone = lone_suspects(evidence, current)
        named = lone if len(lone) == 1 else shared_faults(evidence, current)
        if not named:
            suspects = lone
            break
        for fault in named:
            for support in evidence.supports(network.sites[fault.site]):
                if support.kind == fault.kind:
                    before.setdefault((fault.site, fault.kind), support)
            network.undo(fault)
        faults = combined(faults, named)
        evidence = network.evidence()

    doubted = {fault.site for fault in suspects}
    found = {(fault.site, fault.kind): fault.value for fault in faults}
    estimates: dict[str, dict[Kind, Estimate]] = {code: {} for code in network.sites}
    for code, site in network.sites.items():
        for support in evidence.supports(site):
            key = code, support.kind
            if key in found:
                estimate = Estimate(found[key], _deviation(support), "faulty", before[key])
            else:
                estimate = _unnamed(support, doubted=code in doubted)
            estimates[code][support.kind] = estimate
    for code, estimate in _offsets(network, doubted).items():
        estimates[code]["offset"] = estimate
        if estimate.verdict == "faulty":
            faults.append(Fault(code, "offset", round(estimate.value, 2)))
    references = {code: [one.reference for one in evidence.of(code)] for code in network.sites}
    return Checkup(hours, tuple(faults), tuple(suspects), estimates, references)


class _Network:
    """Coarse sites, and their comparisons, of which only those of a changed site are made anew."""

    def __init__(self, sites: Sequence[Radials], model: Currents | None) -> None:
        self.sites, self.model = {site.site: site for site in sites}, model
        self._known: dict[tuple[Radials, ...], list[Comparison]] = {}
        shared: dict[str, dict[str, int]] = {site.site: {} for site in sites}
        for one, other in combinations(sites, 2):
            bins = min(overlapping(one, other).sum(), overlapping(other, one).sum())
            if bins >= _FEWEST_SHARED_BINS:
                shared[one.site][other.site] = shared[other.site][one.site] = bins
        self.neighbours = {
            site: sorted(bins, key=bins.__getitem__, reverse=True)[:_MOST_NEIGHBOURS]
            for site, bins in shared.items()
        }

    def undo(self, fault: Fault) -> None:
        self.sites[fault.site] = corrected(self.sites[fault.site], [fault])

    def evidence(self) -> Evidence:
        known: dict[tuple[Radials, ...], list[Comparison]] = {}
        pairs = {(min(a, b), max(a, b)) for a, others in self.neighbours.items() for b in others}
        for a, b in sorted(pairs):
            pair = self.sites[a], self.sites[b]
            known[pair] = self._known.get(pair) or with_each_other(*pair)
        if self.model:
            for site in self.sites.values():
                known[site,] = self._known.get((site,)) or with_model(site, self.model)
        self._known = known
        return Evidence([one for comparisons in known.values() for one in comparisons])


def _likely_sizes(support: Support) -> Floats:
    """Two standard deviations from its peak, a log-likelihood has fallen by 2."""
    curve = with_prior(support)
    return support.sizes[curve >= curve.max() - 2]


def _deviation(support: Support) -> float:
    return np.nan if support.kind == "sign" else float(np.ptp(_likely_sizes(support))) / 4


def _unnamed(support: Support, *, doubted: bool) -> Estimate:
    if support.kind == "sign":
        sound = support.total[-1] <= -CLEAR["sign"]
    else:
        likely = _likely_sizes(support)
        sound = 0 in likely and abs(likely).max() < RULED_OUT[support.kind]
    value = float(support.sizes[with_prior(support).argmax()])
    verdict: Verdict = "healthy" if sound and not doubted else "cannot tell"
    return Estimate(value, _deviation(support), verdict, support)


def _offsets(network: _Network, doubted: Collection[str]) -> dict[str, Estimate]:
    """An offset is named only if the neighbours lack it, as wind drives water off a whole coast."""
    fitted = {}
    for code, site in network.sites.items():
        if not site.totals and code not in doubted:
            others = [network.sites[x] for x in network.neighbours[code] if x not in doubted]
            fitted[code] = offset_of(site, others, network.model)
    estimates = {}
    for code, (value, deviation) in fitted.items():
        around = [fitted[x][0] for x in network.neighbours[code] if x in fitted]
        # With no neighbour to ask, half of it is laid to the sea.
        shared = np.median(around) * np.sign(value) if around else abs(value) / 2
        excess = abs(value) - max(shared, 0)
        least_excess = max(_SMALLEST_EXCESS, _CLEAR_EXCESS * deviation)
        verdict: Verdict = "cannot tell"
        if abs(value) >= _CLEAR_OFFSET * deviation and excess >= least_excess:
            verdict = "faulty"
        elif abs(value) + 2 * deviation < RULED_OUT["offset"]:
            verdict = "healthy"
        estimates[code] = Estimate(value, deviation, verdict)
    return estimates
