"""The evolutionary search for a series' embedding."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from blending.core.arrays import Floats
from blending.methods.stations.local_model import Embedding, LocalModel

MAX_DIMENSION, MAX_LAG = 6, 12
FEW_NEIGHBOURS, MANY_NEIGHBOURS = (8, 12, 16, 24, 32), (96, 128, 192, 256, 384)
_LONGEST, _TRIALS, _LEARNT_SHARE = 3000, 80, 0.7
_POPULATION_PER_GENE, _GENERATIONS = 3, 4


@dataclass(frozen=True)
class EmbeddingSearch:
    """The best embedding, and its RMSE and that of persistence on the times held back."""

    embedding: Embedding
    rmse: float
    persistence_rmse: float


def search_embedding(
    series: Floats,
    leads: Sequence[int] = (1,),
    counts: Sequence[int] = FEW_NEIGHBOURS,
    seed: int = 0,
) -> EmbeddingSearch:
    """Differential evolution over d, τ and k among `counts`: the first 70 % predict the rest."""
    from scipy.optimize import differential_evolution

    known = np.flatnonzero(np.isfinite(series))
    series = series[known[0] : known[-1] + 1][-_LONGEST:] if known.size else series
    cut = int(_LEARNT_SHARE * series.size)
    starts = np.arange(cut, series.size - max(leads))
    truth = series[np.add.outer(starts, leads)]
    usable = np.flatnonzero(np.isfinite(series[starts] + truth.sum(axis=1)))
    if not usable.size:
        return EmbeddingSearch(Embedding(1, 1, counts[-1]), np.nan, np.nan)
    tried = np.random.default_rng(seed).permutation(usable)[:_TRIALS]
    starts, truth = starts[tried], truth[tried]
    persistence = series[starts, None]

    def embedding_of(genes: Floats) -> Embedding:
        dimension, lag, rung = map(round, genes)
        return Embedding(dimension, lag if dimension > 1 else 1, counts[rung])

    @cache
    def rmse(embedding: Embedding) -> float:
        model = LocalModel(series[:cut], embedding, leads)
        predicted = model.predict(embedding.states(series)[starts])
        return _rms(np.where(np.isnan(predicted), persistence, predicted) - truth)

    best = differential_evolution(
        lambda genes: rmse(embedding_of(genes)),
        [(1, MAX_DIMENSION), (1, MAX_LAG), (0, len(counts) - 1)],
        x0=(3, 1, len(counts) // 2),
        integrality=True,
        popsize=_POPULATION_PER_GENE,
        maxiter=_GENERATIONS,
        polish=False,
        rng=seed,
    )
    return EmbeddingSearch(embedding_of(best.x), float(best.fun), _rms(persistence - truth))


def _rms(errors: Floats) -> float:
    return float(np.sqrt(np.mean(errors**2)))
