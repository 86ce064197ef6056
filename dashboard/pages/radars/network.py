"""What the whole network covers and, where there is a model, what it does to the error."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import panel as pn

from blending.compute.progress import Progress
from blending.core.places import Position
from blending.drawing.charts import TIME, Axis, Chart, Series
from blending.drawing.maps import Layer
from blending.experiments.placement.sea import Coast, Sea
from blending.experiments.placement.settings import Gain, Network
from blending.experiments.placement.sites import sites_of
from blending.experiments.placement.trial import try_network
from blending.scores.metrics import rms
from dashboard.pages.common.page import Page
from dashboard.pages.radars import maps, summary
from dashboard.pages.radars.choices import settings_in
from dashboard.pages.radars.sites import SiteEditor
from dashboard.plots.charts import ChartPane
from dashboard.plots.layout import PlotRow
from dashboard.plots.maps import MapRow
from dashboard.widgets.text import LiveText, Table

_SETTLE = 0.1
_TWO_MAPS_HEIGHT = "max(300px, min(0.75 * (100vh - 165px), 38vw))"


class _Picture(NamedTuple):
    sentence: str
    table: tuple[Table, str]
    layers: list[Layer]
    errors: Chart | None = None


class NetworkView:
    def __init__(self, page: Page, sea: Coast, edited: Callable[[list[Position]], None]) -> None:
        self._page, self._sea, self.job = page, sea, page.job()
        self._table = LiveText(margin=(8, 24, 12, 12), styles={"flex": "1 1 380px"})
        below: list[Any] = [self._table]
        count, height = 2, _TWO_MAPS_HEIGHT
        if isinstance(sea, Sea):
            count, height, self._errors = 3, maps.MAP_HEIGHT, ChartPane("truth")
            below.insert(0, chart := PlotRow([self._errors], maps.CHART_HEIGHT))
            chart.styles = {"flex": "1 1 380px", "min-width": "0"}
        self._maps = MapRow(maps.basemap_of(sea), count, height=height, name="network")
        self._sites = SiteEditor(self._maps, edited)
        self.body = [self._maps, pn.FlexBox(*below, sizing_mode="stretch_width")]
        self.controls: list[object] = []

    def follow(self, places: Sequence[Position]) -> None:
        network, gain, _ = settings_in(self._page.choices)
        self._page.visitor.post(lambda: self._sites.show(places))
        self.job.run(partial(_picture, self._sea, network, gain), self._show, after=_SETTLE)

    def _show(self, picture: _Picture) -> None:
        self._page.notice.say(picture.sentence)
        self._table.show(*picture.table)
        self._maps.draw(picture.layers)
        if picture.errors:
            self._errors.show(picture.errors)


def _picture(sea: Coast, network: Network, gain: Gain, progress: Progress) -> Iterator[_Picture]:
    if not isinstance(sea, Sea):
        sites = sites_of(sea, network)
        yield _Picture(*summary.coverage(sea, sites), maps.geometry_layers(sea, sites))
        return
    trial, times = try_network(sea, network, gain), sea.truth.times
    errors = Chart(
        "Error against the truth, over the whole sea",
        TIME,
        Axis("RMS error", "m/s", from_zero=True),
        [
            Series("guess", "First guess", "model", times, rms(abs(trial.guess_error), 1)),
            Series("blend", "Blend", "independent", times, rms(abs(trial.error), 1)),
        ],
    )
    words = summary.trial_sentence(trial), summary.site_table(trial)
    yield _Picture(*words, maps.trial_layers(trial), errors)
