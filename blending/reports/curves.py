"""A blend's charts: RMS against the method's main setting, and in time."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from blending.compute.cache import cached
from blending.core.arrays import Floats, Times, mean_of_finite
from blending.core.radials import Radials
from blending.core.times import HOUR, typical_step
from blending.drawing import style
from blending.drawing.charts import TIME, Axis, Chart, Series
from blending.drawing.marks import Labels, Points, Rule
from blending.prepare.timeline import without_strays
from blending.reports.score_text import SEEN_OR_NOT, guess_name
from blending.runs.run import Run
from blending.scores.metrics import rms
from blending.scores.patches import Withheld
from blending.scores.sweep import Sweep
from blending.scores.validation import Validation

_RMS = Axis("RMS", "m/s")
_MOST_SITES_IN_FULL = 3
_SITE_STROKES = ("independent", "nudged", "tide", "instrument", "nudged v", "site 3")
# A longer record is drawn as daily means, or its lines would merge into a band.
_MOST_POINTS_DRAWN_RAW = 400

_OnCurve = tuple[Series, float]


def sweep_chart(run: Run, sweep: Sweep, site: str, *, stale: bool = False) -> Chart:
    """The paper's curves: each site blended alone, and scored at `site`."""
    case, guess, x = run.case, guess_name(run), np.array(sweep.values)
    # A large network leaves the legend room only for short labels.
    few, curves = len(case.sites) <= _MOST_SITES_IN_FULL, {}
    for number, given in enumerate(case.sites):
        if (curve := sweep.curves.get((given, site))) is None:
            continue
        faint, name = given not in run.sites, case.site_name(given)
        if given == site:
            curves[given] = Series(
                f"dependent.{given}", SEEN_OR_NOT["dependent"], "dependent", x, curve, None, faint
            )
            continue
        kind = _SITE_STROKES[number % len(_SITE_STROKES)] if len(case.sites) > 2 else "independent"
        label, marker = f"From {name}" if few else name, style.MARKERS[number % len(style.MARKERS)]
        curves[given] = Series(f"independent.{given}", label, kind, x, curve, marker, faint)

    title = f"RMS at {case.site_name(site)}, each site alone"
    if run.method.needs_two_sites and not any(np.isfinite(one.y).any() for one in curves.values()):
        title = f"RMS of the {guess.lower()}; one site gives no totals"
    if case.problem.model is None and len(case.sites) > 1 and few:
        guess += ", site withheld"
    series = [_level(guess, x, sweep.model_rms[site]), *curves.values()]
    best = {} if sweep.by_patches else sweep.best
    return _marked(
        _refining(Chart(title, _swept_axis(run, x), _RMS, series), sweep.done, stale),
        now=[
            (curves[x], value) for x in run.sites if (value := run.method.tuned_at(x)) is not None
        ],
        best=[(curves[given], value) for given, value in best.items() if given != site],
    )


def patch_chart(
    run: Run,
    curve: Withheld,
    *,
    judged_by: bool,
    stale: bool = False,
) -> Chart:
    """The chosen sites together, scored on patches that are withheld from them."""
    x = np.array(curve.values)
    blended = Series("withheld", "Blend", "withheld", x, curve.rms, "circle")
    series = [_level(guess_name(run), x, curve.first_guess_rms), blended]
    title = "RMS on withheld patches"
    if not np.isfinite(curve.rms).any():
        title = "RMS on patches: none can be scored"
    value = None if run.method.per_site else getattr(run.method, run.method.tuned)
    return _marked(
        _refining(Chart(title, _swept_axis(run, x), _RMS, series), curve.done, stale),
        now=[] if value is None else [(blended, value)],
        best=[(blended, curve.best)] if judged_by and curve.best is not None else [],
    )


def instruments_chart(run: Run, errors: Floats) -> Chart:
    """The error at all instruments together, for each value of the main setting."""
    x = np.array(run.method.tuned_values)
    series = [Series("instruments", "Blend", "instrument", x, errors, "circle")]
    return Chart("Vector RMS at the instruments", _swept_axis(run, x), _RMS, series)


