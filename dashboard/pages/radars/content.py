"""The Radars page's view of one sea: its placement or its footprint."""

from collections.abc import Sequence

from blending.core.places import Position
from blending.errors import SeablendError
from blending.experiments.placement.sea import Coast, Sea
from blending.experiments.placement.settings import written
from blending.experiments.placement.sites import next_place, on_coast, places_of
from dashboard.pages.common.page import Content, Page
from dashboard.pages.radars.choices import FOOTPRINT, PLACEMENT, View, settings_in
from dashboard.pages.radars.footprint import FootprintView
from dashboard.pages.radars.network import NetworkView
from dashboard.pages.radars.sidebar import Sidebar
from dashboard.widgets.controls import COMPACT, view_buttons
from dashboard.widgets.text import LiveText, small_print

_HINTS = {
    PLACEMENT: "On the left map, click the coast to add a radar, drag one to move it, and click "
    "one to remove it.",
    FOOTPRINT: "Click the sea to put the radial there.",
}


class RadarsContent(Content):
    def __init__(self, page: Page, sea: Coast) -> None:
        super().__init__(page)
        self._sea, self._adding = sea, self._job()
        self._places: list[Position] = []
        self._shown: NetworkView | FootprintView | None = None

        self.sidebar = Sidebar(page, sea, self._add_best, lambda: self._place(self._places[:-1]))
        self._view = view_buttons(View.param.view, lambda view: page.choose("look", view=view))
        self._hint = LiveText(align="center", styles={"min-width": "260px"}, **COMPACT)
        self._view.widget.visible = isinstance(sea, Sea)
        page.toolbar.objects = [self._view.widget, self._hint]

    def follow(self) -> None:
        page, sea = self._page, self._sea
        name = page.choices["look"].view if isinstance(sea, Sea) else PLACEMENT
        network, _, _ = settings_in(page.choices)
        self._view.show(name)
        self._hint.html = small_print(_HINTS[name])
        self.pause()
        try:
            self._places = places_of(self._sea, network)
        except SeablendError as error:
            self.sidebar.follow(None)
            page.notice.fail(str(error))
            return
        self.sidebar.follow(self._places)

        view = self._shown
        if view is None or isinstance(view, FootprintView) != (name == FOOTPRINT):
            if name == FOOTPRINT and isinstance(sea, Sea):
                view = FootprintView(page, sea)
            else:
                view = NetworkView(page, sea, self._place)
            self._shown = view
            page.body.objects, self.sidebar.of_view.objects = view.body, view.controls
        page.notice.mark_stale()
        view.follow(self._places)

    def pause(self) -> None:
        self._adding.cancel()
        if self._shown:
            self._shown.job.cancel()

    def _place(self, places: Sequence[Position]) -> None:
        try:
            sites = written(on_coast(self._sea, place) for place in places)
        except SeablendError as error:
            self.follow()
            self._page.notice.fail(str(error))
        else:
            self._page.choose("network", sites=sites)

    def _add_best(self) -> None:
        network, _, _ = settings_in(self._page.choices)
        self._adding.run(
            lambda progress: [next_place(self._sea, network)],
            lambda place: self._place([*self._places, place]),
        )
