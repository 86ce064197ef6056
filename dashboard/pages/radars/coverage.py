"""What a real network covers, and what added sites would, where there is no model."""

from collections.abc import Callable, Iterator, Sequence

from blending.compute.progress import Progress
from blending.core.places import Position
from blending.drawing.maps import Layer
from blending.experiments.placement.sea import Coast
from blending.experiments.placement.settings import NAMES
from blending.experiments.placement.sites import sites_of
from dashboard.pages.common.page import Page
from dashboard.pages.radars import summary
from dashboard.pages.radars.maps import basemap_of, geometry_layers
from dashboard.plots.maps import MapRow
from dashboard.plots.sites import SiteMarks
from dashboard.widgets.text import LiveText

_HEIGHT = "max(300px, min(0.75 * (100vh - 165px), 38vw))"


class CoverageView:
    def __init__(self, page: Page, coast: Coast, edited: Callable[[list[Position]], None]) -> None:
        self._page, self._coast, self.job = page, coast, page.job()
        self._maps = MapRow(basemap_of(coast), 2, height=_HEIGHT, name="network")
        self._marks = SiteMarks(self._maps)
        self._marks.on_edit(edited)
        self._table = LiveText(sizing_mode="stretch_width", margin=(8, 24, 12, 24))
        self.body = [self._maps, self._table]
        self.controls: list[object] = []

    def follow(self, places: Sequence[Position]) -> None:
        coast, network = self._coast, self._page.choices["network"]

        def work(progress: Progress) -> Iterator[tuple[str, str, list[Layer]]]:
            sites = sites_of(coast, network)
            yield *summary.coverage(coast, sites), geometry_layers(coast, sites)

        self._page.visitor.post(lambda: self._marks.show(places, NAMES))
        self.job.run(work, lambda result: self._show(*result))

    def _show(self, sentence: str, table: str, layers: list[Layer]) -> None:
        self._page.notice.say(sentence)
        self._table.html = table
        self._maps.draw(layers)
