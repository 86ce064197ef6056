"""The Forecast page: it loads the chosen case."""

from collections.abc import Callable, Iterator
from functools import partial

from blending.compute.progress import Progress
from blending.drawing.scene import Scene, scene_of
from blending.runs.run import Run
from dashboard.pages.common.case_page import CasePage
from dashboard.pages.common.page import FileMaker
from dashboard.pages.forecast.choices import Shown, first_choices
from dashboard.pages.forecast.content import ForecastContent
from dashboard.visitor.cases import CaseLoader
from dashboard.visitor.visitor import Visitor


class ForecastPage(CasePage):
    def __init__(self, visitor: Visitor) -> None:
        super().__init__(visitor, first_choices())
        self.open_case(visitor.loader)

    def files(self) -> dict[str, Callable[[], FileMaker]]:
        return {"Forecast (NetCDF)": lambda: self.content.netcdf()}

    def open_case(self, loader: CaseLoader) -> None:
        self.close_content()
        self.sidebar.objects, self.toolbar.objects, self.body.objects = [self.picker], [], []
        # Times and places belong to the case before.
        self.choose_all({"shown": Shown()})
        self.load(loader.label, partial(_opened, loader), lambda opened: self._show(*opened))

    def _show(self, run: Run, scene: Scene) -> None:
        self.notice.label_simulated(run.case.simulated)
        self.notice.say("Forecasting…", stale=True)
        self.content = ForecastContent(self, run, scene)
        self.sidebar.extend(self.content.sidebar.widgets)
        self.follow()


def _opened(loader: CaseLoader, progress: Progress) -> Iterator[tuple[Run, Scene]]:
    run = loader.run(progress)
    yield run.with_some_site(), scene_of(run.case)
