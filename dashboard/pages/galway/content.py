"""The plots of the nudged ocean model, kept in step with the visitor's settings."""

from functools import partial
from typing import Any

import numpy as np

from blending.core.grid import components
from blending.core.places import place_in
from blending.core.times import stamp
from blending.drawing.maps import Layer
from blending.drawing.scene import Scene
from blending.experiments.forecast.nudged_model import (
    LAST_DATA_HOUR,
    T_A_VALUES,
    Z_D_VALUES,
    Forecast,
    Trial,
    cycle_lengths,
    parameter_grid,
)
from blending.scores.leads import LeadScores
from dashboard.pages.common.page import Content, Page
from dashboard.pages.common.place import nearest, place_text
from dashboard.pages.galway import charts, results, summary
from dashboard.pages.galway.sidebar import Sidebar
from dashboard.plots.charts import ChartPane
from dashboard.plots.layout import PlotRow
from dashboard.plots.maps import MapRow
from dashboard.widgets.player import Player
from dashboard.widgets.text import LiveText

_SETTLE = 0.25
_MAP_HEIGHT = "max(220px, min(0.52 * (100vh - 175px), 17vw))"
_CHART_HEIGHT = "clamp(220px, 0.46 * (100vh - 175px), 290px)"
_ROWS = ("error", "starts", "heat"), ("energy", "cycles", "profile"), ("skill", "u", "v")


