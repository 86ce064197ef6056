"""The Maps view: two runs and their difference, over every run's error in time."""

from functools import partial

import numpy as np
import panel as pn

from blending.core.arrays import Floats
from blending.core.grid import components
from blending.core.times import stamp
from blending.drawing.charts import TIME, Axis, Chart
from blending.drawing.maps import Layer
from blending.drawing.scene import Scene
from blending.experiments.compare.comparison import GUESS, Comparison
from blending.experiments.compare.drift import TRUTH
from blending.experiments.compare.holdout import Holdout
from blending.scores.coverage import covered_points
from blending.scores.metrics import rms
from dashboard.pages.common.form import Form
from dashboard.pages.common.page import Page
from dashboard.pages.compare.choices import runs_in
from dashboard.pages.compare.styles import run_series, run_style
from dashboard.pages.compare.view import View
from dashboard.plots.charts import ChartPane
from dashboard.plots.layout import CHART_HEIGHT, MAP_HEIGHT, PlotRow
from dashboard.plots.maps import MapRow
from dashboard.widgets.player import Player


class DifferenceView(View):
    def __init__(self, page: Page, scene: Scene) -> None:
        super().__init__(page, scene)
        self._job, self._form = page.job(quick=True), Form(page, "pair")
        self._clock = pn.Row(
            sizing_mode="stretch_width", align="center", styles={"min-width": "340px"}
        )
        self.toolbar = [self._form.select("left"), self._form.select("right"), self._clock]
        for select in self.toolbar[:2]:
            select.param.update(sizing_mode="fixed", width=140, margin=(10, 4))
        self._maps = MapRow(scene.basemap, 3, height=MAP_HEIGHT, name="pair")
        self._errors = ChartPane("errors", self._go_near, "click to go there")
        self.body = [self._maps, PlotRow([self._errors], CHART_HEIGHT)]
        self._sentence = page.keyed_job(self._say)
        self._player: Player | None = None
        self._drawn: Comparison | None = None

    def follow(self, comparison: Comparison) -> None:
        holdout, times = comparison.holdout, comparison.holdout.test.withheld.times
        step = min(self._form.chosen.step, len(times) - 1)
        if self._drawn is None or holdout is not self._drawn.holdout:
            self._new_player(holdout, step)
        if comparison is not self._drawn:
            self._draw_errors(comparison)
        self._drawn = comparison
        if self._player:
            self._player.go_to(step)
        self._errors.point_at(times[step])

        states = {name: x.states for name, x in comparison.scored.items() if x.states is not None}
        states |= {TRUTH: holdout.truth.state} if holdout.truth else {}
        runs = runs_in(self.page.choices)
        left = _first_known(states, self._form.chosen.left, runs.method, GUESS)
        right = _first_known(states, self._form.chosen.right, *[*runs.pinned()][::-1], TRUTH, GUESS)
        titles = {name: run_style(comparison, name).label for name in states}
        self._form.follow(
            left={titles[name]: name for name in (left, *states)},
            right={titles[name]: name for name in (right, *states)},
        )
        pair = [(titles[name], states[name]) for name in (left, right)]
        draw = partial(self._maps.draw, heading=f"{stamp(times[step])} UTC")
        self._job.run(lambda progress: [self._layers(pair, step)], draw)
        key = comparison, left, right
        self._sentence.follow(key, lambda progress: [_sentence(holdout, pair)])
        if self._sentence.current:
            self._say(self._sentence.current)

    def pause(self) -> None:
        if self._player:
            self._player.pause()

    def _new_player(self, holdout: Holdout, step: int) -> None:
        self.pause()
        self._player = Player(holdout.test.withheld.times, step, lambda: not self._job.busy)
        self._player.param.watch(lambda event: self.page.choose("pair", step=event.new), "hour")
        self._clock.objects = [self._player]

    def _go_near(self, time: np.datetime64, y: float) -> None:
        if self._player:
            self._player.go_near(time)

    def _draw_errors(self, comparison: Comparison) -> None:
        holdout = comparison.holdout
        times = holdout.test.withheld.times
        series = [
            run_series(comparison, name, times, outcome.misfit.hourly_rms)
            for name, outcome in comparison.scored.items()
        ]
        axis = Axis("RMS", "m/s", from_zero=True)
        self._errors.show(Chart("Error at the withheld radials", TIME, axis, series))

    def _layers(self, pair: list[tuple[str, Floats]], step: int) -> list[Layer]:
        basemap, (one, other) = self.scene.basemap, (states[step] for _, states in pair)
        layers = [basemap.currents(f"{x}, m/s", own[step], self.scene.speed) for x, own in pair]
        return [*layers, basemap.currents("Difference, m/s", one - other, self.scene.change)]

    def _say(self, sentence: str) -> None:
        self.say(sentence, stale=bool(self._drawn and self._drawn.pending))


def _sentence(holdout: Holdout, pair: list[tuple[str, Floats]]) -> str:
    (first, one), (second, other) = pair
    apart = np.hypot(*components(one - other))[:, covered_points(holdout.case.problem)]
    if np.isnan(apart).all():
        return f"{first} and {second} have no point in common."
    return (
        f"Withholding {holdout.gap}, {first} and {second} differ by "
        f"{rms(apart):.3f}\xa0m/s RMS in the area that the radars cover."
    )


def _first_known(states: dict[str, Floats], *names: str) -> str:
    return next(name for name in names if name in states)
