"""Charts of RMS at one site: against the swept setting, and in time."""

from collections.abc import Callable, Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import LogLocator, NullFormatter

from blending.core.times import HOUR, typical_step
from blending.prepare.timeline import without_strays
from blending.reports.layout import LEFT, WIDTH, Row, Sheet, fitted, say
from blending.reports.maps import SPEED_UNIT
from blending.reports.subject import Subject
from blending.scores.patches import Withheld
from blending.scores.sweep import Sweep
from blending.scores.validation import Validation

# The dashboard's colours. Dashes tell the lines apart in grey print too.
_STROKES: dict[str, dict[str, Any]] = {
    "model": {"color": "#6b7378", "linestyle": "--"},
    "own guess": {"color": "#e69f00", "linestyle": "--"},
    "withheld": {"color": "#009e73", "linestyle": "-"},
    "dependent": {"color": "#d55e00", "linestyle": ":"},
    "independent": {"color": "#0072b2", "linestyle": "-"},
}
_GAP, _RIGHT, _ABOVE, _PLOT, _AXIS, _LEGEND_LINE = 0.6, 0.15, 0.25, 1.2, 0.41, 0.145
# More points than this hide one another, and are drawn as daily means.
_MOST_TIMES = 400


class Chart(NamedTuple):
    title: str
    series: int
    draw: Callable[[Axes], None]
    from_zero: bool = True


def chart_row(*charts: Chart) -> Row:
    width = (WIDTH - LEFT - _RIGHT + _GAP) / len(charts) - _GAP
    columns, height = (1, _PLOT) if len(charts) > 1 else (3, 1.6 * _PLOT)
    legend_lines = -(-max(chart.series for chart in charts) // columns)

    def draw(sheet: Sheet) -> None:
        for number, chart in enumerate(charts):
            axes = sheet.panel(chart.title, LEFT + number * (width + _GAP), _ABOVE, width, height)
            chart.draw(axes)
            axes.set_ylabel(f"RMS ({SPEED_UNIT})")
            if chart.from_zero:
                axes.set_ylim(0, 1.04 * axes.get_ylim()[1])
            axes.spines[["top", "right"]].set_visible(False)
            if axes.lines:
                below = (0, -_AXIS / height)
                looks: dict[str, Any] = {"borderpad": 0, "borderaxespad": 0, "columnspacing": 1}
                axes.legend(loc="upper left", bbox_to_anchor=below, ncols=columns, **looks)

    return Row(_ABOVE + height + _AXIS + _LEGEND_LINE * legend_lines + 0.08, draw)


def sweep_chart(subject: Subject, sweep: Sweep | None) -> Chart:
    run, site = subject.run, subject.site

    def draw(axes: Axes) -> None:
        axes.set_xlabel(_swept(subject))
        if sweep is None:
            say(axes, "No site is blended.")
            return
        axes.axhline(sweep.model_rms[site], label=subject.guess, **_STROKES["model"])
        for given, marker in zip(run.sites, cycle("os^DvP")):
            kind = "dependent" if given == site else "independent"
            label = f"From {fitted(run.case.site_name(given), 14)} ({kind})"
            curve = sweep.curves[given, site]
            axes.plot(sweep.values, curve, marker=marker, label=label, **_STROKES[kind])
        _scale_for(axes, sweep.values)

    return Chart(
        f"RMS at {subject.site_name}, one site blended", len(run.sites) + 1, draw, from_zero=False
    )


def patch_chart(subject: Subject, curve: Withheld) -> Chart:
    def draw(axes: Axes) -> None:
        axes.set_xlabel(_swept(subject))
        axes.axhline(curve.first_guess_rms, label=subject.guess, **_STROKES["model"])
        axes.plot(
            curve.values, curve.rms, marker="o", label="All blended sites", **_STROKES["withheld"]
        )
        _scale_for(axes, curve.values)

    return Chart("RMS on withheld patches", 2, draw, from_zero=False)


def time_chart(subject: Subject, validation: Validation) -> Chart:
    times, scores = subject.run.case.times, validation.at(subject.site)
    guesses = validation.first_guesses(subject.site, subject.guess)
    labels = dict(zip(("model", "own guess"), guesses, strict=False))
    series = {kind: guesses[label].hourly_rms for kind, label in labels.items()}
    series |= {kind: score.blended.hourly_rms for kind, score in scores.items()}
    table = pd.DataFrame(series, index=times).loc[without_strays(times)]
    strays, times = len(times) - len(table), table.index.to_numpy()
    daily = len(times) > _MOST_TIMES and times[-1] - times[0] > 14 * 24 * HOUR
    if daily:
        table = table.resample("D").mean().shift(12, "h")
    else:
        # An empty row breaks the lines at each silence that the time axis leaves out.
        step = typical_step(times)
        table = table.reindex(np.union1d(times, times[:-1][np.diff(times) > 2 * step] + step))

    def draw(axes: Axes) -> None:
        for kind, values in table.items():
            label = labels.get(str(kind), f"Blended, {kind}")
            alone = (values.notna() & values.shift(1).isna() & values.shift(-1).isna()).tolist()
            dots = {"marker": ".", "markevery": alone} if any(alone) else {}
            axes.plot(table.index, values, label=label, **dots, **_STROKES[str(kind)])
        if len(table) == 1:
            axes.set_xlim(times[0] - 3 * HOUR, times[0] + 3 * HOUR)
        dates = AutoDateLocator(minticks=3, maxticks=7)
        axes.xaxis.set_major_locator(dates)
        formats = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%H:%M:%S"]
        zeros = ["%Y", "%b %Y", "%d %b", "%d %b", "%H:%M", "%H:%M"]
        axes.xaxis.set_major_formatter(
            ConciseDateFormatter(dates, formats=formats, zero_formats=zeros, show_offset=False)
        )
        days = dict.fromkeys(np.datetime_as_string(times[[0, -1]], unit="D"))
        left_out = f" (and {strays} off the axis)" * bool(strays)
        axes.set_xlabel(f"Time (UTC), {' to '.join(days)}{left_out}")

    return Chart(f"RMS at {subject.site_name}{', daily means' * bool(daily)}", len(series), draw)


def _swept(subject: Subject) -> str:
    method = subject.run.method
    setting = method.declared()[method.tuned]
    unit = getattr(setting, "unit", "").replace("m/s", SPEED_UNIT)
    return setting.label + (f" ({unit})" if unit else "")


def _scale_for(axes: Axes, values: Sequence[float]) -> None:
    low, high = min(values), max(values)
    if low == 0:
        axes.set_xscale("symlog", linthresh=0.1, linscale=0.8)
        axes.set_xlim(-0.005, 1.1 * high)
        axes.xaxis.set_major_formatter("{x:g}")
    elif high > 10 * low:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(NullFormatter())
