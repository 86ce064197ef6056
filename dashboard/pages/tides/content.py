"""The Tides page's plots. One ensemble is run, from which each weighting is combined and rerun."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import panel as pn

from blending.compute.progress import Progress
from blending.drawing.charts import Axis, Chart, Series
from blending.drawing.maps import Layer
from blending.experiments.tides.study import Scores, Study, TideRun
from blending.methods.boundary_tide.settings import Weighting
from dashboard.jobs.keyed import KeyedJob
from dashboard.pages.common.page import Content, Page
from dashboard.pages.tides import results, summary
from dashboard.pages.tides.choices import View
from dashboard.pages.tides.maps import MAPS, MapLayers
from dashboard.pages.tides.sidebar import Sidebar
from dashboard.plots.charts import ChartPane
from dashboard.plots.layout import PlotRow
from dashboard.plots.maps import MapRow
from dashboard.widgets.text import LiveText

# Seconds for a control to come to rest, before each kind of slower work.
_BEFORE_CURVES, _BEFORE_RERUN, _BEFORE_ENSEMBLE = 0.25, 0.7, 0.7
_MAP_HEIGHT = "max(280px, min(0.6 * (100vh - 165px), 29vw))"
_CHART_HEIGHT = "clamp(220px, 0.39 * (100vh - 165px), 320px)"
_MEASURES: dict[str, tuple[str, str, str, Callable[[Scores], float]]] = {
    "currents": ("Radar", "independent", "circle", lambda s: s.currents["withheld"]),
    "altimetry": ("Altimetry", "dependent", "square", lambda s: s.altimetry),
    "gauges": ("Gauges", "nudged", "triangle", lambda s: math.hypot(*s.gauges.values())),
}


class _Picture(NamedTuple):
    views: MapLayers
    weighting: Weighting
    trajectory: TideRun
    rerun: TideRun | None
    layers: list[Layer]


class TidesContent(Content):
    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._ensemble = self._keyed_job(self._got_study, headline=True)
        self._rerun: KeyedJob[TideRun] = self._keyed_job(self._repaint, headline=True)
        self._sweeps = self._keyed_job(self._draw_curves)
        self._map_job = self._job(quick=True)
        self._layers: MapLayers | None = None
        self._maps: MapRow | None = None

        self.sidebar = Sidebar(page)
        self.sidebar.show_constituent("M2", ("M2",))
        self._curves = ChartPane("s_hf"), ChartPane("s_eot")
        self._gauges = LiveText(width=400, margin=(4, 12, 0, 0))
        self._errors = LiveText(sizing_mode="stretch_width", margin=(4, 24, 12, 24))
        charts = PlotRow(self._curves, _CHART_HEIGHT)
        left = pn.Column(charts, sizing_mode="stretch_width", styles={"min-width": "480px"})
        both = pn.Row(left, self._gauges, sizing_mode="stretch_width", styles={"flex-wrap": "wrap"})
        self._below = [both, self._errors]

    @property
    def _up_to_date(self) -> bool:
        study = self._layers and self._layers.study
        wanted = results.key_of(self._page.choices["setup"], self._page.choices["prior"])
        return bool(study and results.key_of(study.setup, study.prior) == wanted)

    def follow(self) -> None:
        self.sidebar.follow()
        setup, prior = self._page.choices["setup"], self._page.choices["prior"]
        key, first = results.key_of(setup, prior), self._layers is None
        self._ensemble.expect(key)
        if not self._up_to_date:
            self._ensemble.follow(
                key,
                lambda progress: map(MapLayers, results.studies(setup, prior, first, progress)),
                after=0 if first else _BEFORE_ENSEMBLE,
                undo=self._back_to_shown,
            )
        self._analyse()

    def _back_to_shown(self) -> None:
        if self._layers:
            study = self._layers.study
            self._page.choose_all({"setup": study.setup, "prior": study.prior})

    def _got_study(self, views: MapLayers) -> None:
        before, self._layers = self._layers, views
        if before is None or before.study.setup.grid_km != views.study.setup.grid_km:
            self._maps = None
        self._analyse()

    def _analyse(self) -> None:
        if (views := self._layers) is None:
            return
        study, weighting, view = (
            views.study,
            self._page.choices["weighting"],
            self._page.choices["view"],
        )
        self.sidebar.show_constituent(views.constituent(view), study.corrected)
        self._repaint()
        key = results.key_of(study.setup, study.prior), weighting.key
        self._sweeps.follow(key, partial(_sweeps, study, weighting), after=_BEFORE_CURVES)
        self._rerun.follow(key, partial(results.rerun, study, weighting), after=_BEFORE_RERUN)

    def _repaint(self, *_: object) -> None:
        if self._layers:
            chosen = (self._page.choices["weighting"], self._page.choices["view"])
            self._map_job.run(partial(_picture, self._layers, *chosen), self._draw)

    def _draw(self, picture: _Picture) -> None:
        views, weighting, trajectory, rerun, layers = picture
        if views is not self._layers:
            return
        if self._maps is None:
            self._maps = MapRow(views.basemap, MAPS, height=_MAP_HEIGHT, name="tide")
            self._maps.overlay("gauges", views.gauges())
        self._maps.draw(layers)
        if self._maps not in self._page.body.objects:
            self._page.body.objects = [self._maps, *self._below]
        for curve, setting in zip(self._curves, (weighting.radar_setting, "s_eot"), strict=True):
            curve.point_at(getattr(weighting, setting))
        gauges, errors = summary.tables(views.study, trajectory, rerun)
        self._gauges.show(gauges)
        self._errors.show(errors, summary.EXPLANATION)
        first_look = not self._up_to_date and views.study.setup.key == results.FIRST_SETUP.key
        words = summary.sentence(views.study, weighting, rerun or trajectory, first_look)
        self._page.notice.say(words, stale=not (rerun and self._up_to_date))

    def _draw_curves(self, charts: list[Chart]) -> None:
        for curve, chart in zip(self._curves, charts, strict=True):
            curve.show(chart)


def _sweeps(study: Study, weighting: Weighting, progress: Progress) -> Iterator[list[Chart]]:
    """The error that is left, against each of the two assumed errors."""

    def curve(setting: str, source: str, symbol: str, unit: str, used: bool) -> Chart:
        (values, scores), series = results.sweep(study, weighting, setting), []
        for key, (label, kind, marker, error) in _MEASURES.items():
            left = 100 * np.array([error(one) for one in scores]) / error(study.free.scores)
            series.append(Series(key, label, kind, values, left, marker))
        series.append(Series("free run", "", "model", values[[0, -1]], np.full(2, 100.0)))
        title = f"Error left, by assumed {source} error" + ("" if used else " (unused)")
        ticks = {10.0**power: f"{10.0**power:g}" for power in range(-3, 2)}
        assumed = Axis(f"Assumed {source} error, {symbol}", unit, log=True, ticks=ticks)
        share = Axis("RMS", "% of free run", from_zero=True)
        return Chart(title, assumed, share, series, stale=not used)

    yield [
        curve(weighting.radar_setting, "radar", "S_HF", "m/s", weighting.radar != "none"),
        curve("s_eot", "altimetry", "S_EOT", "m", weighting.altimetry),
    ]


def _picture(
    views: MapLayers, weighting: Weighting, view: View, progress: Progress
) -> Iterator[_Picture]:
    trajectory = views.study.trajectory(weighting)
    rerun = results.known_rerun(views.study, weighting)
    yield _Picture(views, weighting, trajectory, rerun, views.layers(view, rerun or trajectory))
