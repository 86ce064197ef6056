"""The Gaps page: it loads the chosen case."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from blending.compute.progress import Progress
from blending.drawing.scene import Scene, scene_of
from blending.errors import SeablendError
from blending.experiments.gaps.outage import Outage
from blending.experiments.papers.monterey import CASE
from blending.methods.variational import EofTwoDVar
from blending.prepare.gaps import Gaps
from blending.runs.case import Case
from blending.runs.inputs import DEFAULT_CASE
from dashboard.pages.common.form import Form
from dashboard.pages.common.page import Page
from dashboard.pages.common.place import place_of
from dashboard.pages.gaps.choices import Chosen, chosen_on, first_choices
from dashboard.pages.gaps.content import GapsContent
from dashboard.visitor.cases import CaseLoader
from dashboard.visitor.visitor import Visitor


class GapsPage(Page):
    """It opens on Monterey Bay, unless the visitor has turned to a case of their own choice."""

    def __init__(self, visitor: Visitor) -> None:
        super().__init__(visitor, first_choices())
        self._opened: CaseLoader | None = None
        self._form = Form(self, "view", lambda key, label: self._pick(label))
        self._picker = self._form.select("case")
        self.sidebar.objects = [self._picker]
        visitor.param.watch(lambda event: self._pick(""), "loader")
        self.follow()

    def _pick(self, label: str) -> None:
        # Sites, boxes and times belong to the case that is being left.
        self.choices = self.choices | {
            "view": chosen_on(self).view.changed(case=label, hour=None),
            "gaps": Gaps(scenario=chosen_on(self).gaps.scenario),
        }

    def _loader(self) -> CaseLoader:
        visitor = self.visitor
        untouched = visitor.loader.experiment.inputs.case == DEFAULT_CASE
        usual = visitor.twins[CASE] if untouched else visitor.loader
        return visitor.loaders.get(chosen_on(self).view.case, usual)

    def follow(self, *_: object) -> None:
        loader = self._loader()
        self._form.show("case", loader.label, list(self.visitor.loaders))
        if self.showing and loader is not self._opened:
            self._opened = loader
            self.close_content()
            work = partial(_loaded, loader, chosen_on(self))
            self.load(loader.label, work, lambda loaded: self._show(*loaded))
        super().follow()

    def _show(self, case: Case, scene: Scene) -> None:
        self.notice.label_simulated(case.simulated)
        self.notice.name_source(place_of(case), EofTwoDVar.paper)
        self.notice.say("Filling the gaps…", stale=True)
        self.content = content = GapsContent(self, case, scene)
        self.sidebar.objects = [self._picker, *content.sidebar.widgets]
        content.follow()


def _loaded(loader: CaseLoader, chosen: Chosen, progress: Progress) -> Iterator[tuple[Case, Scene]]:
    case = loader.run(progress).case
    yield case, scene_of(case)
    # The maps will need this, and the page takes as long to build. Their job reports any failure.
    with suppress(SeablendError):
        chosen.method.record(Outage.of(case, chosen.gaps).given)
