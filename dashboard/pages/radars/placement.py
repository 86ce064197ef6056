"""What the whole network covers, and what it does to the error."""

from collections.abc import Callable, Iterator, Sequence

import panel as pn

from blending.compute.progress import Progress
from blending.core.places import Position
from blending.drawing.maps import Layer
from blending.experiments.placement.sea import Sea
from blending.experiments.placement.settings import NAMES
from blending.experiments.placement.trial import NetworkTrial, try_network
from blending.scores.metrics import rms
from dashboard.pages.common.page import Page
from dashboard.pages.radars import summary
from dashboard.pages.radars.choices import settings_in
from dashboard.pages.radars.maps import CHART_HEIGHT, MAP_HEIGHT, basemap_of, trial_layers
from dashboard.plots.layout import PlotRow
from dashboard.plots.lines import LineChart, Series
from dashboard.plots.maps import MapRow
from dashboard.plots.sites import SiteMarks
from dashboard.widgets.text import LiveText

_SETTLE = 0.1


class PlacementView:
    def __init__(self, page: Page, sea: Sea, edited: Callable[[list[Position]], None]) -> None:
        self._page, self._sea, self.job = page, sea, page.job()
        self._maps = MapRow(basemap_of(sea), 3, height=MAP_HEIGHT, name="network")
        self._marks = SiteMarks(self._maps)
        self._marks.on_edit(edited)
        self._errors = LineChart("truth", "Time (UTC)", "RMS error", x_axis="datetime")
        self._errors.plot.xaxis.ticker.desired_num_ticks = 4
        self._table = LiveText(margin=(8, 24, 12, 12), styles={"flex": "1 1 380px"})
        chart = PlotRow([self._errors.plot], CHART_HEIGHT)
        chart.styles = {"flex": "1 1 380px", "min-width": "0"}
        self.body = [self._maps, pn.FlexBox(chart, self._table, sizing_mode="stretch_width")]
        self.controls: list[object] = []

    def follow(self, places: Sequence[Position]) -> None:
        network, gain, _ = settings_in(self._page.choices)

        def work(progress: Progress) -> Iterator[tuple[NetworkTrial, list[Layer]]]:
            trial = try_network(self._sea, network, gain)
            yield trial, trial_layers(trial)

        self._page.visitor.post(lambda: self._marks.show(places, NAMES))
        self.job.run(work, lambda result: self._show(*result), after=_SETTLE)

    def _show(self, trial: NetworkTrial, layers: list[Layer]) -> None:
        self._page.notice.say(summary.trial_sentence(trial))
        self._maps.draw(layers)
        self._table.html = summary.site_table(trial)
        times = self._sea.truth.times
        self._errors.show(
            "Error against the truth, over the whole sea",
            [
                Series("guess", "First guess", "model", times, rms(abs(trial.guess_error), 1)),
                Series("blend", "Blend", "independent", times, rms(abs(trial.error), 1)),
            ],
        )
