"""The comparisons of a network, weighed into the support that each possible fault has.

Support is a log-likelihood ratio against a sound site. It allows for what sound radars and fair
models differ by anyway, which more data do not take away.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from blending.core.arrays import Floats
from blending.core.radials import Radials
from blending.prepare.checkup.comparison import LAGS, TURNS, Comparison
from blending.prepare.faults import Kind

NO_LAG, NO_TURN = LAGS.size // 2, TURNS.size // 2
LATE_MODEL = 1.5
"""In hours: a lag of all sites up to this is laid to the model's tide."""
# A model that is further off is a fault of its own, and so needs this much more support.
_COST_OF_A_SECOND_FAULT = 20.0


class _Allowance(NamedTuple):
    """Standard deviations at one site, and a model's mean and largest error at all sites alike."""

    sizes: Floats
    between_sites: float
    to_the_model: float
    of_the_model: float
    most_of_the_model: float

    def loosened(self, agreement: Floats, deviation: float) -> Floats:
        """At each size, the best agreement nearby, less the cost of going there."""
        cost = 0.5 * (self.sizes / deviation) ** 2
        return ndimage.grey_dilation(agreement, structure=-cost, mode="nearest")

    @property
    def model_cost(self) -> Floats:
        beyond = np.where(abs(self.sizes) > self.most_of_the_model, _COST_OF_A_SECOND_FAULT, 0)
        return abs(self.sizes) / self.of_the_model + beyond


# In hours and degrees. Set so that about nine in ten estimates for sound radars, simulated in two
# real model runs, lie within two standard deviations of zero.
_CLOCK = _Allowance(LAGS, 0.25, 0.5, 0.5, LATE_MODEL)
_BEARING = _Allowance(TURNS, 5.0, 3.0, 3.0, np.inf)


@dataclass(frozen=True, eq=False)
class Support:
    """For each of the `sizes` of one kind of fault at one site, and its part from other sites."""

    site: str
    kind: Kind
    sizes: Floats
    total: Floats
    from_sites: Floats

    @property
    def from_model(self) -> Floats:
        return self.total - self.from_sites


@dataclass(frozen=True, eq=False)
class Evidence:
    comparisons: Sequence[Comparison]

    def of(self, site: str) -> list[Comparison]:
        return [one for one in self.comparisons if one.site == site]

    def neighbours(self, site: str) -> list[str]:
        return [one.reference for one in self.of(site) if one.reference]

    def supports(self, site: Radials) -> list[Support]:
        if not self.of(site.site):
            return []
        supports = [self.clock(site.site), self.sign(site.site)]
        return supports if site.totals else [*supports, self.bearing(site.site)]

    @cached_property
    def with_model(self) -> dict[str, Comparison]:
        return {one.site: one for one in self.comparisons if one.reference is None}

    def clock(self, site: str) -> Support:
        pairs = [one.agreement[NO_TURN] for one in self.of(site) if one.reference]
        return _support(site, "clock", _CLOCK, pairs, self._model_lags)

    def bearing(self, site: str) -> Support:
        cost = 0.5 * (LAGS / _CLOCK.between_sites) ** 2
        pairs = [(one.agreement - cost).max(axis=1) for one in self.of(site) if one.reference]
        return _support(site, "bearing", _BEARING, pairs, self._model_turns)

    def sign(self, site: str) -> Support:
        cost = 0.5 * (LAGS / _CLOCK.between_sites) ** 2
        from_sites = sum(
            (one.reversed_agreement[NO_TURN] - cost).max() - (one.agreement[NO_TURN] - cost).max()
            for one in self.of(site)
            if one.reference
        )
        total = from_sites
        if site in self.with_model:
            others = _others(self._model_lags, site) - _CLOCK.model_cost
            reverse = _at_best_turn(self.with_model[site].reversed_agreement)
            total += (reverse + others).max() - (self._model_lags[site] + others).max()
        return Support(site, "sign", np.array([1, -1]), np.r_[0, total], np.r_[0, from_sites])

    @cached_property
    def _model_lags(self) -> dict[str, Floats]:
        return {site: _at_best_turn(one.agreement) for site, one in self.with_model.items()}

    @cached_property
    def _model_turns(self) -> dict[str, Floats]:
        return {
            site: _BEARING.loosened(
                (one.agreement - _CLOCK.model_cost).max(axis=1), _BEARING.to_the_model
            )
            for site, one in self.with_model.items()
        }


def _at_best_turn(agreement: Floats) -> Floats:
    """On lag, for a comparison with the model."""
    by_lag = (agreement - _BEARING.model_cost[:, None]).max(axis=0)
    return _CLOCK.loosened(by_lag, _CLOCK.to_the_model)


def _others(with_model: dict[str, Floats], site: str) -> Floats:
    return np.sum(list(with_model.values()), axis=0) - with_model[site]


def _support(
    site: str, kind: Kind, allowance: _Allowance, pairs: list[Floats], with_model: dict[str, Floats]
) -> Support:
    from_sites = np.zeros(allowance.sizes.size)
    for agreement in pairs:
        from_sites += allowance.loosened(agreement, allowance.between_sites)
    total = from_sites
    if site in with_model:
        # The model's own error is whichever suits all sites best.
        others = _others(with_model, site) - allowance.model_cost
        total = total + ndimage.grey_dilation(
            with_model[site], structure=others[::-1], mode="constant"
        )
    sound = total.size // 2
    return Support(
        site, kind, allowance.sizes, total - total[sound], from_sites - from_sites[sound]
    )
