"""The Data page: it takes in cases, and prepares them again."""

from collections.abc import Iterator
from functools import partial

from blending.compute.progress import Progress
from blending.core.settings import Settings
from blending.drawing.charts import Chart
from blending.drawing.scene import Scene, scene_of
from blending.runs import diagnostics
from blending.runs.case import Case
from dashboard.pages.common.case_page import CasePage
from dashboard.pages.common.place import place_of
from dashboard.pages.data import charts, summary
from dashboard.pages.data.choices import first_choices
from dashboard.pages.data.content import DataContent
from dashboard.pages.data.sidebar import Sidebar
from dashboard.visitor.cases import CaseLoader
from dashboard.visitor.visitor import Visitor

_SETTLE = 0.4

Opened = tuple[Case, Scene, list[str], dict[str, Chart]]


class DataPage(CasePage):
    def __init__(self, visitor: Visitor) -> None:
        super().__init__(visitor, first_choices(visitor.loader.experiment))
        self._asked = self.choices["preparation"]
        self._sidebar = Sidebar(self)
        self.sidebar.extend(self._sidebar.widgets)
        self.open_case(visitor.loader)

    def linked(self) -> dict[str, Settings]:
        """The preparation is that of every page, and a link holds it beside the case."""
        return {"view": self.choices["view"]}

    def open_case(self, loader: CaseLoader) -> None:
        self._show_preparation()
        self.load(loader.label, partial(_opened, loader), self._show)

    def _show(self, opened: Opened) -> None:
        self.close_content()
        self.notice.label_simulated(opened[0].simulated)
        self.notice.name_source(place_of(opened[0]))
        self.notice.say(summary.sentence(opened[0]), warnings=opened[0].warnings)
        self.content = DataContent(self, *opened)

    def follow(self, *_: object) -> None:
        super().follow()
        self._sidebar.follow()
        if self.choices["preparation"].key != self._asked.key:
            self._asked = self.choices["preparation"]
            self._prepare()

    def _prepare(self) -> None:
        loader = self.visitor.loader.prepared(self._asked)

        def prepared(progress: Progress) -> Iterator[CaseLoader]:
            loader.run(progress)
            yield loader

        self.notice.mark_stale()
        self.loading.run(prepared, self._adopt, after=_SETTLE, undo=self._show_preparation)

    def _adopt(self, loader: CaseLoader) -> None:
        if loader is self.visitor.loader:
            self.open_case(loader)
        self.visitor.adopt(loader)

    def _show_preparation(self) -> None:
        self._asked = self.visitor.loader.experiment.preparation
        self.choose_all({"preparation": self._asked})


def _opened(loader: CaseLoader, progress: Progress) -> Iterator[Opened]:
    case = loader.run(progress).case
    yield case, scene_of(case), diagnostics.main_constituents(case), charts.of_case(case)
