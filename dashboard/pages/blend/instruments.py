"""The Blend page's current meters and drifters: their scores, and the series of the one chosen."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import panel as pn

from blending.compute.progress import Progress
from blending.core.arrays import Floats
from blending.core.geometry import cartesian_km
from blending.drawing import style
from blending.drawing.charts import TIME, Axis, Chart, Series
from blending.drawing.maps import paths, track_of
from blending.reports.check_tables import check_tables, explanation
from blending.reports.curves import instruments_chart
from blending.runs.case import Case
from blending.runs.checks import Check, check_curve, check_notes, checks_of
from blending.runs.run import Run
from blending.scores.instruments import LEADS
from dashboard.pages.blend import results
from dashboard.pages.common.form import Form
from dashboard.pages.common.page import Page
from dashboard.plots.charts import ChartPane
from dashboard.plots.layout import CHART_HEIGHT, PlotRow
from dashboard.plots.maps import MapRow
from dashboard.widgets.text import LiveText, Table, small_print

# A click counts within this share of the map's width.
_REACH = 0.05

_Found = tuple[Run, list[Check], list[str], Floats | None]


class Instruments:
    """`changed` is called when there is news for the headline."""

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
        self._curve = ChartPane("checks", awaited=True)
        self.below = [self.table, PlotRow([self._curve], CHART_HEIGHT)] if case.instruments else []
        self._drawn: Check | None = None
        self._panes = [ChartPane(name) for name in ("Eastward", "Northward", "apart")]
        if case.instruments:
            maps.on_click(self._clicked)

    def compute(self, run: Run, after: float = 0.0) -> None:
        if self._case.instruments:
            self.job.follow(results.validation_key(run), partial(_found, run), after=after)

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
            self._show(check)

    def _show(self, check: Check | None) -> None:
        if check is None:
            self._maps.overlay("virtual", [])
            self.charts.objects = []
            return
        sides = ("model", check.first_guess), ("independent", check.blended)
        for number, (kind, side) in enumerate(sides):
            tracks, colour = side.samples.tracks, style.STROKES[kind].colour
            marks = [] if tracks is None else paths("virtual", tracks, colour)
            self._maps.overlay("virtual", marks, on=number)
        for pane, chart in zip(self._panes, _charts(check, self._guess), strict=True):
            pane.show(chart)
        self._panes[2].visible = check.instrument.kind == "drifter"
        if not self.charts.objects:
            self.charts.objects = [PlotRow(self._panes, CHART_HEIGHT)]

    def _clicked(self, lon: float, lat: float) -> None:
        """A meter goes before a track across it."""
        reach, hits = _REACH * self._maps.viewport.box.size_km[0], []
        for one in self._case.instruments:
            apart = cartesian_km(*track_of(one)) - cartesian_km(lon, lat)
            if (distance := np.linalg.norm(apart, axis=1).min()) < reach:
                hits.append((distance + (reach / 2 if one.kind == "drifter" else 0), one.name))
        self._page.choose("view", instrument=min(hits)[1] if hits else "")

    def _got(self, found: _Found) -> None:
        run, checks, notes, curve = found
        if curve is not None:
            self._curve.show(instruments_chart(run, curve))
        tables = zip(
            ("At instruments", "Virtual drifters"), check_tables(checks, self._guess), strict=False
        )
        self.table.show(
            *(Table(title, *cells, labels=2) for title, cells in tables),
            small_print(*notes, explanation(checks)),
        )
        self.follow()
        self._changed()


def _charts(check: Check, guess: str) -> Iterator[Chart]:
    one = check.instrument
    sides = {
        ("guess", guess, "model"): check.first_guess,
        ("blend", "Blend", "independent"): check.blended,
    }
    for name, part in (("Eastward", np.real), ("Northward", np.imag)):
        series = [Series("measured", "Measured", "instrument", one.times, part(one.velocity))]
        series += [Series(*key, one.times, part(x.samples.velocity)) for key, x in sides.items()]
        yield Chart(one.label, TIME, Axis(name, "m/s"), series, line_width=1.4)
    yield Chart(
        "Virtual drifters against the real one",
        Axis("Hours after release"),
        Axis("Separation", "km", from_zero=True),
        [Series(*key, LEADS, x.separation_km) for key, x in sides.items()],
    )


def _found(run: Run, progress: Progress) -> Iterator[_Found]:
    checks = checks_of(run, progress)
    notes = check_notes(run, checks)
    yield run, checks, notes, None
    yield run, checks, notes, check_curve(run, progress)
