"""The two jobs of the local model at a station: to carry a correction on, and to forecast it."""

import hashlib
from dataclasses import dataclass

import numpy as np
import pandas as pd

from blending.compute.cache import cached
from blending.core.arrays import Floats, Indices
from blending.methods.stations.local_model import LocalModel
from blending.methods.stations.search import MANY_NEIGHBOURS, EmbeddingSearch, search_embedding

LONGEST_LEAD_HOURS = 72
_SEARCHED_LEAD_HOURS = (1, 6, 24, 72)
_BRIDGED_HOURS = 6


class _ByContent:
    """A series as a cache key, so that a station is searched once whatever the others' roles."""

    def __init__(self, values: Floats) -> None:
        self.values = values
        self._digest = hashlib.sha256(values.tobytes()).digest()

    def __hash__(self) -> int:
        return hash(self._digest)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _ByContent) and self._digest == other._digest


@dataclass(frozen=True, eq=False)
class Surrogate:
    """`response[t]` is the share of a rise in the run's recent levels that is left at time t."""

    search: EmbeddingSearch
    response: Floats


def surrogate(run: Floats, split: int, seed: int) -> Surrogate:
    """The local model of the run at one station, learnt from the times before `split`."""
    return _surrogate(_ByContent(run), split, seed)


@cached(128)
def _surrogate(key: _ByContent, split: int, seed: int) -> Surrogate:
    run = key.values
    search = search_embedding(run[:split], seed=seed)
    slopes = LocalModel(run[:split], search.embedding).linearise(search.embedding.states(run))[1]
    response = np.nan_to_num(slopes.sum(axis=(1, 2)), nan=1.0).clip(0, 1)
    return Surrogate(search, np.r_[1.0, response[:-1]])


def horizon(split: int, step_hours: float) -> int:
    """The longest lead in steps. The calibration period must hold examples of it."""
    return max(1, min(round(LONGEST_LEAD_HOURS / step_hours), int(0.6 * split)))


def residual_search(residual: Floats, split: int, step_hours: float, seed: int) -> EmbeddingSearch:
    """The embedding that forecasts a gauge's residual best, over short and long leads alike."""
    return _residual_search(_ByContent(residual[:split]), step_hours, seed)


@cached(128)
def _residual_search(key: _ByContent, step_hours: float, seed: int) -> EmbeddingSearch:
    past = _bridged(key.values, step_hours)
    steps = {max(1, round(hours / step_hours)) for hours in _SEARCHED_LEAD_HOURS}
    leads = sorted(step for step in steps if step <= past.size / 5) or [1]
    # A residual is noisy and drifts, and a map fitted to few neighbours then extrapolates wildly.
    return search_embedding(past, leads, MANY_NEIGHBOURS, seed)


def forecast_residual(
    residual: Floats, starts: Indices, split: int, step_hours: float, seed: int
) -> Floats:
    """On (start, step ahead), from nothing after each start. NaN if the gauge is silent."""
    search = residual_search(residual, split, step_hours, seed)
    past = _bridged(residual[: starts.min() + 1], step_hours)
    if np.isnan(past).all():
        return np.full((len(starts), horizon(split, step_hours)), np.nan)
    past = np.nan_to_num(past, nan=float(np.nanmean(past)))
    held = pd.Series(residual).ffill(limit=_bridged_steps(step_hours)).to_numpy()
    states = search.embedding.states(held)[starts]
    states = np.where(np.isnan(states), states[:, :1], states)
    # A model for each band of leads, as the short ones have more examples in the past.
    leads = np.arange(1, horizon(split, step_hours) + 1)
    bands = np.split(leads, np.searchsorted(leads * step_hours, (6, 24), side="right"))
    models = (LocalModel(past, search.embedding, band.tolist()) for band in bands if band.size)
    return np.hstack([model.predict(states) for model in models])


def _bridged(series: Floats, step_hours: float) -> Floats:
    limit = _bridged_steps(step_hours)
    return pd.Series(series).interpolate(limit=limit, limit_area="inside").to_numpy()


def _bridged_steps(step_hours: float) -> int:
    return max(1, round(_BRIDGED_HOURS / step_hours))
