"""A trial's results as JSON fields, and as text."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from blending.core.times import stamp
from blending.experiments.gauges.study import MODEL, Study, mean_improvement
from blending.experiments.gauges.trial import GaugeTrial, formulas
from blending.methods.stations.filters import FILTERS
from blending.methods.stations.surrogate import surrogate


def fields(trial: GaugeTrial) -> dict[str, object]:
    by_lead = trial.errors_by_lead()
    return {
        "covariance": {_left_out(study): study.system.source for study in trial.studies},
        "scores": [asdict(score) | {"improvement": score.improvement} for score in trial.scores],
        "mean_improvement": _mean_improvements(trial),
        "lead_hours": trial.studies[0].lead_hours.tolist(),
        "forecast_rmse": {m: {k: x.tolist() for k, x in e.items()} for m, e in by_lead.items()},
        "formulas": _formulas(trial),
    }


def embeddings(study: Study) -> dict[str, dict[str, float]]:
    """Each station's local model of the run, with its RMSE one step ahead."""
    found = {}
    for name, run in zip(study.network.names, study.network.modelled.T, strict=True):
        search = surrogate(run, study.split, study.settings.seed).search
        errors = {"rmse": search.rmse, "persistence_rmse": search.persistence_rmse}
        found[name] = search.embedding._asdict() | errors
    return found


def text(trial: GaugeTrial) -> str:
    first = trial.studies[0]
    unit, start = first.network.unit, stamp(first.network.times[first.split])
    lines = [f"{first.settings.situation.capitalize()}, scored from {start} UTC"]
    if trial.scores:
        lines += [f"RMSE in {unit}, and its improvement:", _score_table(trial)]
    else:
        lines.append("No station can be scored in this situation.")
    if trial.scores and np.isfinite((leads := _lead_table(trial)).to_numpy()).any():
        lines += [f"Forecasts' RMSE in {unit}, mean of the stations:", leads.round(4).to_string()]
    lines += (f"Covariance for {_left_out(one)}: {one.system.source}." for one in trial.studies)
    lines += (f"UKF-GP at {name}: {formula}" for name, formula in _formulas(trial).items())
    return "\n".join(lines)


def _score_table(trial: GaugeTrial) -> str:
    rows: dict[str, dict[str, str]] = {}
    for score in trial.scores:
        row = rows.setdefault(
            score.station, {"values": f"{score.count}", "Model": f"{score.model_rmse:.4f}"}
        )
        row[FILTERS[score.method].title] = f"{score.rmse:.4f} {score.improvement:5.1f} %"
    means = {FILTERS[m].title: f"{x:.1f} %" for m, x in _mean_improvements(trial).items()}
    return pd.DataFrame([*rows.values(), means], index=[*rows, "mean"]).fillna("").to_string()


def _lead_table(trial: GaugeTrial) -> pd.DataFrame:
    means = {
        "Model" if method == MODEL else FILTERS[method].title: pd.DataFrame(errors).mean(axis=1)
        for method, errors in trial.errors_by_lead().items()
    }
    return pd.DataFrame(means).set_axis([f"{x:g} h" for x in trial.studies[0].lead_hours]).T


def _mean_improvements(trial: GaugeTrial) -> dict[str, float]:
    return {m: mean_improvement(s for s in trial.scores if s.method == m) for m in trial.methods}


def _formulas(trial: GaugeTrial) -> dict[str, str]:
    return {name: str(one) for study in trial.studies for name, one in formulas(study).items()}


def _left_out(study: Study) -> str:
    return ", ".join(study.network.names[i] for i in study.targets)