class GalwayContent(Content):
    def __init__(self, page: Page, forecast: Forecast, scene: Scene) -> None:
        super().__init__(page)
        self._forecast, self._scene, self.sidebar = forecast, scene, Sidebar(page)
        self._run_job, self._study_job = self._job(), self._job()
        self._map_job = self._job(quick=True)
        self._shown: Trial | None = None
        self._followed: dict[str, Any] = {}

        self._player = Player(
            forecast.case.times,
            LAST_DATA_HOUR,
            lambda: not self._map_job.busy,
            marks={LAST_DATA_HOUR: "data stop"},
        )
        self._maps = MapRow(scene.basemap, 4, height=_MAP_HEIGHT, name="run")
        # On maps this small, drifters' tracks would cover the radars' area.
        self._maps.overlay("instruments", [])
        self._maps.on_click(lambda *place: page.choose("view", place=place_text(*place)))
        self._panes = {name: ChartPane(name) for name in ("starts", "cycles", "profile", "skill")}
        self._panes["heat"] = ChartPane("heat", self._take, "click to set")
        for name in ("error", "energy", "u", "v"):
            hint = "click a map to move" if name in ("u", "v") else ""
            self._panes[name] = ChartPane(name, lambda x, y: self._player.go_near(x), hint)
        self._table = LiveText(sizing_mode="stretch_width", margin=(4, 24, 12, 24))
        page.toolbar.objects = [self._player]
        page.body.objects = [
            self._maps,
            *(PlotRow([self._panes[name] for name in row], _CHART_HEIGHT) for row in _ROWS),
            self._table,
        ]

        self._player.param.watch(lambda event: page.choose("view", hour=event.new), "hour")

    @property
    def _settings(self) -> Any:
        return self._page.choices["nudging"]

    @property
    def _view(self) -> Any:
        return self._page.choices["view"]

    def _take(self, x: float, y: float) -> None:
        if 0 <= x < len(T_A_VALUES) and 0 <= y < len(Z_D_VALUES):
            self._page.choose("nudging", t_a=T_A_VALUES[int(x)], z_d=Z_D_VALUES[int(y)])

    def follow(self) -> None:
        now = self._view.values() | {"nudging": self._settings.key}
        changed = {key for key in now if (key, now[key]) not in self._followed.items()}
        self._followed = now
        self.sidebar.follow()
        if "hour" in changed:
            self._player.go_to(self._view.hour)
            self._draw_maps()
        if "place" in changed:
            self._draw_point()
        if "nudging" in changed:
            self._run()
        elif "period" in changed:
            self._draw_study()
        elif not (changed or self._run_job.busy or self._study_job.busy):
            self._study()

    def _run(self) -> None:
        # The run that the visitor is waiting for gets the cores first.
        self._study_job.cancel()
        self._page.notice.mark_stale()
        self._panes["profile"].show(charts.profile(self._settings))
        self._draw_study()
        self._run_job.run(
            partial(results.run, self._forecast, self._settings), self._got_run, after=_SETTLE
        )

    def _got_run(self, trial: Trial) -> None:
        if trial.failure:
            self._page.notice.fail(f"{trial.failure} The plots show the last run that worked.")
        else:
            self._shown = trial
            self._page.notice.say(summary.sentence(self._forecast, trial), stale=True)
            self._table.show(*summary.score_table(self._forecast, trial))
            self._panes["error"].show(charts.error(self._forecast, trial))
            self._panes["energy"].show(charts.energy(self._forecast, trial))
            self._panes["skill"].show(charts.skill(self._forecast, trial))
            self._draw_point()
            self._draw_maps()
        self._draw_study()
        if trial.failure:
            self._study()
        else:
            leads = partial(results.from_many_starts, self._forecast, trial.settings)
            self._run_job.run(leads, partial(self._got_leads, trial))

    def _got_leads(self, trial: Trial, leads: LeadScores) -> None:
        self._panes["starts"].show(charts.many_starts(leads))
        if leads.done == 1:
            self._page.notice.say(summary.sentence(self._forecast, trial, leads))
            self._study()

    def _study(self) -> None:
        if self._page.showing:
            wanted = parameter_grid(self._settings) + cycle_lengths(self._settings)
            self._study_job.run(
                partial(results.run_missing, self._forecast, wanted),
                lambda _: self._draw_study(),
            )

    def pause(self) -> None:
        self._player.pause()
        self._study_job.cancel()

    def _draw_study(self) -> None:
        forecast, settings = self._forecast, self._settings
        grid = results.scored(forecast, parameter_grid(settings))
        self._panes["heat"].show(charts.heat(forecast, grid, self._view.period, settings))
        lengths = results.scored(forecast, cycle_lengths(settings))
        self._panes["cycles"].show(charts.cycles(forecast, lengths))

    def _draw_maps(self) -> None:
        time = self._forecast.case.times[self._player.hour]
        self._panes["error"].point_at(time)
        layers = partial(self._layers, self._shown, self._player.hour)
        draw = partial(self._maps.draw, heading=f"{stamp(time)} UTC")
        self._map_job.run(lambda progress: [layers()], draw)

    def _layers(self, trial: Trial | None, hour: int) -> list[Layer]:
        basemap, scale, radar = self._scene.basemap, self._scene.speed, self._forecast.radar[hour]
        lead = hour - LAST_DATA_HOUR
        phase, totals, missing = "", "Radar totals (m/s)", ""
        if lead > 0:
            phase, totals = f", {lead} h ahead", "Radar totals, withheld (m/s)"
        if np.isnan(radar).all():
            missing = "No totals at this time."
        free, change = self._forecast.free.states[hour], "Nudged − free (m/s)"
        return [
            basemap.currents("Free run (m/s)", free, scale),
            basemap.currents(f"Nudged run{phase} (m/s)", trial.states[hour], scale)
            if trial
            else Layer("Nudged run (m/s)", "Speed", scale, message="Running the model…"),
            basemap.currents(totals, radar, scale, missing),
            basemap.currents(change, trial.states[hour] - free, self._scene.rms)
            if trial
            else Layer(change, "Speed", self._scene.rms),
        ]

    def _best_seen_place(self) -> tuple[float, float]:
        seen = np.isfinite(components(self._forecast.radar)[0]).mean(axis=0)
        lon, lat = self._forecast.case.problem.grid.points
        return float(np.average(lon, weights=seen)), float(np.average(lat, weights=seen))

    def _draw_point(self) -> None:
        lon, lat = self._forecast.case.problem.grid.points
        point = nearest(lon, lat, place_in(self._view.place) or self._best_seen_place())
        self._maps.pin(lon[point], lat[point])
        if self._shown:
            for name, chart in zip(
                "uv", charts.at_point(self._forecast, self._shown, point), strict=True
            ):
                self._panes[name].show(chart)
