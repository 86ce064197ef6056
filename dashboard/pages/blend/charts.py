"""The Blend page's charts: RMS against the method's main setting, and in time."""

from collections.abc import Callable, Sequence

import numpy as np
from bokeh.models import ColumnDataSource, CustomJSHover, HoverTool, Span

from blending.compute.cache import cached
from blending.core.arrays import Floats, mean_of_finite
from blending.core.radials import Radials
from blending.core.times import HOUR, typical_step
from blending.methods.base import Method
from blending.prepare.timeline import without_strays
from blending.runs.run import Run
from blending.scores.metrics import rms
from blending.scores.patches import Withheld
from blending.scores.sweep import Sweep
from blending.scores.validation import Validation
from dashboard.plots import style
from dashboard.plots.lines import LineChart, Series, plottable

_MOST_SITES_IN_FULL = 3
_SITE_STROKES = ("independent", "nudged", "tide", "instrument", "nudged v", "site 3")
INSTRUMENTS_AXIS = "Vector RMS (m/s)"


class _CurveChart:
    """On a logarithmic axis, whose left end stands for zero if the setting can be that.

    `chosen` gets the site of the nearest curve, if it has one, and the value clicked.
    """

    def __init__(
        self, name: str, method: Method, chosen: Callable[[str | None, float], None]
    ) -> None:
        setting, self._values = method.param[method.tuned], method.tuned_values
        self._left = self._values[0] or self._values[1] / 2
        self._x = np.clip(self._values, self._left, None)
        self._chosen = chosen
        self._curves: dict[str | None, Floats] = {}
        unit = f" ({setting.unit})" if setting.unit else ""
        label = f"{setting.label}{unit}; click to set"
        self.chart = LineChart(name, label, "RMS", x_axis="log", from_zero=False)
        self.chart.on_click(self._clicked)
        ticks = {x: f"{x:g}" for x in self._values if f"{x:e}".startswith(("1.0", "3.0"))}
        self.chart.label_ticks({self._left: f"{self._values[0]:g}"} | ticks)
        plot = self.chart.plot
        plot.xgrid.ticker = plot.xaxis[0].ticker
        hover = plot.select_one(HoverTool)
        hover.tooltips = [(setting.label, "@x{value}"), *hover.tooltips[1:]]
        at_left = f"value <= {self._left} ? {self._values[0]} : value"
        hover.formatters = {"@x": CustomJSHover(code=f"return `${{{at_left}}}`")}

        self._now = ColumnDataSource({"x": [], "y": [], "colour": []}, name=f"{name}.now")
        self._best = ColumnDataSource(
            {"x": [], "y": [], "text": [], "offset": [], "align": []}, name=f"{name}.best"
        )
        on_top = {"x": "x", "y": "y", "level": "annotation"}
        plot.scatter(source=self._now, size=11, color="colour", line_color="white", **on_top)
        star = {"marker": "star", "fill_color": "#ffd23f", "line_color": style.INK}
        plot.scatter(source=self._best, size=17, **star, **on_top)
        words = {
            "text_font": {"value": style.FONT},
            "text_font_size": "12px",
            "text_color": style.INK,
        }
        plot.text(
            text="text",
            background_fill_color="#ffffffcc",
            source=self._best,
            y_offset="offset",
            text_align="align",
            **words,
            **on_top,
        )

    def _draw(
        self,
        title: str,
        series: Sequence[Series],
        now: Sequence[tuple[Series, float | None]],
        best: Sequence[tuple[Series, float]],
        *,
        done: float,
        stale: bool,
    ) -> None:
        """`now` and `best` are values to mark on their curves. One that is off has no place."""
        title += " · recomputing" if stale else f" · {done:.0%}" * (done < 1)
        self.chart.show(title, series, stale=stale or done < 1)
        dots = [
            (*self._on(one.y, x), style.STROKES[one.kind].colour) for one, x in now if x is not None
        ]
        stars = [self._star(one, x, f"best {x:g}" * (len(best) == 1)) for one, x in best]
        for source, rows in ((self._now, dots), (self._best, stars)):
            columns = {name: [row[i] for row in rows] for i, name in enumerate(source.data)}
            if columns != source.data:
                source.data = columns

    def _star(self, one: Series, value: float, words: str) -> tuple[float, float, str, int, str]:
        """Its words stand on the side that has room."""
        (x, y), heights = self._on(one.y, value), self.chart.plot.y_range
        high = y > heights.end - 0.25 * (heights.end - heights.start)
        across = np.interp(np.log(x), np.log(self._x[[0, -1]]), (0, 1))
        return (
            x,
            y,
            words,
            24 if high else -9,
            "left" if across < 0.1 else "right" if across > 0.9 else "center",
        )

    def _level(self, label: str, rms: float) -> Series:
        return Series("model", label, "model", self._x, np.full(self._x.size, rms))

    def _on(self, curve: Floats, value: float) -> tuple[float, float]:
        x = max(value, self._left)
        return x, float(np.interp(np.log(x), np.log(self._x), curve))

    def _clicked(self, x: float, y: float) -> None:
        if self._curves:
            distance = {
                site: abs(self._on(curve, x)[1] - y) for site, curve in self._curves.items()
            }
            nearest = min(distance, key=lambda site: np.nan_to_num(distance[site], nan=np.inf))
            value = self._values[0] if x < 1.1 * self._left else min(x, self._values[-1])
            self._chosen(nearest, float(f"{value:.2g}"))


