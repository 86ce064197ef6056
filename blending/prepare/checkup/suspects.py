"""Which fault of clock, sign or bearing the evidence shows most clearly, if any.

The limits were set on simulated networks in two real model runs, with random periods, tides and
layouts, and on the real records of Cap de Creus, Catalonia and the Florida Keys.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.signal import argrelmax

from blending.core.arrays import Floats
from blending.core.radials import Radials
from blending.prepare.checkup.comparison import LAGS, Comparison
from blending.prepare.checkup.evidence import LATE_MODEL, NO_TURN, Evidence, Support
from blending.prepare.faults import Fault, Kind

CLEAR: dict[Kind, float] = {"clock": 4.0, "sign": 6.0, "bearing": 3.2}
"""The support that makes a fault clear."""
_SMALLEST: dict[Kind, float] = {"clock": 1, "sign": 1, "bearing": 7}
# One explanation must lead the next by this, if the model fits closely and if it does not.
_LEAD, _LEAD_WITH_POOR_MODEL = 0.7, 4.0
# A reference fits closely at this correlation of fast motions, and far better if that gains this.
_CLOSE, _GAIN = 0.8, 0.2
# A bearing is judged only against a reference that then agrees this well.
_GOOD_AGREEMENT = 35.0
# Two simulated radars without any noise or fault correlate no better than this as they stand.
_FLAWLESS = 0.98
# Shifts that differ by a tidal period fit much alike, and so do a reversal and half a period. They
# are ranked by agreement less these costs, which favour small, whole hours and the local zone.
_COST_OF_AN_HOUR, _COST_OF_OTHER_ZONE, _COST_OF_ALL_REVERSED = 1.2, 12.0, 22.0
_HALF_A_TIDE = 6.2


class _Suspicion(NamedTuple):
    """`fit` is the site's agreement with its references once the fault is undone."""

    fault: Fault
    support: float
    fit: float


def lone_suspects(evidence: Evidence, sites: Sequence[Radials]) -> list[Fault]:
    """The clearest fault of a single site, and then any that explain the same nearly as well."""
    suspicions = []
    for site in sites:
        kinds = [x for support in evidence.supports(site) if (x := _suspicion(evidence, support))]
        if kinds:
            suspicions.append(max(kinds, key=lambda x: x.fit))
    clear = [x for x in suspicions if x.support >= CLEAR[x.fault.kind]]
    if not clear:
        return []
    best = max(clear, key=lambda x: x.support)
    neighbours = evidence.neighbours(best.fault.site)
    close = _fits_closely(evidence, best.fault.site)
    if best.fault.kind == "bearing" and len(neighbours) == 1 and not close:
        # Two sites show only how they are turned against each other.
        return [best.fault, Fault(neighbours[0], "bearing", -best.fault.value)]
    least = best.support - (_LEAD if close else _LEAD_WITH_POOR_MODEL)
    rivals = [x.fault for x in suspicions if x.fault.site in neighbours and x.support > least]
    return [best.fault, *rivals]


def shared_faults(evidence: Evidence, sites: Sequence[Radials]) -> list[Fault]:
    """A clock or a sign that all sites have wrong, which only a close fit to the model can show."""
    comparisons = list(evidence.with_model.values())
    if not comparisons:
        return []
    agreement = np.mean([one.agreement[NO_TURN] for one in comparisons], axis=0)
    zone = float(np.mean([site.origin[0] for site in sites])) / 15
    options: list[tuple[float, Kind, float]] = []
    if _fits_far_better(comparisons, 0, -1):
        reverse = np.mean([one.reversed_agreement[NO_TURN] for one in comparisons], axis=0)
        options.append((reverse[abs(LAGS) <= 0.5].max() - _COST_OF_ALL_REVERSED, "sign", -1))
    for peak in argrelmax(agreement)[0]:
        if abs(LAGS[peak]) > LATE_MODEL and _fits_far_better(comparisons, LAGS[peak], 1):
            hours, cost = _as_time_zone(LAGS[peak], zone)
            options.append((agreement[peak] - cost, "clock", hours))
    if not options:
        return []
    score, kind, size = max(options)
    as_stamped = agreement[abs(LAGS) <= LATE_MODEL].max()
    if score + _COST_OF_OTHER_ZONE < as_stamped:
        return []
    return [Fault(site.site, kind, float(size)) for site in sites]


