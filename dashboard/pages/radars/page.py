"""The Radars page: it finds the sea of the chosen case or of an upload."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from blending.compute.progress import Progress
from blending.experiments.placement.sea import Coast, Sea, read_sea, sea_of
from blending.experiments.placement.settings import Network
from blending.experiments.placement.sites import places_of
from dashboard.pages.common.case_page import CasePage
from dashboard.pages.common.form import Form
from dashboard.pages.common.upload_box import UploadBox
from dashboard.pages.radars.choices import first_choices, for_another_sea
from dashboard.pages.radars.content import RadarsContent
from dashboard.visitor.cases import CaseLoader
from dashboard.visitor.visitor import Visitor
from dashboard.widgets.controls import COMPACT, folded
from dashboard.widgets.text import LiveText, small_print


class RadarsPage(CasePage):
    def __init__(self, visitor: Visitor) -> None:
        super().__init__(visitor, first_choices())
        self._source: CaseLoader | Sea | None = None
        self._label = visitor.loader.label
        upload = UploadBox(visitor, _read, self._take_upload, "a model’s currents")
        self._upload = folded("Your own model file", upload)
        self._form = Form(self, "look", lambda key, own: self._move(own_model=own))
        self._switch = self._form.control("own_model")
        visitor.param.watch(self._case_changed, "loader")
        self.follow()

    def open_case(self, loader: CaseLoader) -> None:
        """`follow` opens it, unless an upload is in use."""

    def _case_changed(self, *_: object) -> None:
        # A case that is only prepared anew keeps its label, and its radars.
        if self._label != self.visitor.loader.label:
            self._label = self.visitor.loader.label
            self._move(own_model=False)

    def _take_upload(self, sea: Sea) -> None:
        self.visitor.uploads.datasets["sea"] = sea
        self._move(own_model=True)

    def _move(self, *, own_model: bool) -> None:
        self.choices = for_another_sea(self.choices, own_model=own_model)

    def follow(self, *_: object) -> None:
        uploaded, own = self.visitor.uploads.datasets.get("sea"), self.choices["look"].own_model
        self._form.follow()
        self._switch.visible, self.picker.disabled = own or uploaded is not None, own
        source = uploaded if own else self.visitor.loader
        if self.showing and source is not self._source:
            self._open(source)
        super().follow()

    def _open(self, source: CaseLoader | Sea | None) -> None:
        self.close_content()
        self._source = source
        self.sidebar.objects = [self.picker, self._switch, self._upload]
        self.toolbar.objects, self.body.objects = [], []
        if source is None:
            self.loading.cancel()
            self.notice.fail("The model file of this link is not here. Drop it in again.")
        else:
            self.load("the sea", partial(_sea_in, source), self._show)

    def _show(self, sea: Coast) -> None:
        # Where there are currents, the radars that sample them are made up.
        self.notice.label_simulated(isinstance(sea, Sea) or sea.simulated)
        self.notice.name_source(sea.title, "Mujiasih et al. (2021)" if isinstance(sea, Sea) else "")
        self.content = RadarsContent(self, sea)
        self.sidebar.objects = [
            self.picker,
            self._switch,
            *self.content.sidebar.widgets,
            self._upload,
            LiveText(html=small_print(*sea.notes), **COMPACT),
        ]
        self.follow()


def _sea_in(source: CaseLoader | Sea, progress: Progress) -> Iterator[Coast]:
    sea = source if isinstance(source, Sea) else sea_of(source.run(progress).case)
    # Tracing the coast here lets the event loop move a site onto it at once.
    places_of(sea, Network())
    yield sea


def _read(folder: Path, progress: Progress) -> Sea:
    sea = read_sea([folder], "Your model", progress)
    return replace(sea, notes=tuple(note.replace(f"{folder}/", "") for note in sea.notes))
