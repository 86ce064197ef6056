"""Ways to bring in a case: dropped files, or a public record."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import panel as pn
from panel.viewable import Viewable, Viewer

from blending.core.errors import SeablendError
from blending.core.progress import Progress, part_of
from blending.experiments.case import Case, load_case
from blending.experiments.inputs import Inputs
from blending.io.download import download
from blending.prepare.pipeline import Preparation
from dashboard.controls import COMPACT, button
from dashboard.dropper import Dropper
from dashboard.pages.page import Page
from dashboard.uploads import MOST_MB, MOST_MB_IN_PUBLIC, Delivery, refuse_references

PUBLIC_RECORD, PUBLIC_TITLE = "cap-de-creus", "Cap de Creus"

Read = TypeVar("Read")


class Upload(Viewer):
    """A place to drop files. `read` gets the visitor's private folder that holds them."""

    def __init__(
        self, page: Page, read: Callable[[Path, Progress], Read], loaded: Callable[[Read], None]
    ) -> None:
        super().__init__()
        self._page, self._reader, self._loaded, self.lane = page, read, loaded, page.lane()
        self._read = button(
            "Read the files",
            "only you see them, and they are removed when you have left.",
            self._read_dropped,
            variant="contained",
            disabled=True,
            **COMPACT,
        )
        visitor = page.visitor
        most_mb = MOST_MB_IN_PUBLIC if visitor.library.public else MOST_MB
        self._dropper = Dropper(
            partial(Delivery, visitor.locker, most_mb), page.notice.fail, **COMPACT
        )
        self._dropper.param.watch(self._count, "readable")
        visitor.on_gone(self._dropper.discard)

    def __panel__(self) -> Viewable:
        return pn.Column(self._dropper, self._read, sizing_mode="stretch_width")

    def _count(self, *_: object) -> None:
        count = self._dropper.readable
        self._read.param.update(
            disabled=not count, label=f"Read {count or 'the'} file{'s' * (count != 1)}"
        )

    def _read_dropped(self) -> None:
        if not self._dropper.readable:
            return
        delivery, public = self._dropper.hand_over(), self._page.visitor.library.public

        def show(read: Any) -> None:
            self._dropper.forget_handed_over()
            self._loaded(read)

        def undo() -> None:
            self._dropper.forget_handed_over()
            delivery.discard()

        self._page.notice.clear_error()
        self.lane.run(partial(_uploaded, delivery.folder, public, self._reader), show, undo=undo)


class Intake(Viewer):
    def __init__(self, page: Page, loaded: Callable[[Case], None]) -> None:
        super().__init__()
        self._upload = Upload(page, _case_in, loaded)
        self._fetch = button(
            f"Download {PUBLIC_TITLE} (real radials)",
            "fetches this public record from the internet, once.",
            lambda: self._upload.lane.run(_fetched, loaded),
            **COMPACT,
        )
        # Only whoever runs the server may send it to the internet.
        self._offers = (
            [self._upload] if page.visitor.library.public else [self._upload, self._fetch]
        )

    def __panel__(self) -> Viewable:
        return pn.Column(*self._offers, sizing_mode="stretch_width")


def _uploaded(
    folder: Path, public: bool, read: Callable[[Path, Progress], Read], progress: Progress
) -> Iterator[Read]:
    try:
        if public:
            refuse_references(folder)
        yield read(folder, progress)
    except SeablendError as error:
        message = str(error).replace(f"{folder}/", "").replace(str(folder), "The upload")
        raise SeablendError(message) from error


def _case_in(folder: Path, progress: Progress) -> Case:
    everything = (str(folder),)
    return load_case(Inputs(radials=everything, model=everything), Preparation(), (), progress)


def _fetched(progress: Progress) -> Iterator[Case]:
    folder = download(PUBLIC_RECORD, progress=part_of(progress, 0, 0.8))
    yield load_case(Inputs(radials=(str(folder),)), Preparation(), (), part_of(progress, 0.8, 1))