def time_chart(run: Run, validation: Validation, site: str, *, stale: bool = False) -> Chart:
    times, guesses = run.case.times, validation.first_guesses(site, guess_name(run))
    lines = {"observed": ("Observed std", _observed_std(run.case.problem.site(site)))}
    for kind, (label, misfit) in zip(("model", "own guess"), guesses.items(), strict=False):
        lines[kind] = label, misfit.hourly_rms
    for kind, score in validation.at(site).items():
        lines[kind] = SEEN_OR_NOT[kind], score.blended.hourly_rms

    title, window = f"RMS at {run.case.site_name(site)} in time", 1
    if len(times) > _MOST_POINTS_DRAWN_RAW:
        window = max(1, round(24 * HOUR / typical_step(times)))
    if window > 1:
        title += ", daily means"
    usual = without_strays(times)
    if strays := len(times) - len(usual):
        title += f" ({strays} off the axis)"
    marker = "circle" if len(times) == 1 else None
    series = [
        Series(
            kind, label, kind, *_thinned(times, usual, hourly, window), marker, kind == "observed"
        )
        for kind, (label, hourly) in lines.items()
    ]
    stop = run.method.data_stop
    marks = [] if stop is None else [Rule("stop", stop, dash="dashed", label="data stop")]
    y, stale = replace(_RMS, from_zero=True), stale or validation.done < 1
    return Chart(title, TIME, y, series, marks, line_width=1.4, stale=stale)


def dotted(run: Run, site: str) -> dict[str, list[str]]:
    """The keys of the series that carry a dot, in the sweep's chart and in that of the patches."""
    kinds = ("dependent" if given == site else "independent" for given in run.sites)
    return {"curve": list(map("{}.{}".format, kinds, run.sites)), "patches": ["withheld"]}


def height_at(chart: Chart, series: Series, value: float) -> float:
    """Of the line as it is drawn, straight between its points."""
    if not chart.x.log:
        return float(np.interp(value, series.x, series.y))
    at, along = (np.log(np.maximum(x, chart.x.zero_at or 0)) for x in (value, series.x))
    return float(np.interp(at, along, series.y))


def _swept_axis(run: Run, values: Floats) -> Axis:
    setting = run.method.declared()[run.method.tuned]
    axis, positive = Axis(setting.label, getattr(setting, "unit", "")), values[values > 0]
    if positive.size < 2 or values.max() <= 10 * values.min():
        return axis
    zero_at = positive.min() / 2 if values.min() == 0 else None
    round_values = (float(f"{digit}e{power}") for power in range(-6, 9) for digit in (1, 3))
    ticks = {x: f"{x:g}" for x in round_values if positive.min() <= x <= positive.max()}
    if len(ticks) > 5:
        ticks = {x: text for x, text in ticks.items() if "1" in text}
    if zero_at:
        # A label beside that of zero would run into it.
        ticks = {zero_at: "0"} | {x: text for x, text in ticks.items() if x > 2.5 * zero_at}
    return replace(axis, log=True, ticks=ticks, zero_at=zero_at)


def _level(label: str, x: Floats, level: float) -> Series:
    return Series("model", label, "model", x, np.full(x.size, level))


def _refining(chart: Chart, done: float, stale: bool) -> Chart:
    if stale or done < 1:
        state = "recomputing" if stale else f"{done:.0%}"
        return replace(chart, title=f"{chart.title} · {state}", stale=True)
    return chart


def _marked(chart: Chart, now: Sequence[_OnCurve], best: Sequence[_OnCurve]) -> Chart:
    """With a dot at each present value, and a star at each best one."""
    dots, stars = (
        ([value for _, value in places], [height_at(chart, *place) for place in places])
        for places in (now, best)
    )
    colours = [style.STROKES[series.kind].colour for series, _ in now]
    words, side = [""] * len(best), (0, 1)
    if len(best) == 1:
        # They stand on the side that has room.
        (series, value), (low, high) = best[0], chart.y_limits
        across = 1 if value <= series.x[:2].max() else -1 if value >= series.x[-1] else 0
        words, side = [f"best {value:g}"], (across, -1 if stars[1][0] > (low + 3 * high) / 4 else 1)
    marks = [
        Points("now", *dots, colours, size=11, in_front=True),
        Points("best", *stars, "#ffd23f", style.INK, "star", 17, in_front=True),
        Labels("best.label", *stars, words, side, in_front=True),
    ]
    return replace(chart, marks=marks)


@cached(16)
def _observed_std(radials: Radials) -> Floats:
    return rms(radials.velocity - mean_of_finite(radials.velocity, 1)[:, None], 1)


def _thinned(times: Times, usual: Times, values: Floats, window: int) -> tuple[Times, Floats]:
    """Means over `window` steps, with a break in the line wherever the time axis jumps."""
    starts = np.arange(0, len(times), window)
    padded = np.pad(values, (0, -len(values) % window), constant_values=np.nan)
    middles = times[np.minimum(starts + window // 2, len(times) - 1)]
    means = mean_of_finite(padded.reshape(-1, window), axis=1)
    shown = np.isin(middles, usual)
    middles, means = middles[shown], means[shown]
    jumps = np.flatnonzero(np.diff(middles) > 2 * window * typical_step(times)) + 1
    return np.insert(middles, jumps, middles[jumps]), np.insert(means, jumps, np.nan)