def with_prior(support: Support) -> Floats:
    """A tide repeats, and of two shifts that fit alike the smaller is the likelier."""
    if support.kind == "clock":
        return support.total - 0.3 * abs(support.sizes)
    return support.total


def _suspicion(evidence: Evidence, support: Support) -> _Suspicion | None:
    """The likeliest size of a fault, if the references are good enough to show that kind."""
    site, kind, comparisons = support.site, support.kind, evidence.of(support.site)
    best = int(with_prior(support).argmax())
    size = float(np.rint(support.sizes[best]))
    if abs(size) < _SMALLEST[kind] or support.total[best] < CLEAR[kind] / 2:
        return None
    fault = Fault(site, kind, size)
    fits = [_fit(one, fault) for one in comparisons]
    if kind == "bearing":
        credible = max(fits) >= _GOOD_AGREEMENT
        if _fits_closely(evidence, site):
            credible &= support.from_model[best] > 0
        elif pairs := [one for one in comparisons if one.reference]:
            credible &= any(_closeness([one], 0, 1) < _FLAWLESS for one in pairs)
    else:
        credible = support.from_sites[best] >= CLEAR[kind] / 2 or _model_shows(evidence, fault)
        if kind == "clock" and abs(size) < LATE_MODEL:
            # Sound radars that agree only loosely are often an hour apart.
            credible &= any(_closeness([one], size, 1) >= _CLOSE for one in comparisons)
    hours = {"clock": abs(size), "sign": _HALF_A_TIDE}.get(kind, 0)
    cost = _COST_OF_AN_HOUR * hours
    return (
        _Suspicion(fault, float(with_prior(support)[best]), sum(fits) - cost) if credible else None
    )


def _fit(comparison: Comparison, fault: Fault) -> float:
    lag = fault.value if fault.kind == "clock" else 0
    turn = NO_TURN + round(fault.value) if fault.kind == "bearing" else NO_TURN
    agreement = comparison.reversed_agreement if fault.kind == "sign" else comparison.agreement
    leeway = 0.25 if comparison.reference else 1.0
    return float(agreement[turn, abs(LAGS - lag) <= leeway].max())


def _model_shows(evidence: Evidence, fault: Fault) -> bool:
    """Whether the model fits this site only once it is mended, but another site as it is."""
    if fault.site not in evidence.with_model:
        return False
    lag, sign = (fault.value, 1) if fault.kind == "clock" else (0, -1)
    return _fits_far_better([evidence.with_model[fault.site]], lag, sign) and any(
        _closeness([one], 0, 1) >= _CLOSE
        for site, one in evidence.with_model.items()
        if site != fault.site
    )


def _fits_closely(evidence: Evidence, site: str) -> bool:
    """Whether the model follows the site's fast motions, at some lag and turn."""
    return (
        site in evidence.with_model and abs(evidence.with_model[site].correlation).max() >= _CLOSE
    )


def _closeness(comparisons: Sequence[Comparison], lag: float, sign: int) -> float:
    """The mean correlation of fast motions, within half an hour of this lag."""
    mean = np.mean([one.correlation[NO_TURN] for one in comparisons], axis=0)
    return float((sign * mean)[abs(LAGS - lag) <= 0.5].max())


def _fits_far_better(comparisons: Sequence[Comparison], lag: float, sign: int) -> bool:
    return _closeness(comparisons, lag, sign) >= max(_CLOSE, _closeness(comparisons, 0, 1) + _GAIN)


def _as_time_zone(lag: float, zone: float) -> tuple[float, float]:
    """The lag in whole hours, or else half ones, and its cost where solar time is `zone` ahead."""
    cost = _COST_OF_AN_HOUR * abs(lag)
    if abs(lag - round(lag)) < 0.35:
        return round(lag), cost + (_COST_OF_OTHER_ZONE if abs(lag - zone) > 2 else 0)
    return round(2 * lag) / 2, cost + (2 * _COST_OF_OTHER_ZONE if abs(lag - zone) > 0.75 else 0)
