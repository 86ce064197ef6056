"""The Compare page: it loads the chosen case."""

from collections.abc import Iterator
from functools import partial

from blending.compute.progress import Progress
from blending.drawing.scene import Scene, scene_of
from blending.methods import name_of
from blending.runs.run import Run
from dashboard.pages.common.case_page import CasePage
from dashboard.pages.common.place import place_of
from dashboard.pages.compare.choices import first_choices, runs_in
from dashboard.pages.compare.content import CompareContent
from dashboard.visitor.cases import CaseLoader
from dashboard.visitor.visitor import Visitor


class ComparePage(CasePage):
    def __init__(self, visitor: Visitor) -> None:
        super().__init__(visitor, first_choices(visitor.loader.experiment.method))
        self._load(visitor.loader)

    def open_case(self, loader: CaseLoader) -> None:
        """Sites, places and settings belong to the case before. The kind of gap and view stay."""
        self.close_content()
        before, first = self.choices, first_choices(loader.experiment.method)
        runs = runs_in(before)
        self.choices = first | {
            "withholding": before["withholding"].changed(site=""),
            "runs": first["runs"].changed(view=runs.view, skipped=runs.skipped),
        }
        self._load(loader)

    def _load(self, loader: CaseLoader) -> None:
        self.load(loader.label, partial(_opened, loader), lambda one: self._show(loader, *one))

    def _show(self, loader: CaseLoader, run: Run, scene: Scene) -> None:
        name = name_of(run.method)
        if self.choices[name] is loader.experiment.method:
            # The run has its sites' codes where the experiment may have their names.
            self.choices = self.choices | {name: run.method}
        self.notice.label_simulated(run.case.simulated)
        self.notice.name_source(place_of(run.case))
        self.notice.say("Withholding radials…", stale=True)
        self.content = CompareContent(self, run, scene)
        self.content.follow()
        self.sidebar.objects = [self.picker, *self.content.sidebar.widgets]


def _opened(loader: CaseLoader, progress: Progress) -> Iterator[tuple[Run, Scene]]:
    run = loader.run(progress).with_some_site()
    yield run, scene_of(run.case)
