"""The Forecast page: it loads the Galway twin, whose model can be rerun."""

from collections.abc import Iterator

from blending.compute.progress import Progress
from blending.experiments.forecast.nudged_model import CASE, Forecast
from dashboard.pages.common.page import Page
from dashboard.pages.forecast.choices import first_choices
from dashboard.pages.forecast.content import ForecastContent
from dashboard.pages.forecast.results import forecast_of
from dashboard.plots.scene import Scene, scene_of
from dashboard.visitor.visitor import Visitor


class ForecastPage(Page):
    def __init__(self, visitor: Visitor) -> None:
        super().__init__(visitor, first_choices())
        self.notice.label_simulated(True)
        self.load(visitor.twins[CASE].label, self._opened, lambda opened: self._show(*opened))

    def _opened(self, progress: Progress) -> Iterator[tuple[Forecast, Scene]]:
        case = self.visitor.twins[CASE].run(progress).case
        yield forecast_of(case), scene_of(case)

    def _show(self, forecast: Forecast, scene: Scene) -> None:
        self.notice.say("Nudging the model of Galway Bay…", stale=True)
        self.content = ForecastContent(self, forecast, scene)
        self.sidebar.objects = self.content.sidebar.widgets
