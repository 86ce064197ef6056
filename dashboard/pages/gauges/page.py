"""The Gauges page: it loads the simulated bay, beside which a visitor may upload a table."""

from blending.ocean.twins.bay import load_bay
from dashboard.pages.common.page import Page
from dashboard.pages.common.twin_note import twin_note
from dashboard.pages.gauges.choices import first_choices
from dashboard.pages.gauges.content import GaugesContent
from dashboard.pages.gauges.results import Place
from dashboard.visitor.visitor import Visitor


class GaugesPage(Page):
    def __init__(self, visitor: Visitor) -> None:
        super().__init__(visitor, first_choices())
        self.notice.label_simulated(True)
        self.load("the bay", lambda progress: [Place(load_bay(progress))], self._show)

    def _show(self, bay: Place) -> None:
        self.content = GaugesContent(self, bay)
        note = twin_note(
            self.visitor,
            "Radials take no part here. Drop a table of stations below, or run",
            "seablend gauges TABLE.csv",
        )
        self.sidebar.objects = [note, *self.content.sidebar.widgets]
        self.follow()
