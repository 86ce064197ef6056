"""The Galway page, which is about the one twin whose model can be rerun."""

from collections.abc import Iterator
from functools import partial

from blending.compute.progress import Progress
from blending.drawing.scene import Scene, scene_of
from blending.experiments.forecast.nudged_model import CASE, Forecast
from dashboard.pages.common.page import Page
from dashboard.pages.common.twin_note import twin_note
from dashboard.pages.galway.choices import first_choices
from dashboard.pages.galway.content import GalwayContent
from dashboard.pages.galway.results import forecast_of
from dashboard.visitor.cases import CaseLoader
from dashboard.visitor.visitor import Visitor


class GalwayPage(Page):
    def __init__(self, visitor: Visitor) -> None:
        super().__init__(visitor, first_choices())
        self.notice.label_simulated(True)
        self.notice.name_source("Galway Bay", "Ren and Hartnett (2017)")
        note = twin_note(
            visitor,
            "Only Seablend’s own model of Galway Bay can be rerun. For your files, open the "
            "Forecast page, or run",
            "seablend compare --withhold future --radials …",
        )
        self.sidebar.objects = [note]
        loader = visitor.twins[CASE]
        self.load(loader.label, partial(_opened, loader), lambda opened: self._show(*opened))

    def _show(self, forecast: Forecast, scene: Scene) -> None:
        self.notice.say("Nudging the model of Galway Bay…", stale=True)
        self.content = GalwayContent(self, forecast, scene)
        self.sidebar.extend(self.content.sidebar.widgets)
        self.follow()


def _opened(loader: CaseLoader, progress: Progress) -> Iterator[tuple[Forecast, Scene]]:
    case = loader.run(progress).case
    yield forecast_of(case), scene_of(case)
