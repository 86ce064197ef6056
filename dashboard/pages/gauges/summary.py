"""An outcome in words and tables."""

from collections.abc import Iterator

import numpy as np

from blending.core.times import stamp
from blending.experiments.gauges.study import Score, mean_improvement
from blending.methods.stations.filters import FILTERS, TwoSample
from blending.methods.stations.settings import CALIBRATED, NEVER_MEASURED, SITUATIONS
from blending.methods.stations.symbolic import LEGEND
from blending.reports.text import Number
from dashboard.pages.gauges.results import GaugeResults
from dashboard.widgets.text import Table, figure_or_dash, small_print

_HEADINGS = {
    NEVER_MEASURED: "Never measured: nothing of the station's record is used",
    CALIBRATED: "Calibrated: the station was measured during the calibration period",
}


def sentence(outcome: GaugeResults) -> str:
    study = outcome.study
    if not study.targets.size:
        return "Every station is measured. Click one on the map to withhold its record."
    scores = [s for s in outcome.scores if s.situation == study.settings.situation]
    scores = scores or outcome.scores
    gains = {m: mean_improvement(s for s in scores if s.method == m) for m in outcome.hindcasts}
    if not np.isfinite(gains["ukf"]):
        return "The unmeasured stations are corrected, but there is no error to score there."
    count, gauges = len({score.station for score in scores}), study.system.gauges.size
    kind = scores[0].situation.replace(" ", "-")
    return (
        f"From {_counted(gauges, 'gauge')}, the UKF {'lowers' if gains['ukf'] >= 0 else 'raises'} "
        f"the RMSE at {_counted(count, f'{kind} station')} by {abs(gains['ukf']):.0f}\xa0%. The "
        f"two-sample filter gains {figure_or_dash(gains['two-sample'], '.0f')}\xa0%, and the "
        f"gauges’ mean residual {figure_or_dash(gains['mean'], '.0f')}\xa0%."
    )


def provenance(outcome: GaugeResults) -> str:
    study = outcome.study
    start = stamp(study.network.times[study.split])
    count = f" See the {_counted(len(outcome.notes), 'note')} below." if outcome.notes else ""
    return small_print(
        f"Fitted before {start} UTC (the vertical line), and scored from then on. Covariance: "
        f"{study.system.source}.{count}"
    )


def details(outcome: GaugeResults) -> Iterator[Table | str]:
    """Sections that fold. Each is a table, which is its own heading, or a heading with words."""
    sections = [
        *(_scores(outcome, situation) for situation in SITUATIONS),
        ("Notes", small_print(*outcome.notes)),
        _formulas(outcome),
        (_gain(outcome), ""),
        (_embeddings(outcome), ""),
    ]
    for first, words in sections:
        if isinstance(first, Table) and first.rows:
            yield from (
                f"<details open><summary>{first.title}</summary>",
                first,
                words,
                "</details>",
            )
        elif words:
            yield f"<details open><summary>{first}</summary>{words}</details>"


def _scores(outcome: GaugeResults, situation: str) -> tuple[Table | str, str]:
    chosen = situation == outcome.study.settings.situation
    by_station: dict[str, dict[str, Score]] = {}
    for score in outcome.scores if chosen else outcome.other:
        if score.situation == situation:
            by_station.setdefault(score.station, {})[score.method] = score
    if not by_station:
        return _HEADINGS[situation], small_print(
            "No station can be scored." if chosen or outcome.complete else "Running…"
        )
    methods = [method for method in FILTERS if method != "regression" or situation == CALIBRATED]

    def cell(score: Score | None) -> str:
        if score is None:
            return "–" if outcome.complete else "…"
        text = Number(f"{score.rmse:.4f} ({figure_or_dash(score.improvement, '.1f')} %)")
        text.value = score.rmse
        return text

    rows = [
        [
            name,
            one["ukf"].count,
            figure_or_dash(one["ukf"].model_rmse, ".4f"),
            *(cell(one.get(m)) for m in methods),
        ]
        for name, one in by_station.items()
    ]
    model = f"Model RMSE ({outcome.study.network.unit})"
    header = ["Station", "Values", model, *(FILTERS[m].title for m in methods)]
    return Table(_HEADINGS[situation], header, rows), ""


def _formulas(outcome: GaugeResults) -> tuple[Table | str, str]:
    title = "Formulas found by genetic programming"
    if not outcome.formulas:
        return title, "" if outcome.complete else small_print("Running…")
    rows = [
        [
            name,
            str(formula),
            *(figure_or_dash(x, ".4f") for x in (formula.linear_rmse, formula.rmse)),
        ]
        for name, formula in outcome.formulas.items()
    ]
    header = ["Station", "Formula", "RMSE of n in calibration", "Of the formula"]
    return Table(title, header, rows, labels=2), small_print(
        f"Here {LEGEND} Plain e = n means that no term helped in cross-validation."
    )


def _gain(outcome: GaugeResults) -> Table:
    study, method = outcome.study, outcome.hindcasts["two-sample"].filter
    assert isinstance(method, TwoSample)
    names, gain = study.network.names, method.steady.gains[-1 if method.steady.converged else 0]
    rows = [[names[i], *(figure_or_dash(x, ".3f") for x in gain[i])] for i in study.targets]
    header = ["Station", *(f"From {names[gauge]}" for gauge in study.system.gauges)]
    return Table("Steady gain of the two-sample filter", header, rows)


def _embeddings(outcome: GaugeResults) -> Table:
    unit = outcome.study.network.unit
    header = ["Station", "d", "τ (steps)", "k", f"RMSE a step ahead ({unit})", "Of persistence"]
    rows = [
        [name, d, lag, k, *(figure_or_dash(error, ".4f") for error in errors)]
        for name, (d, lag, k, *errors) in ((n, x.values()) for n, x in outcome.embeddings.items())
    ]
    return Table("Local models of the model run", header, rows)


def _counted(count: int, thing: str) -> str:
    return f"1 {thing}" if count == 1 else f"{count} {thing}s"
