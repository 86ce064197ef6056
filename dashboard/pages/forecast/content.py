"""The Forecast page's plots for one case, kept in step with the visitor's choices."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from blending.compute.progress import Progress
from blending.core.places import place_in
from blending.core.times import HOUR, stamp
from blending.drawing.scene import Scene
from blending.errors import SeablendError
from blending.experiments.forecast import tables
from blending.experiments.forecast.cloud import cloud_in, for_drifters
from blending.experiments.forecast.output import forecast_dataset
from blending.experiments.forecast.skill import (
    Starts,
    draft_scores,
    lead_scores,
)
from blending.experiments.forecast.start import needs_drafts
from blending.methods import name_of
from blending.methods.base import Method
from blending.runs.results import kept
from blending.runs.run import Run
from blending.scores.leads import LONGEST_LEAD, LeadScores
from dashboard.jobs.keyed import KeyedJob
from dashboard.pages.common.page import Content, FileMaker, Page
from dashboard.pages.common.place import place_of, place_text
from dashboard.pages.common.run_files import dataset_file, file_stem
from dashboard.pages.forecast import maps
from dashboard.pages.forecast.charts import charts
from dashboard.pages.forecast.choices import Shown, chosen_method
from dashboard.pages.forecast.maps import MappedForecast
from dashboard.pages.forecast.sidebar import Sidebar
from dashboard.pages.forecast.starts import starts_on_offer
from dashboard.plots.charts import ChartPane
from dashboard.plots.layout import CHART_HEIGHT, MAP_HEIGHT, PlotRow
from dashboard.plots.maps import MapRow
from dashboard.widgets.controls import view_select
from dashboard.widgets.player import Player
from dashboard.widgets.saver import File
from dashboard.widgets.text import LiveText, Table, small_print

_SETTLE = 0.3
_TOTALS = "totals"
_Scores = tuple[LeadScores, Mapping[str, Method]]


class ForecastContent(Content):
    def __init__(self, page: Page, run: Run, scene: Scene) -> None:
        super().__init__(page)
        self._run, self._scene, self.sidebar = run, scene, Sidebar(page, run.given)
        self._forecast: KeyedJob[MappedForecast] = self._keyed_job(self._got_forecast)
        self._scores: KeyedJob[_Scores] = self._keyed_job(self._draw_scores, headline=True)

        self._maps = MapRow(scene.basemap, 3, height=MAP_HEIGHT, name="forecast")
        self._maps.on_click(lambda *place: self._choose(place=place_text(*place)))
        self._errors, self._starts = (
            ChartPane("lead", awaited=True),
            ChartPane("start", self._start_near, "click to go there", awaited=True),
        )
        self._charts = [self._errors, ChartPane("ratio", awaited=True), self._starts]
        self._drift, self._table = (
            LiveText(sizing_mode="stretch_width", margin=(0, 24)) for _ in range(2)
        )
        page.body.objects = [
            self._maps,
            self._drift,
            PlotRow(self._charts, CHART_HEIGHT),
            self._table,
        ]

        self._sites = {run.case.site_name(site): site for site in run.sites}
        if len(run.sites) > 1 or run.given.radials[0].totals:
            self._sites = {"Totals": _TOTALS} | self._sites
        self._first_site = next(iter(self._sites.values()))
        self._site = view_select(Shown.param.site, self._sites, lambda x: self._choose(site=x), 130)
        self._start = view_select(Shown.param.start, {}, lambda x: self._choose(start=x), 240)
        leads = run.case.times[0] + HOUR * np.arange(LONGEST_LEAD + 1)
        self._player = Player(leads, self._shown.lead, lambda: True, label="Ahead: {} h".format)
        self._player.param.watch(lambda event: self._choose(lead=event.new), "hour")
        page.toolbar.objects = [self._start.widget, self._site.widget, self._player]

    @property
    def _shown(self) -> Any:
        return self._page.choices["shown"]

    @property
    def _method(self) -> Any:
        return chosen_method(self._page.choices)

    def follow(self) -> None:
        run, method, shown = self._run, self._method, self._shown
        self.sidebar.follow(name_of(method))
        self._player.go_to(shown.lead)
        start = self._follow_start()
        self._page.notice.name_source(place_of(run.case), method.paper)
        drawn = self._forecast.result
        after = _SETTLE if drawn else 0.0
        # While a setting is tried, the forecast on screen is a better stand-in than a draft.
        with_draft = drawn is None or drawn.start.time != start
        work = partial(_forecast, run, start, method, shown.place, with_draft)
        key = start, method.key, shown.place
        if self._forecast.follow(key, work, after=after, undo=self._score):
            self._page.notice.clear_error()
            # The visitor waits for this forecast. The starts that were scored are kept.
            self._scores.cancel()
        if self._forecast.job.busy and self._forecast.stale:
            self._scores.expect(self._scores_key)
        else:
            self._score()
        self._draw_maps()
        self._draw_scores()

    @property
    def _scores_key(self) -> object:
        return self._page.choices["run"].starts, self._method.key

    def _score(self) -> None:
        if self._page.showing:
            run = replace(self._run, method=self._method)
            work = partial(_scores, run, self._page.choices["run"])
            after = _SETTLE if self._scores.result else 0.0
            self._scores.follow(self._scores_key, work, after=after)

    def _got_forecast(self, forecast: MappedForecast) -> None:
        self._draw_maps()
        self._draw_headline()
        if forecast.cloud:
            self._maps.zoom_to(maps.around(forecast.cloud))
        if forecast.cloud or forecast.is_draft or not self._shown.place:
            self._score()

    def pause(self) -> None:
        self._player.pause()
        self._scores.cancel()

    def netcdf(self) -> FileMaker:
        """Of the forecast on screen, at all its leads."""
        shown, run = self._forecast.result, self._run

        def make(progress: Progress) -> File:
            if shown is None or shown.is_draft:
                raise SeablendError("There is no finished forecast to export yet.")
            dataset = forecast_dataset(run.case, shown.start, shown.method, shown.currents)
            name = file_stem(replace(run, method=shown.method), "forecast") + ".nc"
            return dataset_file(dataset, name, self._page.visitor.uploads)

        return make

    def _choose(self, **values: object) -> None:
        self._page.choose("shown", **values)

    def _start_near(self, time: np.datetime64, error: float) -> None:
        times = self._run.case.times
        self._choose(start=stamp(times[abs(times - time).argmin()]))

    def _follow_start(self) -> np.datetime64:
        offer = starts_on_offer(self._run, self._page.choices["run"].starts, self._shown)
        # One radar makes no totals, and the page would open on an empty map.
        if len(offer.reporting) == 1 and not self._run.given.site(offer.reporting[0]).totals:
            self._first_site = offer.reporting[0]
        end, texts = stamp(self._run.case.times[-1]), map(stamp, offer.starts)
        options = {f"{text} (latest)" if text == end else text: text for text in texts}
        self._start.show(stamp(offer.shown), options=options)
        return offer.shown

    def _draw_maps(self, *_: object) -> None:
        lead, sites = self._shown.lead, list(self._sites.values())
        site = self._shown.site if self._shown.site in sites else self._first_site
        self._site.show(site)
        if (forecast := self._forecast.result) is None:
            return
        step, name = forecast.step_at(lead), self._run.case.site_name(site)
        heading = f"{forecast.method.title}, {lead} h after {stamp(forecast.start.time)} UTC"
        self._maps.draw(maps.layers(forecast, self._scene, step, site, name), heading)
        self._starts.point_at(forecast.start.time)
        self._errors.point_at(lead)
        self._drift.html = small_print(maps.drift_sentence(forecast, step))

    def _draw_headline(self) -> None:
        """It also marks what is exported, and so is stale until maps and scores are finished."""
        if self._scores.result:
            (scores, methods), forecast = self._scores.result, self._forecast.result
            stale = self._scores.stale or scores.done < 1 or forecast is None or forecast.is_draft
            sentence = tables.sentence(scores, methods, next(iter(methods)))
            self._page.notice.say(sentence, stale=stale, warnings=self._run.case.warnings)

    def _draw_scores(self, *_: object) -> None:
        self._draw_headline()
        if self._scores.result:
            scores, methods = self._scores.result
            stale = self._scores.stale or scores.done < 1
            drawn = charts(scores, methods, self._run.case.times, stale=stale)
            for pane, chart in zip(self._charts, drawn, strict=True):
                pane.show(chart)
            self._table.show(
                Table("Errors by lead", *tables.by_lead(scores, methods), stale=stale),
                small_print(tables.EXPLANATION),
            )


def _scores(run: Run, starts: Starts, progress: Progress) -> Iterator[_Scores]:
    methods: dict[str, Any] = {name_of(run.method): run.method}

    def stages(report: Progress) -> Iterator[LeadScores]:
        if needs_drafts(run.case):
            with suppress(SeablendError):
                yield draft_scores(run.case, run.sites, methods, starts)
        yield from lead_scores(run.case, run.sites, methods, starts, report)

    for stage in kept(run, ("leads", run.method_key, run.sites, starts.starts), stages, progress):
        yield stage, methods


def _forecast(
    run: Run, time: np.datetime64, method: Any, place: str, with_draft: bool, progress: Progress
) -> Iterator[MappedForecast]:
    progress(0.0, "Forecasting")
    for forecast in maps.forecasts(run, time, method, with_draft=with_draft):
        yield forecast
        progress(0.0, "Forecasting")
    if position := place_in(place):
        cloud = cloud_in(for_drifters(forecast.start, forecast.currents), position)
        yield replace(forecast, cloud=cloud)
