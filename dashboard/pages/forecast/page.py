"""The Forecast page: it loads the chosen case."""

from collections.abc import Callable, Iterator
from functools import partial

from blending.compute.progress import Progress
from blending.drawing.scene import Scene, scene_of
from blending.runs.run import Run
from dashboard.pages.common.case_page import CasePage
from dashboard.pages.common.page import FileMaker
from dashboard.pages.forecast.choices import Shown, chosen_method, first_choices
from dashboard.pages.forecast.content import ForecastContent
from dashboard.pages.forecast.maps import draft_of
from dashboard.pages.forecast.starts import starts_on_offer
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
        self.load(loader.label, partial(self._open, loader), lambda opened: self._show(*opened))

    def _show(self, run: Run, scene: Scene) -> None:
        self.notice.label_simulated(run.case.simulated)
        self.notice.say("Forecasting…", stale=True)
        self.content = ForecastContent(self, run, scene)
        self.sidebar.extend(self.content.sidebar.widgets)
        self.follow()

    def _open(self, loader: CaseLoader, progress: Progress) -> Iterator[tuple[Run, Scene]]:
        run = loader.run(progress).with_some_site()
        yield run, scene_of(run.case)
        # The first maps are computed while the page is built, which takes about as long.
        choices = self.choices
        offer = starts_on_offer(run, choices["run"].starts, choices["shown"])
        draft_of(run, offer.shown, chosen_method(choices))
