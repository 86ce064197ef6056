"""The Gauges page's plots, kept in step with the visitor's data and choices."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from blending.compute.progress import Progress
from blending.core.settings import Settings
from blending.errors import SeablendError
from blending.experiments.gauges.study import gauged, listed_names, named
from dashboard.pages.common.page import Content, Page
from dashboard.pages.common.upload_box import UploadBox
from dashboard.pages.gauges import results, summary
from dashboard.pages.gauges.charts import charts_of
from dashboard.pages.gauges.choices import BAY, Stations, first_choices, joined
from dashboard.pages.gauges.results import GaugeResults, Place
from dashboard.pages.gauges.sidebar import Sidebar
from dashboard.pages.gauges.station_map import StationMap
from dashboard.plots.charts import ChartPane
from dashboard.plots.layout import PlotRow
from dashboard.widgets.text import LiveText

_CHART_HEIGHT = "clamp(220px, 0.45 * (100vh - 160px), 320px)"
_ROWS = ("rmse", "leads", "gain"), ("misfit", "embedding", "ukf_gain")
# The slower results wait this long, in case another click follows.
_SETTLE = 0.5


class GaugesContent(Content):
    def __init__(self, page: Page, bay: Place) -> None:
        super().__init__(page)
        self._bay, self._working = bay, first_choices()
        self._drawn: Place | None = None
        self.outcome: GaugeResults | None = None
        self._first = self._keyed_job(self._got_first, headline=True)
        self._rest_job = self._job()
        self._provenance = LiveText(sizing_mode="stretch_width", margin=(0, 24))
        self._details = LiveText(sizing_mode="stretch_width", margin=(4, 24, 12, 24))
        upload = UploadBox(
            page.visitor, results.uploaded, self._adopt, "a table of your own stations"
        )
        self.sidebar = Sidebar(page, upload, self._open)

    @property
    def _stations(self) -> Stations:
        return self._page.choices["stations"]

    @property
    def _places(self) -> dict[str, Place]:
        """`Stations.data` can only pick among these."""
        return {BAY: self._bay} | self._page.visitor.uploads.datasets.get("gauges", {})

    def _undated(self) -> Settings:
        return self._page.choices["gauging"].changed(calibration_end="")

    def _adopt(self, place: Place) -> None:
        self._page.visitor.uploads.datasets["gauges"] = {f"{place.network.title} (uploaded)": place}
        self._working = first_choices()
        self._open(list(self._places)[-1])

    def _open(self, label: str) -> None:
        """Other data start afresh, with the stations that have no record withheld, or the first."""
        stations, network = Stations(), self._places[label].network
        if label != BAY:
            usable = gauged(network)
            names = [name for name in network.names if name not in usable] or usable[:1]
            stations = stations.changed(data=label, unmeasured=joined(names), shown=names[0])
        self._page.choices = {"stations": stations, "gauging": self._undated()}

    def follow(self) -> None:
        stations, settings = self._stations, self._page.choices["gauging"]
        try:
            if stations.data not in self._places:
                raise SeablendError(f"{stations.data!r} is not here: upload the table again.")
            place = self._places[stations.data]
            network = place.network
            withheld = named(network, listed_names(stations.unmeasured))
            self._shown = int(named(network, [stations.shown]).argmax())
        except SeablendError as error:
            self._go_back()
            self._page.notice.fail(str(error))
            return
        withheld |= ~named(network, gauged(network))
        self._unmeasured = names = np.array(network.names)[withheld].tolist()
        self.sidebar.follow(list(self._places), list(network.names), names, self._shown)
        work = partial(_first, place, names, settings)
        if self._first.follow((place, names, settings.key), work, undo=self._go_back):
            self._rest_job.cancel()
        elif self.outcome and not self._first.job.busy:
            self._draw(self.outcome)

    def _go_back(self) -> None:
        self._page.choices = self._working

    def _got_first(self, found: tuple[Place, GaugeResults]) -> None:
        place, outcome = found
        self._working = self._page.choices
        if place is self._drawn:
            self._draw(outcome)
        else:
            self._build(place)
            self._draw(outcome)
            # The browser then lays the page out once, and not for each chart.
            self._page.body.objects = self._body
        self._rest_job.run(partial(results.rest, outcome.study), self._draw, after=_SETTLE)

    def _build(self, place: Place) -> None:
        self._drawn = place
        self._panes = {name: ChartPane(name) for name in ("series", *_ROWS[0], *_ROWS[1])}
        self._map = StationMap(place, self._toggle, self._panes["series"])
        upper, lower = (PlotRow([self._panes[x] for x in row], _CHART_HEIGHT) for row in _ROWS)
        self._body = [self._map.row, upper, self._provenance, lower, self._details]
        self._page.notice.name_source(
            "A made-up bay" if place.network.simulated else "Your stations",
            "Wang and Babovic (2016)",
        )
        self._page.notice.label_simulated(place.network.simulated)

    def _draw(self, outcome: GaugeResults) -> None:
        self.outcome = outcome
        self._map.show(outcome.study, self._shown)
        for name, chart in charts_of(outcome, self._shown).items():
            self._panes[name].show(chart)
        self._provenance.html = summary.provenance(outcome)
        self._details.show(*summary.details(outcome))
        self._page.notice.say(summary.sentence(outcome))

    def _toggle(self, station: int) -> None:
        if self._drawn is not self._places.get(self._stations.data) or self._drawn is None:
            return
        network, shown = self._drawn.network, self._stations.shown
        name = network.names[station]
        if name not in gauged(network):
            self._page.choose("stations", shown=name)
            self._page.notice.fail(f"{name} has no usable observations, so it stays unmeasured.")
            return
        names = [one for one in network.names if (one in self._unmeasured) != (one == name)]
        if names and (name in names or shown == name):
            shown = name if name in names else names[0]
        self._page.choose("stations", unmeasured=joined(names), shown=shown)


def _first(
    place: Place, unmeasured: list[str], settings: Any, progress: Progress
) -> Iterator[tuple[Place, GaugeResults]]:
    for outcome in results.first(place.network, unmeasured, settings, progress):
        yield place, outcome
