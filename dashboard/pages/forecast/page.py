"""The Forecast page: it loads the chosen case, or the Galway twin, whose model can be rerun."""

from collections.abc import Callable, Iterator
from functools import partial

from blending.compute.progress import Progress
from blending.drawing.scene import Scene, scene_of
from blending.experiments.forecast.nudged_model import CASE
from blending.runs.run import Run
from dashboard.pages.common.case_page import CasePage
from dashboard.pages.common.form import Form
from dashboard.pages.common.page import FileMaker
from dashboard.pages.common.twin_note import twin_note
from dashboard.pages.forecast.choices import OCEAN_MODEL, RADARS, first_choices
from dashboard.pages.forecast.content import ForecastContent
from dashboard.pages.forecast.ocean_model.content import OceanModelContent
from dashboard.pages.forecast.ocean_model.results import forecast_of
from dashboard.visitor.cases import CaseLoader
from dashboard.visitor.visitor import Visitor


class ForecastPage(CasePage):
    def __init__(self, visitor: Visitor) -> None:
        super().__init__(visitor, first_choices())
        self._form = Form(self, "run")
        self._switch = self._form.control("source")
        self._note = twin_note(
            visitor,
            f"Only Seablend’s own model of Galway Bay can be rerun. For your files, "
            f"forecast from {RADARS}, or run",
            "seablend compare --withhold future --radials …",
        )
        self._source: tuple[str, CaseLoader] | None = None
        self.follow()

    def files(self) -> dict[str, Callable[[], FileMaker]]:
        return {"Forecast (NetCDF)": lambda: self.content.netcdf()}

    def open_case(self, loader: CaseLoader) -> None:
        """`follow` opens it. Times and places belong to the case before."""
        self.choices = self.choices | {"shown": first_choices()["shown"]}

    def follow(self, *_: object) -> None:
        self._form.follow()
        source = self.choices["run"].source
        loader = self.visitor.twins[CASE] if source == OCEAN_MODEL else self.visitor.loader
        if self.showing and (source, loader) != self._source:
            self._source = source, loader
            self.close_content()
            self.toolbar.objects, self.body.objects = [], []
            self.sidebar.objects = [
                self._switch,
                self._note if source == OCEAN_MODEL else self.picker,
            ]
            self.load(loader.label, partial(_opened, loader, source), lambda one: self._show(*one))
        super().follow()

    def _show(self, run: Run, scene: Scene) -> None:
        self.notice.label_simulated(run.case.simulated)
        if self.choices["run"].source == OCEAN_MODEL:
            self.notice.name_source("Galway Bay", "Ren and Hartnett (2017)")
            self.notice.say("Nudging the model of Galway Bay…", stale=True)
            self.content = OceanModelContent(self, forecast_of(run.case), scene)
        else:
            self.notice.say("Forecasting…", stale=True)
            self.content = ForecastContent(self, run, scene)
        self.sidebar.extend(self.content.sidebar.widgets)
        self.follow()


def _opened(loader: CaseLoader, source: str, progress: Progress) -> Iterator[tuple[Run, Scene]]:
    run = loader.run(progress)
    if source == OCEAN_MODEL:
        forecast_of(run.case)
    yield run.with_some_site() if source == RADARS else run, scene_of(run.case)
