"""One browser tab: its case, its pages, and its way onto the event loop."""

import operator
import threading
from collections.abc import Callable, Mapping

import panel as pn
import param
from bokeh.document import Document
from bokeh.events import ConnectionLost
from panel.io.state import set_curdoc

from blending.core.settings import Settings
from dashboard.visitor.cases import CaseLoader, Catalogue
from dashboard.visitor.page_state import PageState
from dashboard.visitor.upload_store import UploadStore

BROWSER_COOKIE = "seablend"
# Param would otherwise report even the same case as a change, and pages would start afresh.
param.parameterized.Comparator.equalities[CaseLoader] = operator.is_


class Visitor(param.Parameterized):
    loader: CaseLoader = param.Parameter(doc="The case being looked at.")  # type: ignore[assignment]

    loaders: dict[str, CaseLoader] = param.Parameter(doc="The cases on offer.")  # type: ignore[assignment]

    page = param.String(doc="The title of the page on screen. Change it with `go`.")
    pages: dict[str, PageState] = param.Parameter({}, doc="Those built so far.")  # type: ignore[assignment]

    lesson = param.String(
        None,
        allow_None=True,
        doc="The open lesson. Empty for the list of lessons; None while their panel is closed.",
    )
    step = param.Integer(0, bounds=(0, 99), doc="The step of the open lesson.")
    warning = param.String(doc="What is wrong with the link. It stays until it is dismissed.")

    def __init__(
        self,
        catalogue: Catalogue,
        document: Document,
        kinds: Mapping[str, Callable[["Visitor"], PageState]],
    ) -> None:
        self.uploads = UploadStore.enter(pn.state.cookies.get(BROWSER_COOKIE, ""))
        super().__init__(loader=catalogue.first, loaders=catalogue.loaders | self.uploads.loaders)
        self.catalogue, self.twins, self.kinds = catalogue, catalogue.twins, kinds
        self.gone = threading.Event()
        self._session = document.session_context
        self._on_gone: list[Callable[[], None]] = []
        self._lock = threading.Lock()
        # Changes that are sent while the browser is still building the page can get lost.
        self._early: list[Callable[[], object]] | None = []
        document.on_session_destroyed(lambda context: self._leave())
        # A closed tab's work stops at once. Its uploads wait a minute, in case it is a reload.
        document.config.reconnect_session = False
        document.on_event(ConnectionLost, lambda event: self._disconnect())
        pn.state.onload(self._arrived)

    def go(
        self,
        title: str,
        choices: Mapping[str, Settings | Mapping[str, object]] | None = None,
        *,
        loader: CaseLoader | None = None,
    ) -> PageState:
        """On the event loop: show a page, with another case and these choices if they are given.

        A group is replaced by `Settings`, and changed by a mapping: `{"etkf": {"members": 10}}`.
        """
        for other, page in self.pages.items():
            if other != title:
                page.showing = False
        if loader:
            self.loader = loader
        page = self.built(title, showing=True)
        page.showing, self.page = True, title
        if choices:
            page.choose_all(choices)
        return page

    def built(self, title: str, *, showing: bool = False) -> PageState:
        """A page, which is built with the link's choices if it has not been opened yet."""
        if title not in self.pages:
            page = self.kinds[title](self)
            page.showing = showing
            self.pages = self.pages | {title: page}
        return self.pages[title]

    def adopt(self, loader: CaseLoader) -> None:
        """Look at a case of this visitor's own. It replaces any on offer under the same label."""
        offered = (one.experiment.inputs for one in self.catalogue.loaders.values())
        if loader.experiment.inputs not in offered:
            self.uploads.loaders[loader.label] = loader
        self.param.update(loaders=self.loaders | {loader.label: loader}, loader=loader)

    def on_gone(self, action: Callable[[], None]) -> None:
        """`action` follows when the tab closes or its connection breaks."""
        self._on_gone.append(action)

    def _disconnect(self) -> None:
        self.gone.set()
        while self._on_gone:
            self._on_gone.pop()()

    def _leave(self) -> None:
        self._disconnect()
        self.uploads.leave()

    def post(self, change: Callable[[], object]) -> None:
        """From any thread: make a change to the page on the event loop, as one message."""
        with self._lock:
            if self._early is not None:
                self._early.append(change)
            else:
                self._schedule(change)

    def _arrived(self) -> None:
        with self._lock:
            early, self._early = self._early or [], None
            self._schedule(*early)

    def _schedule(self, *changes: Callable[[], object]) -> None:
        # Bokeh 3.10 gives plain functions to a thread, and only a coroutine stays on the loop.
        async def apply(document: Document) -> None:
            if not self.gone.is_set():
                with set_curdoc(document), pn.io.hold(document, "collect"):
                    for change in changes:
                        change()

        if self._session:
            # It also builds a page in a thread, whose own loop never runs.
            loop = self._session.server_context.application_context.io_loop
            loop.add_callback(self._session.with_locked_document, apply)
