"""The Gaps page's plots for one case, kept in step with the visitor's choices."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from blending.compute.progress import Progress
from blending.core.geometry import Box
from blending.core.times import stamp
from blending.drawing.maps import Layer
from blending.drawing.scene import Scene
from blending.experiments.gaps.outage import Outage
from blending.experiments.gaps.trial import GapTrial, TrialSample
from blending.prepare.gaps import record_hours
from blending.runs.case import Case
from dashboard.pages.common.page import Content, Page
from dashboard.pages.gaps import charts, maps, results, summary
from dashboard.pages.gaps.boxes import BoxTool, outlines
from dashboard.pages.gaps.choices import Chosen, View, chosen_on
from dashboard.pages.gaps.sidebar import Sidebar
from dashboard.plots.charts import ChartPane
from dashboard.plots.layout import CHART_HEIGHT, MAP_HEIGHT, PlotRow
from dashboard.plots.maps import MapRow
from dashboard.widgets.controls import view_buttons
from dashboard.widgets.player import Player
from dashboard.widgets.text import LiveText

# Mapping the whole record waits this many seconds, so that a moving slider has the cores.
_SETTLE = 0.5
# In a shorter record, the EOFs are found too soon for the other maps to be sent ahead.
_FEWEST_SLOW_TIMES = 48


class _Picture(NamedTuple):
    chosen: Chosen
    hour: int
    layers: list[Layer]
    boxes: list[Box]
    statistics: results.Statistics | None
    """None until the gaps have been filled."""


class GapsContent(Content):
    def __init__(self, page: Page, case: Case, scene: Scene) -> None:
        super().__init__(page)
        self._case, self._scene = case, scene
        self._pictures = self._keyed_job(self._draw, quick=True, every_stage=True)
        self._trial = self._keyed_job(self._got_trial, headline=True)
        self._moving_player = False
        self._drawn: _Picture | None = None

        self.sidebar = Sidebar(page, case, self._own_gap, self._toggle_drawing)
        self.player = Player(case.times, scene.first_hour, lambda: not self._pictures.job.busy)
        self.player.param.watch(self._played, "hour")
        self._view = view_buttons(View.param.maps, lambda name: page.choose("view", maps=name))
        page.toolbar.objects = [self._view.widget, self.player]

        self._maps = MapRow(scene.basemap, 3, height=MAP_HEIGHT, name="gap")
        self._boxes = BoxTool(self._maps, lambda box: self._own_gap(**box._asdict()))
        self._errors = ChartPane(
            "gap.error", lambda x, y: self.player.go_near(x), "click to go there"
        )
        self._statistics = [ChartPane(f"gap.{name}") for name in ("search", "spectrum", "range")]
        self._table, self._estimates = (
            LiveText(sizing_mode="stretch_width", margin=(4, 24, 0, 24)) for _ in range(2)
        )
        page.body.objects = [
            self._maps,
            PlotRow([self._errors, self._statistics[0]], CHART_HEIGHT, wide=self._errors),
            PlotRow(self._statistics[1:], CHART_HEIGHT),
            self._table,
            self._estimates,
        ]

    def pause(self) -> None:
        self.player.pause()

    def follow(self) -> None:
        chosen = chosen_on(self._page)
        view = chosen.view
        self._view.show(view.maps)
        if self._trial.expect(chosen.trial_key):
            self._draw_trial()
        self.sidebar.follow(drawing=self._boxes.drawing)
        scored, trial = self._trial.current, None
        if isinstance(scored, results.Scored) and view.maps == "Ellipses":
            trial = scored.trial
        key = view.key, chosen.trial_key, trial
        self._pictures.follow(key, partial(self._picture, chosen, trial))

    def _own_gap(self, **values: object) -> None:
        """A first gap of the visitor's own opens at the time on screen."""
        gaps = chosen_on(self._page).gaps
        if not (gaps.silent or gaps.box):
            now = record_hours(self._case.times)[self.player.hour]
            values["start"] = max(0, now - gaps.hours // 2)
        self._page.choose("gaps", **values)

    def _toggle_drawing(self) -> None:
        self._boxes.draw_next(not self._boxes.drawing)
        self.sidebar.follow(drawing=self._boxes.drawing)

    def _played(self, event: object) -> None:
        if not self._moving_player:
            self._page.choose("view", hour=self.player.hour)

    def _picture(
        self, chosen: Chosen, trial: GapTrial | None, progress: Progress
    ) -> Iterator[_Picture]:
        view, gaps, method = chosen
        outage, last = Outage.of(self._case, gaps), len(self._case.times) - 1
        hour = (
            results.telling_hour(outage, self._scene.first_hour) if view.hour is None else view.hour
        )
        frame = maps.Frame(self._scene, outage, method, min(hour, last), trial)
        if self._drawn is None and view.maps == "Currents" and last >= _FEWEST_SLOW_TIMES:
            layers = maps.currents_without_filling(frame)
            yield _Picture(chosen, frame.hour, layers, frame.boxes(), None)
        layers, found = maps.MAPS[view.maps](frame), results.statistics(outage, method, frame.hour)
        yield _Picture(chosen, frame.hour, layers, frame.boxes(), found)

    def _draw(self, picture: _Picture) -> None:
        before, self._drawn, time = self._drawn, picture, self._case.times[picture.hour]
        # Ellipses and modes are those of a stretch of the record.
        at_one_time = picture.chosen.view.maps not in ("Ellipses", "Modes")
        self._maps.draw(picture.layers, f"{stamp(time)} UTC" if at_one_time else "")
        if before is None or picture.boxes != before.boxes:
            self._maps.overlay("boxes", [outlines(picture.boxes)])
        self._errors.point_at(time)
        # A slider that is being dragged is ahead of the picture, and must not be pulled back.
        if chosen_on(self._page).view.hour != self.player.hour:
            self._moving_player = True
            self.player.go_to(picture.hour)
            self._moving_player = False
        # The whole record follows the maps, whose statistics it shares.
        if (key := picture.chosen.trial_key) == chosen_on(self._page).trial_key:
            work = partial(results.trials, self._case, picture.chosen.gaps, picture.chosen.method)
            self._trial.follow(key, work, after=_SETTLE if self._trial.result else 0.0)
        if picture.statistics is None:
            return
        drawn = charts.statistics(self._case, picture.statistics)
        for pane, chart in zip(self._statistics, drawn, strict=True):
            pane.show(chart)
        self._estimates.html = summary.estimates(picture.statistics)

    def _got_trial(self, found: TrialSample | results.Scored) -> None:
        if isinstance(found, TrialSample):
            self._page.notice.say(summary.first_look(found), stale=True)
            return
        self._page.notice.say(summary.sentence(*found))
        self._draw_trial()
        self.follow()

    def _draw_trial(self) -> None:
        if isinstance(self._trial.result, results.Scored):
            trial, stale = self._trial.result.trial, self._trial.stale
            self._errors.show(charts.errors(trial, stale=stale))
            self._table.show(*summary.score_table(trial, stale=stale))
