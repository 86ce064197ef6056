"""A page about whichever case the visitor has chosen."""

import panel_material_ui as pmui

from blending.core.settings import Settings
from dashboard.pages.common.page import Page
from dashboard.visitor.cases import CaseLoader
from dashboard.visitor.visitor import Visitor
from dashboard.widgets.controls import BOXED, Control


class CasePage(Page):
    """`open_case` is called for each newly chosen case, but only once the page is on screen."""

    def __init__(self, visitor: Visitor, choices: dict[str, Settings]) -> None:
        super().__init__(visitor, choices)
        self._opened = visitor.loader
        about = "Your own files, or a bundled simulation. Other pages follow this choice."
        self.picker = pmui.Select(label="Case", description=about, size="small", **BOXED)
        self._picker = Control(self.picker, self._pick)
        self._picker.show(visitor.loader.label, options=list(visitor.loaders))
        self.sidebar.objects = [self.picker]
        visitor.param.watch(self.follow, ["loader", "loaders"])

    def open_case(self, loader: CaseLoader) -> None:
        raise NotImplementedError

    def follow(self, *_: object) -> None:
        loader = self.visitor.loader
        if (self.picker.value, self.picker.options) != (loader.label, list(self.visitor.loaders)):
            self._picker.show(loader.label, options=list(self.visitor.loaders))
        if self.showing and loader is not self._opened:
            self._opened = loader
            self.open_case(loader)
        super().follow()

    def _pick(self, label: str) -> None:
        self.visitor.loader = self.visitor.loaders[label]
