"""The Gauges page's charts."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from blending.core.arrays import Floats, Times
from blending.drawing import style
from blending.drawing.charts import TIME, Axis, Chart, Series
from blending.drawing.marks import Boxes, Rule
from blending.experiments.gauges.study import LEAD_HOURS, MODEL
from blending.methods.stations.filters import FILTERS, TwoSample
from blending.methods.stations.local_model import Embedding
from dashboard.pages.gauges.results import GaugeResults

# Each method's label and kind of stroke.
_STYLES = {MODEL: ("Model", "model")} | {
    method: (FILTERS[method].title, kind)
    for method, kind in zip(
        FILTERS, ("persistence", "tide", "dependent", "independent", "nudged"), strict=True
    )
}
_POINTS_EMBEDDED = 600
_GAINS_SHOWN = 4
_GROUP_WIDTH = 0.8


def charts_of(outcome: GaugeResults, station: int) -> dict[str, Chart]:
    """By the name of their pane."""
    return {
        **dict(zip(("series", "misfit"), _in_time(outcome, station), strict=True)),
        "rmse": _rmse(outcome),
        "leads": _leads(outcome, station),
        **dict(zip(("gain", "ukf_gain"), _gains(outcome, station), strict=True)),
        "embedding": _embedding(outcome, station),
    }


def _in_time(outcome: GaugeResults, station: int) -> tuple[Chart, Chart]:
    """The levels or currents, and their errors."""
    study, network, given = outcome.study, outcome.study.network, outcome.study.system.given
    times, observed, name = network.times, network.observed[:, station], network.names[station]
    runs = {MODEL: network.modelled[:, station]}
    for method in study.methods:
        if method not in outcome.hindcasts:
            # Its place in the legend is kept, so that the chart need not be built again.
            runs[method] = np.full(times.size, np.nan)
        elif np.isfinite(corrected := outcome.hindcasts[method].corrected[:, station]).any():
            runs[method] = corrected
    series = [Series(key, *_STYLES[key], times, x) for key, x in runs.items()]
    series.append(Series("observed", "Observed", "observed", *_joined_up(times, observed)))
    errors = [
        Series(key, *_STYLES[key], *_joined_up(times, x - observed)) for key, x in runs.items()
    ]
    role = "measured" if given.measured[station] else given.situation(station)
    quantity = Axis("Level" if network.unit == "m" else "Current", network.unit)
    error, split = Axis("Error", network.unit), [Rule("split", times[study.split])]
    return (
        Chart(
            f"{quantity.label} at station {name}, {role}",
            TIME,
            quantity,
            series,
            split,
            line_width=1.4,
        ),
        Chart(f"Error at station {name}", TIME, error, errors, split, line_width=1.4),
    )


def _rmse(outcome: GaugeResults) -> Chart:
    """A group of bars for each station."""
    rmse = {(score.station, score.method): score.rmse for score in outcome.scores}
    rmse |= {(score.station, MODEL): score.model_rmse for score in outcome.scores}
    names = list(dict.fromkeys(station for station, _ in rmse))
    methods = [MODEL, *outcome.study.methods]
    width = _GROUP_WIDTH / len(methods)
    left = np.array([names.index(name) + width * methods.index(method) for name, method in rmse])
    tops = np.array(list(rmse.values()))
    y = Axis("RMSE", outcome.study.network.unit, from_zero=True)
    values = {"Station": [name for name, _ in rmse], "Run": [_STYLES[x][0] for _, x in rmse]}
    colours = [style.STROKES[_STYLES[method][1]].colour for _, method in rmse]
    bars = Boxes(
        "bars", left, 0 * left, left + width, tops, colours, values=values | {y.title: tops}
    )
    ticks = {n + _GROUP_WIDTH / 2: name[:14] for n, name in enumerate(names)}
    x = Axis(ticks=ticks, limits=(-0.1, max(len(names), 1) - 0.1))
    return Chart("RMSE at the unmeasured stations", x, y, marks=[bars])


def _leads(outcome: GaugeResults, station: int) -> Chart:
    study = outcome.study
    hours = study.lead_hours if study.lead_hours.size else np.ones(1)
    errors = {key: x[:, station] for key, x in outcome.lead_errors.items() if x.size}
    title = f"Forecast error at station {study.network.names[station]}"
    if not outcome.lead_errors:
        title += " · running"
    elif station not in study.scored or not np.isfinite(errors.get(MODEL, np.nan)).any():
        title += ": nothing to score"
    blank = np.full(hours.size, np.nan)
    series = [
        Series(key, "", _STYLES[key][1], hours, errors.get(key, blank), marker)
        for key, marker in zip(_STYLES, style.MARKERS, strict=False)
        if key in (MODEL, *study.methods)
    ]
    lead = Axis("Lead time", "h", log=True, ticks={hours: str(hours) for hours in LEAD_HOURS})
    return Chart(title, lead, Axis("RMSE", study.network.unit, from_zero=True), series)


def _gains(outcome: GaugeResults, station: int) -> Iterator[Chart]:
    names = outcome.study.network.names
    gauges = [names[gauge][:8] for gauge in outcome.study.system.gauges]
    two_sample = outcome.hindcasts["two-sample"].filter
    assert isinstance(two_sample, TwoSample)
    steady = two_sample.steady.gains[:, station]
    largest = np.sort(np.argsort(-abs(steady[-1]))[:_GAINS_SHOWN])
    for method, across, gains in (
        ("Two-sample", "Iteration; 0 is the open loop", steady),
        ("UKF", "Time step", outcome.hindcasts["ukf"].gains[:, station]),
    ):
        steps = np.arange(len(gains))
        series = [
            Series(f"gauge{n}", gauges[g], f"site {n}", steps, gains[:, g], style.MARKERS[n])
            for n, g in enumerate(largest)
        ]
        title = f"{method} gain at {names[station]}, by gauge"
        yield Chart(title, Axis(across), Axis("Gain", from_zero=True), series)


def _embedding(outcome: GaugeResults, station: int) -> Chart:
    network = outcome.study.network
    found = outcome.embeddings[network.names[station]]
    d, lag, k = (int(found[key]) for key in Embedding._fields)
    states = Embedding(2, lag, k).states(network.modelled[:, station])
    x, y = states[np.isfinite(states).all(axis=1)][:_POINTS_EMBEDDED].T
    return Chart(
        f"Embedding of the model: d {d}, τ {lag * network.step_hours:g} h, k {k}",
        Axis("x(t)", network.unit),
        Axis("x(t − τ)", network.unit),
        [Series("orbit", "", "independent", x, y)],
        line_width=0.8,
    )


def _joined_up(times: Times, values: Floats) -> tuple[Times, Floats]:
    """Without gaps of a step or two, as a line would not show a gauge that reports less often."""
    kept = np.isfinite(values)
    kept |= ~ndimage.binary_closing(kept, np.ones(3))
    return times[kept], values[kept]
