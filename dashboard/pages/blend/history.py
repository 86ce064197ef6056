"""RMS in time at one site."""

from collections.abc import Callable

import numpy as np
from bokeh.models import Span

from blending.core.memo import shared
from blending.core.radials import Radials
from blending.core.times import HOUR, typical_step
from blending.experiments.run import Run
from blending.prepare.timeline import without_strays
from blending.scores.metrics import mean_of_finite, rms
from blending.scores.validation import Validation
from dashboard.plots import style
from dashboard.plots.lines import LineChart, Series, plottable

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


@shared(16)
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
