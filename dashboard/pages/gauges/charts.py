"""The Gauges page's charts."""

import numpy as np

from blending.core.arrays import Floats
from blending.core.series import Network
from blending.drawing import style
from blending.experiments.gauges.study import LEAD_HOURS, MODEL
from blending.methods.stations.filters import FILTERS, TwoSample
from blending.methods.stations.local_model import Embedding
from dashboard.pages.gauges.bars import Bars
from dashboard.pages.gauges.results import GaugeResults
from dashboard.plots.lines import LineChart, Series

# Each method's label and kind of stroke.
_STYLES = {MODEL: ("Model", "model")} | {
    method: (FILTERS[method].title, kind)
    for method, kind in zip(
        FILTERS, ("persistence", "tide", "dependent", "independent", "nudged"), strict=True
    )
}
_POINTS_EMBEDDED = 600
_GAINS_SHOWN = 4


class Charts:
    def __init__(self, network: Network) -> None:
        unit = network.unit
        quantity = "Level" if unit == "m" else "Current"
        self.series, self.error = (
            LineChart(
                name, "Time (UTC)", label, unit=unit, x_axis="datetime", from_zero=False, width=1.4
            )
            for name, label in (("series", quantity), ("misfit", "Error"))
        )
        self.rmse = Bars("rmse", "RMSE", unit)
        self.leads = LineChart("leads", "Lead time (h)", "RMSE", unit=unit, x_axis="log")
        self.leads.label_ticks({hours: str(hours) for hours in LEAD_HOURS})
        self.gain = LineChart("gain", "Two-sample iteration; 0 is the open loop", "Gain", unit="")
        self.ukf_gain = LineChart("ukf_gain", "Time step", "Gain", unit="")
        self.embedding = LineChart(
            "embedding", f"x(t) ({unit})", "x(t − τ)", unit=unit, from_zero=False, width=0.8
        )

    def show(self, outcome: GaugeResults, station: int) -> None:
        self._show_series(outcome, station)
        self._show_rmse(outcome)
        self._show_leads(outcome, station)
        self._show_gains(outcome, station)
        self._show_embedding(outcome, station)

    def _show_series(self, outcome: GaugeResults, station: int) -> None:
        network, given = outcome.study.network, outcome.study.system.given
        times, observed = network.times, network.observed[:, station]
        runs = {MODEL: network.modelled[:, station]}
        runs |= {method: past.corrected[:, station] for method, past in outcome.hindcasts.items()}
        lines = {key: x for key, x in runs.items() if key == MODEL or np.isfinite(x).any()}
        role = "measured" if given.measured[station] else given.situation(station)
        self.series.show(
            f"Station {network.names[station]}, {role}",
            [
                *(_line(key, times, x) for key, x in lines.items()),
                Series("observed", "Observed", "observed", times, _joined_up(observed)),
            ],
        )
        self.error.show(
            f"Error at station {network.names[station]}",
            [_line(key, times, _joined_up(x - observed)) for key, x in lines.items()],
        )
        for chart in (self.series, self.error):
            chart.rule("split", times[outcome.study.split])

    def _show_rmse(self, outcome: GaugeResults) -> None:
        rmse = {(score.method, score.station): score.rmse for score in outcome.scores}
        rmse |= {(MODEL, score.station): score.model_rmse for score in outcome.scores}
        names = list(dict.fromkeys(score.station for score in outcome.scores))
        self.rmse.show(
            "RMSE at the unmeasured stations",
            names,
            {
                _STYLES[method]: [rmse.get((method, name), np.nan) for name in names]
                for method in (MODEL, *outcome.study.methods)
            },
        )

    def _show_leads(self, outcome: GaugeResults, station: int) -> None:
        study = outcome.study
        hours = study.lead_hours if study.lead_hours.size else np.ones(1)
        errors = {key: x[:, station] for key, x in outcome.lead_errors.items() if x.size}
        title = f"Forecasts at station {study.network.names[station]}"
        if not outcome.lead_errors:
            title += " · running"
        elif station not in study.scored or not np.isfinite(errors.get(MODEL, np.nan)).any():
            title += ": nothing to score"
        blank = np.full(hours.size, np.nan)
        self.leads.show(
            title,
            [
                Series(key, "", _STYLES[key][1], hours, errors.get(key, blank), marker)
                for key, marker in zip(_STYLES, style.MARKERS, strict=False)
            ],
        )

    def _show_gains(self, outcome: GaugeResults, station: int) -> None:
        names = outcome.study.network.names
        gauges = [names[gauge] for gauge in outcome.study.system.gauges]
        two_sample = outcome.hindcasts["two-sample"].filter
        assert isinstance(two_sample, TwoSample)
        histories = two_sample.steady.gains[:, station], outcome.hindcasts["ukf"].gains[:, station]
        largest = np.sort(np.argsort(-abs(histories[0][-1]))[:_GAINS_SHOWN])
        for chart, title, gains in zip(
            (self.gain, self.ukf_gain), ("Two-sample", "UKF"), histories, strict=True
        ):
            steps = np.arange(len(gains))
            chart.show(
                f"{title} gain at {names[station]}, by gauge",
                [
                    Series(
                        f"gauge{n}",
                        gauges[g][:8],
                        f"site {n}",
                        steps,
                        gains[:, g],
                        style.MARKERS[n],
                    )
                    for n, g in enumerate(largest)
                ],
            )

    def _show_embedding(self, outcome: GaugeResults, station: int) -> None:
        network = outcome.study.network
        found = outcome.embeddings[network.names[station]]
        d, lag, k = (int(found[key]) for key in Embedding._fields)
        states = Embedding(2, lag, k).states(network.modelled[:, station])
        states = states[np.isfinite(states).all(axis=1)][:_POINTS_EMBEDDED]
        x, y = states.T if states.size else np.zeros((2, 1))
        self.embedding.show(
            f"Embedding of the model: d {d}, τ {lag * network.step_hours:g} h, k {k}",
            [Series("orbit", "", "independent", x, y)],
        )


def _line(key: str, times: np.ndarray, values: Floats) -> Series:
    return Series(key, *_STYLES[key], times, values)


def _joined_up(values: Floats) -> Floats:
    """Without gaps of a step or two, as a line would not show a gauge that reports less often."""
    known = np.flatnonzero(np.isfinite(values))
    if known.size < 2:
        return values
    steps = np.arange(values.size)
    gap = np.diff(known)[(np.searchsorted(known, steps) - 1).clip(0, known.size - 2)]
    filled = np.interp(steps, known, values[known], left=np.nan, right=np.nan)
    return np.where(gap <= 3, filled, values)
