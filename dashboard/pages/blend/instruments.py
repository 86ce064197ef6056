"""The Blend page's current meters and drifters: their scores, and the series of the one chosen."""

from collections.abc import Callable, Hashable, Iterator
from functools import cached_property, partial

import numpy as np
import panel as pn

from blending.compute.progress import Progress
from blending.core.arrays import Floats
from blending.reports.check_tables import EXPLANATION, check_tables
from blending.runs.case import Case
from blending.runs.checks import Check, check_curve, check_notes, checks_of
from blending.runs.run import Run
from blending.scores.instruments import LEADS
from dashboard.pages.blend import results
from dashboard.pages.common.form import Form
from dashboard.pages.common.page import Page
from dashboard.plots import style
from dashboard.plots.instruments import instrument_at
from dashboard.plots.layout import CHART_HEIGHT, plot_row
from dashboard.plots.lines import LineChart, Series
from dashboard.plots.maps import MapRow
from dashboard.plots.tracks import Paths
from dashboard.widgets.text import LiveText, small_print, table

_Found = tuple[Run, list[Check], list[str], Floats | None]


class Instruments:
    """`changed` is called when there is news for the headline or the curve."""

    def __init__(
        self,
        page: Page,
        case: Case,
        guess: str,
        maps: MapRow,
        changed: Callable[[], None],
    ) -> None:
        self._page, self._case, self._guess = page, case, guess
        self._maps, self._changed = maps, changed
        self.job = page.keyed_job(self._got, processes=True)
        self._form = Form(page, "view")
        self.select = self._form.select("instrument")
        self.select.visible = bool(case.instruments)
        self.charts = pn.Column(sizing_mode="stretch_width")
        self.table = LiveText(sizing_mode="stretch_width", margin=(4, 24, 12, 24))
        self._curve: tuple[Hashable, Floats] | None = None
        self._drawn: Check | None = None
        if case.instruments:
            maps.on_click(self._clicked)

    def compute(self, run: Run, after: float = 0.0) -> None:
        if self._case.instruments:
            self.job.follow(results.validation_key(run), partial(_found, run), after=after)

    def curve(self, run: Run) -> Floats | None:
        return (
            self._curve[1] if self._curve and self._curve[0] == results.patches_key(run) else None
        )

    def checks_of(self, run: Run) -> tuple[Check, ...]:
        """Empty until they are known for this run."""
        found = self.job.result
        if found and results.validation_key(found[0]) == results.validation_key(run):
            return tuple(found[1])
        return ()

    def follow(self) -> None:
        if not self._case.instruments:
            return
        self._form.follow(
            instrument={"none": "none"} | {x.name: x.name for x in self._case.instruments}
        )
        checks = self.job.result[1] if self.job.result else []
        check = next((x for x in checks if x.instrument.name == self._form.chosen.instrument), None)
        if check is not self._drawn:
            self._drawn = check
            self._details.show(check, self._guess)
            if bool(check) != bool(self.charts.objects):
                self.charts.objects = [self._details.row] if check else []

    @cached_property
    def _details(self) -> "_Details":
        return _Details(self._maps)

    def _clicked(self, lon: float, lat: float) -> None:
        name = instrument_at(self._maps.maps[0].plot, self._case.instruments, lon, lat)
        self._page.choose("view", instrument=name)

    def _got(self, found: _Found) -> None:
        run, checks, notes, curve = found
        if curve is not None:
            self._curve = results.patches_key(run), curve
        tables = (table(*one, labels=2) for one in check_tables(checks, self._guess))
        self.table.html = "".join(tables) + small_print(*notes, EXPLANATION)
        self.follow()
        self._changed()


class _Details:
    def __init__(self, maps: MapRow) -> None:
        self._east, self._north = (
            LineChart(name, "Time (UTC)", name, x_axis="datetime", from_zero=False, width=1.4)
            for name in ("Eastward", "Northward")
        )
        self._apart = LineChart("apart", "Hours after release", "Separation", unit="km")
        self.row = plot_row([x.plot for x in (self._east, self._north, self._apart)], CHART_HEIGHT)
        self._tracks = [
            Paths(one.plot, "virtual", style.STROKES[kind].colour)
            for one, kind in zip(maps.maps, ("model", "independent"), strict=False)
        ]

    def show(self, check: Check | None, guess: str) -> None:
        if check is None:
            for paths in self._tracks:
                paths.show(None)
            return
        one = check.instrument
        sides = (
            ("guess", guess, "model", check.first_guess),
            ("blend", "Blend", "independent", check.blended),
        )
        for chart, part in ((self._east, np.real), (self._north, np.imag)):
            series = [Series(a, b, c, one.times, part(x.samples.velocity)) for a, b, c, x in sides]
            measured = Series("measured", "Measured", "instrument", one.times, part(one.velocity))
            chart.show(one.label, [measured, *series])
        for paths, (*_, side) in zip(self._tracks, sides, strict=True):
            paths.show(side.samples.tracks)
        self.row.objects[2].visible = one.kind == "drifter"
        series = [Series(a, b, c, LEADS, x.separation_km) for a, b, c, x in sides]
        self._apart.show("Virtual drifters against the real one", series)


def _found(run: Run, progress: Progress) -> Iterator[_Found]:
    checks = checks_of(run, progress)
    notes = check_notes(run, checks)
    yield run, checks, notes, None
    yield run, checks, notes, check_curve(run, progress)
