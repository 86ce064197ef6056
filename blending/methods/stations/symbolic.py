"""UKF-GP's formulas: the error at an unmeasured station, from the gauges' residuals and the run."""

from dataclasses import dataclass

import numpy as np

from blending.compute.progress import Progress, part_of
from blending.core.arrays import Floats, Indices, Mask
from blending.methods.stations.covariance import kriging_weights
from blending.methods.stations.programs import Expression, breed, evaluate, written
from blending.methods.stations.system import System

LEGEND = (
    "e is the model's error less its mean, and n its linear estimate from the gauges' residuals. "
    "x is the model's value less its mean, and v its change per hour. dx and dv are x and v less "
    "the same estimate from the gauges' x and v."
)
_MOST_TERMS, _FOLDS, _FEWEST_GAUGES = 3, 4, 3
# A term must remove this share of the squared error in cross-validation.
_LEAST_GAIN = 0.02

Variables = dict[str, Floats]
Terms = tuple[tuple[float, Expression], ...]


@dataclass(frozen=True, eq=False)
class Formula:
    """e = n + Σ weight·term + constant. `rmse` is cross-validated; `linear_rmse` is n's."""

    station: int
    weights: Floats
    from_run: Variables
    terms: Terms = ()
    constant: float = 0.0
    rmse: float = np.nan
    linear_rmse: float = np.nan

    def __call__(self, e: Floats, t: int | Indices) -> Floats:
        """For states on (..., sigma point, station)."""
        variables = {name: series[t, None] for name, series in self.from_run.items()}
        variables["n"] = e @ self.weights
        added = sum(weight * evaluate(term, variables) for weight, term in self.terms)
        return variables["n"] + added + self.constant

    def __str__(self) -> str:
        parts = [(weight, f"·{written(term)}") for weight, term in self.terms]
        if abs(self.constant) >= 5e-5:
            parts.append((self.constant, ""))
        terms = (f" {'+' if x > 0 else '−'} {abs(x):.3g}{term}" for x, term in parts)
        return "e = n" + "".join(terms)


def find_formulas(system: System, progress: Progress) -> list[Formula]:
    """One for each unmeasured station.

    A calibrated station's is learnt from its own record. Those never measured share one, which is
    learnt from each gauge in turn as if it were unmeasured.
    """
    given, formulas = system.given, []
    training_gauges = np.flatnonzero(given.known & given.measured).tolist()
    targets = np.flatnonzero(~given.measured).tolist()
    share = 1 / (len(targets) + 1)
    shared: tuple[Terms, float, float, float] | tuple[()] = ()
    if len(training_gauges) >= _FEWEST_GAUGES and not given.known[targets].all():
        examples = [_examples(system, system.prior, gauge) for gauge in training_gauges]
        variables = {
            name: np.concatenate([x[name] for x, _ in examples]) for name in examples[0][0]
        }
        folds = np.concatenate([np.full(len(y), fold) for fold, (_, y) in enumerate(examples)])
        shared = _learn(
            variables,
            np.concatenate([y for _, y in examples]),
            folds,
            system,
            part_of(progress, 0, share),
        )
    for done, station in enumerate(targets, 1):
        learnt = shared
        if given.known[station]:
            variables, leftover = _examples(system, system.C, station)
            folds = np.arange(len(leftover)) * _FOLDS // len(leftover)
            stage = part_of(progress, done * share, (done + 1) * share)
            learnt = _learn(variables, leftover, folds, system, stage)
        weights = _weights(system, system.C, given.measured)[station]
        formulas.append(Formula(station, weights, _from_run(system, station, weights), *learnt))
    return formulas


def _weights(system: System, covariance: Floats, gauges: Mask) -> Floats:
    noise = system.settings.gauge_error**2 * np.eye(len(covariance))
    return kriging_weights(covariance + noise, gauges)


def _from_run(system: System, station: int, weights: Floats) -> Variables:
    """Held within their range in the calibration period, beyond which no formula can be trusted."""
    network, split = system.given.network, system.given.split
    past = np.ma.masked_invalid(network.modelled[:split])
    x = np.nan_to_num(network.modelled - past.mean(axis=0).filled(np.nan))
    v = np.nan_to_num(np.diff(network.modelled, axis=0, prepend=np.nan) / network.step_hours)
    present = np.isfinite(network.modelled)
    variables = {}
    for name, values in (("x", x), ("v", v)):
        own = values[:, station]
        variables[name] = own
        variables[f"d{name}"] = own - np.where(present, values, own[:, None]) @ weights
    return {name: s.clip(s[:split].min(), s[:split].max()) for name, s in variables.items()}


def _examples(system: System, covariance: Floats, station: int) -> tuple[Variables, Floats]:
    """The variables, and what the linear estimate from the other gauges leaves of e."""
    others = system.given.measured & (np.arange(len(covariance)) != station)
    past = system.anomalies[: system.given.split]
    rows = np.flatnonzero(np.isfinite(past[:, station]))
    patterns, which = np.unique(np.isfinite(past[rows]) & others, axis=0, return_inverse=True)
    by_pattern = np.array([_weights(system, covariance, seen)[station] for seen in patterns])
    n = (by_pattern[which] * np.nan_to_num(past[rows])).sum(axis=1)
    from_run = _from_run(system, station, _weights(system, covariance, others)[station])
    return {"n": n} | {name: s[rows] for name, s in from_run.items()}, past[rows, station] - n


def _learn(
    variables: Variables, leftover: Floats, folds: Indices, system: System, progress: Progress
) -> tuple[Terms, float, float, float]:
    """Breed terms, and keep those that help on data that their weights were not fitted to."""
    linear = best = float(np.mean(leftover**2))
    bred = breed(variables, leftover, system.settings.seed, progress) if np.ptp(leftover) else []
    candidates = {term: evaluate(term, variables) for term in [*variables, *bred]}
    chosen: list[Expression] = []

    def design(terms: list[Expression]) -> Floats:
        return np.column_stack([*(candidates[term] for term in terms), np.ones(len(leftover))])

    for _ in range(_MOST_TERMS):
        errors = {t: _cross_validated(design([*chosen, t]), leftover, folds) for t in candidates}
        term = min(errors, key=errors.__getitem__)
        if errors[term] >= (1 - _LEAST_GAIN) * best:
            break
        chosen, best = [*chosen, term], errors[term]
    *weights, constant = np.linalg.lstsq(design(chosen), leftover)[0].tolist()
    terms = tuple(zip(weights, chosen, strict=True))
    return terms, constant if terms else 0.0, best**0.5, linear**0.5


def _cross_validated(x: Floats, y: Floats, folds: Indices) -> float:
    gram, moment, total = x.T @ x, x.T @ y, 0.0
    for fold in np.unique(folds):
        x_out, y_out = x[folds == fold], y[folds == fold]
        weights = np.linalg.lstsq(gram - x_out.T @ x_out, moment - x_out.T @ y_out)[0]
        total += np.sum((y_out - x_out @ weights) ** 2)
    return total / len(y)
