"""The Tides page, which is about the German Bight twin."""

from dashboard.pages.common.page import Page
from dashboard.pages.common.twin_note import twin_note
from dashboard.pages.tides.choices import first_choices
from dashboard.pages.tides.content import TidesContent
from dashboard.visitor.visitor import Visitor


class TidesPage(Page):
    def __init__(self, visitor: Visitor) -> None:
        super().__init__(visitor, first_choices())
        self.notice.label_simulated(True)
        self.notice.name_source("German Bight", "Barth et al. (2010)")
        self.notice.say("Loading the German Bight…", stale=True)
        self.content = TidesContent(self)
        note = twin_note(
            visitor,
            "It shows the simulated German Bight. Your own model must be run once for each "
            "perturbation of its boundary, between these commands:",
            "seablend tides perturb GRID.nc …",
            "seablend tides correct --radials …",
        )
        self.sidebar.objects = [note, *self.content.sidebar.widgets]
        self.follow()
