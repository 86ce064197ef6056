"""The Blend page's plots for one case, kept in step with the visitor's choices."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from blending.drawing.maps import Layer, Maps
from blending.drawing.scene import Scene
from blending.reports import curves, maps
from blending.reports.subject import when
from blending.runs.assessment import Assessment
from blending.runs.results import known_patch_curve
from blending.runs.run import Run
from blending.scores.coverage import sites_can_score_each_other
from blending.scores.patches import Withheld
from blending.scores.sweep import Sweep
from dashboard.jobs import crowd
from dashboard.jobs.keyed import KeyedJob
from dashboard.pages.blend import overlays, results, summary
from dashboard.pages.blend.choices import Overlay, View, first_choices
from dashboard.pages.blend.frames import FramesAhead
from dashboard.pages.blend.instruments import Instruments
from dashboard.pages.blend.sidebar import Sidebar
from dashboard.pages.blend.state import BlendState
from dashboard.pages.common.form import Form
from dashboard.pages.common.page import Content, Page
from dashboard.pages.common.place import place_of
from dashboard.plots.charts import ChartPane
from dashboard.plots.layout import (
    CHART_HEIGHT,
    LOW_CHART_HEIGHT,
    MAP_HEIGHT,
    TALL_MAP_HEIGHT,
    PlotRow,
)
from dashboard.plots.maps import MapRow
from dashboard.visitor.cases import CaseLoader
from dashboard.widgets.controls import folded, view_buttons, view_select
from dashboard.widgets.player import Player
from dashboard.widgets.text import LiveText

# Scoring the whole record waits this many seconds, so that a moving slider has the cores.
_SETTLE = 0.4
# The charts are redrawn as stale only once the browser has painted the maps.
_FADE = 0.15


class BlendContent(Content):
    """It starts on `run`, which is made of the first choices and drawn in `first`."""

    def __init__(
        self, page: Page, loader: CaseLoader, run: Run, scene: Scene, first: list[Layer]
    ) -> None:
        super().__init__(page)
        self._loader, self._notice, self._scene = loader, page.notice, scene
        self._begun = self._closed = False
        self._map_job = self._job(quick=True)
        self._fade_job = self._job()
        self._sweep: KeyedJob[Sweep] = self._keyed_job(self._draw_sweep, processes=True)
        self._withheld: KeyedJob[Withheld] = self._keyed_job(self._got_patches, processes=True)
        self._scores = self._keyed_job(self._got_scores, headline=True, processes=True)
        self._by_patches = not sites_can_score_each_other(run.case.problem)
        self.state = BlendState(page, run, first_choices(loader.experiment), self._refuse)
        self.sidebar = Sidebar(self.state, self._use_best, by_patches=self._by_patches)
        self.player = Player(run.case.times, scene.first_hour, ready=lambda: not self._map_job.busy)

        self._overlay, self._overlaid = Form(page, "overlay"), Overlay()
        self.overlays = folded("On the maps", *self._overlay.controls(())[1])
        height = TALL_MAP_HEIGHT if self._by_patches else MAP_HEIGHT
        self._maps = MapRow(scene.basemap, 3, height=height)
        names = [one.plot.name for one in self._maps.maps]
        self._frames = FramesAhead(self._job(every_stage=True), self.player, names)
        self._curves, self._patches = (
            ChartPane(name, partial(self._tune, name), "click to set", awaited=True)
            for name in ("curve", "patches")
        )
        self._history = ChartPane(
            "history", lambda x, y: self.player.go_near(x), "click to go there", awaited=True
        )
        # Where one site cannot score another, its curves would cost much and mean little.
        tuning = [self._patches] if self._by_patches else [self._curves, self._patches]
        height = LOW_CHART_HEIGHT if self._by_patches else CHART_HEIGHT
        charts = PlotRow([*tuning, self._history], height)
        self._curves_for = type(run.method)
        self._table = LiveText(sizing_mode="stretch_width", margin=(4, 24, 12, 24))
        checks = Instruments(page, run.case, scene.guess, self._maps, self._got_checks)
        self.instruments = checks
        page.body.objects = [self._maps, checks.charts, charts, self._table, *checks.below]
        page.toolbar.objects = self._toolbar()

        self.state.param.watch(lambda event: self._recompute(_SETTLE), "run")
        self.state.param.watch(lambda *events: self._draw_maps(), ["site", "view"])
        self.state.param.watch(lambda event: self._draw_record(), "site")
        self.player.param.watch(lambda event: self._choose(hour=event.new), "hour")
        self.player.param.watch(lambda event: self._draw_maps(), "hour")
        self._maps.draw(first, when(run, scene.first_hour))
        self._history.point_at(run.case.times[scene.first_hour])
        # The whole record waits for the browser, which needs the cores more.
        page.visitor.post(self._begin)

    def follow(self) -> None:
        if self._loader is not self._page.visitor.loader:
            return
        self.state.follow()
        self._view.show(self.state.view)
        self._site.show(self.state.site)
        self.instruments.follow()
        self._overlay.follow()
        if self._overlaid.key != self._overlay.chosen.key:
            self._overlaid = self._overlay.chosen
            marks = self._scene.basemap.instrument_marks if self._overlaid.instruments else []
            self._maps.overlay("instruments", marks)
            self._draw_maps()
        hour = self._page.choices["view"].hour
        self.player.go_to(self._scene.first_hour if hour is None else hour)

    def pause(self) -> None:
        self.player.pause()
        self._frames.stop()

    def close(self) -> None:
        self._closed = True
        self.instruments.job.cancel()
        super().close()

    def _begin(self) -> None:
        self._begun = True
        self._recompute(0.0)

    def _refuse(self, sentence: str) -> None:
        if self._begun:
            self._notice.fail(sentence)
        else:
            self._page.visitor.warning = f"Defaults stand in for the link’s settings. {sentence}"

    def _choose(self, **values: object) -> None:
        self._page.choose("view", **values)

    def _toolbar(self) -> list[object]:
        case = self.state.run.case
        names = {case.site_name(site): site for site in case.sites}
        self._view = view_buttons(View.param.maps, lambda maps: self._choose(maps=maps))
        self._site = view_select(View.param.site, names, lambda site: self._choose(site=site), 130)
        return [self._view.widget, self._site.widget, self.player, self._frames]

    def _tune(self, name: str, x: float, y: float) -> None:
        """To the value clicked, for the site of the nearest curve if it has one."""
        chart = (self._curves if name == "curve" else self._patches).chart
        if chart is None:
            return
        lines = [one for one in chart.series if one.key != "model"]
        distances = [abs(curves.height_at(chart, one, x) - y) for one in lines]
        nearest = lines[np.argmin(np.nan_to_num(distances, nan=np.inf))]
        value = 0 if x < 1.1 * (chart.x.zero_at or 0) else np.clip(x, *nearest.x[[0, -1]])
        self.state.tune(nearest.key.partition(".")[2] or None, float(f"{value:.2g}"))

    def _recompute(self, after: float) -> None:
        if self._closed or not self._begun:
            return
        run = self.state.run
        if not self._scores.expect(results.validation_key(run)) and self._scores.current:
            return
        self._notice.name_source(place_of(run.case), run.method.paper)
        if self._scores.result:
            self._frames.follow_scores(0)
        self._draw_maps()
        if type(run.method) is not self._curves_for:
            self._curves_for = type(run.method)
            self._sweep.result = self._withheld.result = None
            self._curves.clear()
            self._patches.clear()
        # A method with memory works in long batches, which a further move could not stop.
        wait = 0.0 if run.method.hours_are_independent else 2 * after
        rest = crowd.seconds_of_rest() if after else 0.0
        # In a crowd this curve comes first, as all who have the same settings share its figures.
        later = wait if self._by_patches or rest else 3 * after
        patches = partial(results.withheld_curves, run)
        self._withheld.follow(results.patches_key(run), patches, after=later)
        self._estimate()
        sweeps, key = partial(results.sweeps, run), results.sweep_key(run)
        if not self._by_patches and self._sweep.follow(key, sweeps, after=wait + rest):
            after *= 2
        after += rest
        self._scores.follow(results.validation_key(run), partial(results.scores, run), after=after)
        # A twin's instruments tell less than its truth, so they wait for the scores.
        self.instruments.job.expect(results.validation_key(run))
        if not run.case.truth:
            self.instruments.compute(run, after)
        self._fade_job.run(lambda progress: [None], lambda _: self._fade(), after=_FADE)

    def _estimate(self) -> None:
        if self._scores.result and self._scores.stale:
            run = self.state.run
            curve = known_patch_curve(run) or self._withheld.current
            if curve and (sentence := summary.estimate(run, curve)):
                self._notice.estimate(sentence)

    def _got_patches(self, curve: Withheld) -> None:
        self._estimate()
        self._draw_patches()

    def _got_scores(self, scored: Assessment) -> None:
        self._say()
        self._draw_scores()
        if scored.validation.done == 1:
            self.instruments.compute(scored.run)
        self._frames.follow_scores(scored.validation.done)
        if self.state.view == maps.RMS_VIEW:
            self._draw_maps()

    def _got_checks(self) -> None:
        self._say()
        self._draw_scores()

    @property
    def assessment(self) -> Assessment | None:
        """The scores on screen, with their checks at instruments once those are known."""
        scored = self._scores.result
        return scored and replace(scored, checks=self.instruments.checks_of(scored.run))

    def _say(self) -> None:
        if not self._scores.stale and (assessment := self.assessment):
            stale, warnings = assessment.validation.done < 1, assessment.warnings
            self._notice.say(summary.sentence(assessment), stale=stale, warnings=warnings)

    def map_at(self) -> Callable[[Run, int], Maps]:
        """The blend's map at any hour, with the present view, zoom, colouring and overlays."""
        shown, site = self._maps.shown, self.state.site
        view = self._hourly_view() if self.state.view != maps.RMS_VIEW else maps.currents
        marks = self._scene.basemap.instrument_marks if self._overlaid.instruments else []

        def at(run: Run, hour: int) -> Maps:
            layer = next(
                x for x in view(run, self._scene, hour, site) if x.title.startswith("Blended")
            )
            return replace(shown, layers=[replace(layer, marks=[*layer.marks, *marks])])

        return at

    def _hourly_view(self) -> Callable[[Run, Scene, int, str], list[Layer]]:
        if self.state.view == "Currents":
            return partial(overlays.currents, self._overlaid)
        return maps.HOURLY_VIEWS[self.state.view]

    def _draw_maps(self) -> None:
        state, hour = self.state, self.player.hour
        crowd.note_move(self._page.visitor)
        self._history.point_at(state.run.case.times[hour])
        if state.view == maps.RMS_VIEW:
            shown = self._scores.result
            scored, validation = (shown.run, shown.validation) if shown else (state.run, None)
            layers = partial(maps.rms_maps, scored, self._scene, validation, state.site)
            self._frames.stop()
            draw = partial(self._maps.draw, heading="Over the whole record")
            self._map_job.run(lambda progress: [layers()], draw)
            return
        run, site, view = state.run, state.site, self._hourly_view()

        def layers_at(run: Run, hour: int) -> list[Layer]:
            return view(run, self._scene, hour, site)

        dots = {} if run.method.per_site else curves.dotted(run, site)
        key = state.view, site, self._overlaid.key
        planned = self._frames.plan(run, self.sidebar.sliders, key, layers_at, dots)

        def show(layers: list[Layer]) -> None:
            self._maps.draw(layers, when(run, hour))
            self._frames.confirm(planned, layers)

        self._map_job.run(lambda progress: [layers_at(run, hour)], show)

    def _fade(self) -> None:
        self._draw_curves()
        if not (self._history.chart and self._history.chart.stale):
            self._draw_scores()

    def _draw_record(self) -> None:
        self._draw_curves()
        self._draw_scores()

    def _draw_curves(self) -> None:
        self._draw_sweep()
        self._draw_patches()

    def _draw_sweep(self, *_: object) -> None:
        if sweep := self._sweep.result:
            run, stale = self.state.run, self._sweep.stale
            self._curves.show(curves.sweep_chart(run, sweep, self.state.site, stale=stale))
        self._offer_best()

    def _draw_patches(self) -> None:
        if curve := self._withheld.result:
            run, stale = self.state.run, self._withheld.stale
            chart = curves.patch_chart(run, curve, judged_by=self._by_patches, stale=stale)
            self._patches.show(chart)
        self._offer_best()

    def _offer_best(self) -> None:
        curve = (self._withheld if self._by_patches else self._sweep).current
        self.sidebar.best.disabled = not curve or curve.done < 1 or curve.best in (None, {})

    def _draw_scores(self) -> None:
        if assessment := self.assessment:
            run, validation, stale = assessment.run, assessment.validation, self._scores.stale
            if validation.scores:
                self._history.show(curves.time_chart(run, validation, self.state.site, stale=stale))
            self._table.show(*summary.scores(assessment, stale=stale or validation.done < 1))

    def _use_best(self) -> None:
        if not self._by_patches and self._sweep.result:
            self.state.use_best(self._sweep.result)
        elif self._withheld.result and (best := self._withheld.result.best) is not None:
            self.state.tune(None, best)
