"""The Gaps page's charts."""

from collections.abc import Callable

import numpy as np
from bokeh import models

from blending.core.arrays import Floats
from blending.core.times import typical_step
from blending.drawing import style
from blending.experiments.gaps.trial import GapTrial
from blending.prepare.timeline import without_strays
from blending.runs.case import Case
from dashboard.pages.gaps.maps import FILLED, PLAIN
from dashboard.pages.gaps.results import Statistics
from dashboard.plots.columns import send_changed
from dashboard.plots.layout import restyle
from dashboard.plots.lines import LineChart, Series, plottable

_PLAIN_STROKE, _FILLED_STROKE = "nudged v", "tide"
_OFF_THE_CHART = -10


class Charts:
    def __init__(self, case: Case, go_to: Callable[[np.datetime64], None]) -> None:
        self._case = case
        self._drawn = np.isin(case.times, without_strays(case.times))
        label, unit = ("Error over true speed, e_v", "") if case.truth else ("Mean error", "m/s")
        self.error = LineChart(
            "gap.error",
            "Time (UTC); click to go there",
            label,
            unit=unit,
            x_axis="datetime",
            width=1.8,
        )
        self.error.on_click(lambda x, y: go_to(np.datetime64(round(x), "ms")))
        self._loss = self._shading()
        self.search = LineChart("gap.search", "Number of modes", "RMS", from_zero=False)
        self.spectrum = LineChart(
            "gap.spectrum", "Mode", "log₁₀ share of the variance", unit="", from_zero=False
        )
        self.range = LineChart("gap.range", "Range (km)", "Radial error")
        # The browser cannot take up new rules in the middle of an update.
        self.error.rule("now", case.times[0])
        self._mark_modes(_OFF_THE_CHART)

    def show_errors(self, trial: GapTrial, *, stale: bool) -> None:
        times, drawn = self._case.times[self._drawn], self._drawn
        against = "the truth" if trial.score == "velocity" else "the withheld radials"
        series = [
            Series(key, label, kind, times, one.errors[trial.score].hourly[drawn])
            for key, label, kind, one in (
                ("plain", PLAIN, _PLAIN_STROKE, trial.plain),
                ("filled", FILLED, _FILLED_STROKE, trial.filled),
            )
        ]
        self.error.show(f"Error against {against}; the gaps are shaded", series, stale=stale)
        send_changed(self._loss, {"y": (100 * trial.outage.loss[drawn]).astype(np.float32)})

    def show_statistics(self, found: Statistics) -> None:
        if found.filling is None:
            for chart in (self.search, self.spectrum, self.range):
                nothing = Series("none", "", "model", np.arange(1, 3), np.full(2, np.nan))
                chart.show("Too short a record for EOFs", [nothing])
            self._mark_modes(_OFF_THE_CHART)
            return
        search = found.filling.search
        modes, errors = search.eofs.modes, search.errors
        curve = Series("error", "", _FILLED_STROKE, search.counts, errors, "circle")
        self.search.show(f"Cross-validation: {modes} modes kept", [curve])

        def shares(key: str, label: str, kind: str, spectrum: Floats) -> Series:
            share = np.where(spectrum > 0, spectrum, np.nan)[: 2 * modes + 10] / search.variance
            return Series(key, label, kind, 1 + np.arange(share.size), np.log10(share))

        spectra = [
            shares("gappy", "With gaps", _PLAIN_STROKE, search.gappy_spectrum),
            shares("filled", "Filled", _FILLED_STROKE, search.eofs.spectrum),
        ]
        self.spectrum.show("Eigenvalues; noise begins at the line", spectra)
        self._mark_modes(modes)

        count = len(style.SITE_STROKES)
        lines = [
            Series(site, self._case.site_name(site), f"site {n}", km, error, style.MARKERS[n])
            for site, (km, error) in found.error_by_range.items()
            for n in [self._case.sites.index(site) % count]
        ]
        self.range.show("Estimated error against range", lines)

    def _mark_modes(self, modes: int) -> None:
        for chart in (self.search, self.spectrum):
            chart.rule("kept", modes)

    def _shading(self) -> models.ColumnDataSource:
        plot, times = self.error.plot, self._case.times[self._drawn]
        columns = {"x": plottable(times), "y": np.zeros(len(times), dtype=np.float32)}
        source = models.ColumnDataSource(columns, name="gap.error.loss")
        plot.extra_y_ranges = {"loss": models.Range1d(0, 100)}
        plot.vbar(
            x="x",
            top="y",
            width=typical_step(times) / np.timedelta64(1, "ms"),
            source=source,
            y_range_name="loss",
            fill_color=style.LAND,
            fill_alpha=0.6,
            line_color=None,
        )
        axis = models.LinearAxis(y_range_name="loss", axis_label="Radials hidden (%)")
        plot.add_layout(axis, "right")
        restyle(plot)
        return source
