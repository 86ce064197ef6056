"""The Gauges page: it loads the simulated bay, beside which a visitor may upload a table."""

from collections.abc import Callable
from functools import partial

from blending.compute.progress import Progress
from blending.errors import SeablendError
from blending.experiments.gauges.series_csv import corrected_csv
from blending.ocean.twins.bay import load_bay
from dashboard.pages.common.page import FileMaker, Page
from dashboard.pages.common.twin_note import twin_note
from dashboard.pages.gauges.choices import first_choices
from dashboard.pages.gauges.content import GaugesContent
from dashboard.pages.gauges.results import GaugeResults, Place
from dashboard.visitor.visitor import Visitor
from dashboard.widgets.saver import File


class GaugesPage(Page):
    def __init__(self, visitor: Visitor) -> None:
        super().__init__(visitor, first_choices())
        self.notice.label_simulated(True)
        self.load("the bay", lambda progress: [Place(load_bay(progress))], self._show)

    def files(self) -> dict[str, Callable[[], FileMaker]]:
        return {"Corrected series (CSV)": lambda: partial(_corrected, self.content.outcome)}

    def _show(self, bay: Place) -> None:
        self.content = GaugesContent(self, bay)
        note = twin_note(
            self.visitor,
            "Radials take no part here. Drop a table of stations below, or run",
            "seablend gauges TABLE.csv",
        )
        self.sidebar.objects = [note, *self.content.sidebar.widgets]
        self.follow()


def _corrected(outcome: GaugeResults | None, progress: Progress) -> File:
    """Each method at each station."""
    if outcome is None:
        raise SeablendError("There is nothing to export yet.")
    study = outcome.study
    for method in study.methods:
        study.hindcast(method, progress)
    name = "corrected-simulated.csv" if study.network.simulated else "corrected.csv"
    return File(name, corrected_csv([study], study.methods).encode(errors="replace"))