class PatchCurve(_CurveChart):
    """The chosen sites together, scored on patches that are withheld from them."""

    def show(
        self,
        run: Run,
        curve: Withheld,
        instruments: Floats | None,
        guess: str,
        *,
        used: bool,
        stale: bool,
    ) -> None:
        blended = Series("withheld", "Blend", "withheld", self._x, curve.rms, "circle")
        self._curves = {None: curve.rms}
        value = None if run.method.per_site else getattr(run.method, run.method.tuned)
        scored = np.isfinite(curve.rms).any()
        series = [self._level(guess, curve.first_guess_rms), blended]
        if instruments is not None:
            series.append(
                Series(
                    "instruments",
                    "Instruments",
                    "instrument",
                    self._x,
                    instruments,
                    right=INSTRUMENTS_AXIS,
                )
            )
        self._draw(
            "RMS on withheld patches" if scored else "RMS on patches: none can be scored",
            series,
            [(blended, value)],
            [(blended, curve.best)] if used and curve.best is not None else [],
            done=curve.done,
            stale=stale,
        )


class SweepCurves(_CurveChart):
    """The paper's curves: each site blended alone, and scored at the site shown."""

    def show(self, run: Run, sweep: Sweep, site: str, guess: str, *, stale: bool) -> None:
        case, drawn = run.case, {}
        # A large network leaves the legend room only for short labels.
        few = len(case.sites) <= _MOST_SITES_IN_FULL
        self._curves = {given: sweep.curves[given, site] for given in case.sites}
        for number, given in enumerate(case.sites):
            kind = "dependent" if given == site else "independent"
            several = given != site and len(case.sites) > 2
            stroke = _SITE_STROKES[number % len(_SITE_STROKES)] if several else kind
            label = "Dependent" if given == site else "From " * few + case.site_name(given)
            marker = None if given == site else style.MARKERS[number % len(style.MARKERS)]
            curve, faint = self._curves[given], given not in run.sites
            drawn[given] = Series(f"{kind}.{given}", label, stroke, self._x, curve, marker, faint)

        title = f"RMS at {case.site_name(site)}, each site alone"
        if run.method.needs_two_sites and not np.isfinite(list(self._curves.values())).any():
            title = f"RMS of the {guess.lower()}; one site gives no totals"
        fitted = case.problem.model is None and len(case.sites) > 1 and few
        best = {} if sweep.by_patches else sweep.best
        self._draw(
            title,
            [
                self._level(f"{guess}, site out" if fitted else guess, sweep.model_rms[site]),
                *drawn.values(),
            ],
            [(drawn[given], run.method.tuned_at(given)) for given in run.sites],
            [(drawn[given], value) for given, value in best.items() if given != site],
            done=sweep.done,
            stale=stale,
        )


# A longer record is drawn as running means, or its lines would merge into a band.
_MOST_POINTS_DRAWN_RAW = 400


class RmsInTime:
    def __init__(self, chosen: Callable[[np.datetime64], None]) -> None:
        self.chart = LineChart(
            "history", "Time (UTC); click to go there", "RMS", x_axis="datetime", width=1.4
        )
        self.chart.on_click(lambda x, y: chosen(np.datetime64(round(x), "ms")))
        self._stop = Span(
            dimension="height", line_color=style.INK, line_dash="dashed", name="history.stop"
        )
        self.chart.plot.add_layout(self._stop)

    def show(self, run: Run, validation: Validation, site: str, guess: str, *, stale: bool) -> None:
        times, scores = run.case.times, validation.at(site)
        lines = {"observed": ("Observed std", _observed_std(run.case.problem.site(site)))}
        for kind, (label, misfit) in zip(
            ("model", "own guess"), validation.first_guesses(site, guess).items(), strict=False
        ):
            lines[kind] = label, misfit.hourly_rms
        lines |= {
            kind: (kind.capitalize(), score.blended.hourly_rms) for kind, score in scores.items()
        }

        title = f"RMS at {run.case.site_name(site)} in time"
        day = max(1, round(24 * HOUR / typical_step(times)))
        window = day if len(times) > _MOST_POINTS_DRAWN_RAW else 1
        title += ", daily means" * (window > 1)
        series = [
            Series(kind, label, kind, *_thinned(times, hourly, window), faint=kind == "observed")
            for kind, (label, hourly) in lines.items()
        ]
        stop = run.method.data_stop
        title += "" if stop is None else "; dashed: data stop"
        self.chart.show(title, series, stale=stale or validation.done < 1)
        self._stop.visible = stop is not None
        if stop is not None:
            self._stop.location = float(plottable(np.array([stop]))[0])


@cached(16)
def _observed_std(radials: Radials) -> np.ndarray:
    return rms(radials.velocity - mean_of_finite(radials.velocity, 1)[:, None], 1)


def _thinned(times: np.ndarray, values: np.ndarray, window: int) -> tuple[np.ndarray, np.ndarray]:
    """Means over `window` steps, with a break in the line wherever the time axis jumps."""
    starts = np.arange(0, len(times), window)
    padded = np.pad(values, (0, -len(values) % window), constant_values=np.nan)
    middles = times[np.minimum(starts + window // 2, len(times) - 1)]
    means = mean_of_finite(padded.reshape(-1, window), axis=1)
    shown = np.isin(middles, without_strays(times))
    middles, means = middles[shown], means[shown]
    jumps = np.flatnonzero(np.diff(middles) > 2 * window * typical_step(times)) + 1
    return np.insert(middles, jumps, middles[jumps]), np.insert(means, jumps, np.nan)
