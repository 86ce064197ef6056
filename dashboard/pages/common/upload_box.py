"""A drop zone with the button that reads its files."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import panel as pn
from panel.viewable import Viewable, Viewer

from blending.compute.progress import Progress
from blending.errors import SeablendError
from dashboard.pages.common.page import Page
from dashboard.visitor.uploads import MOST_MB, MOST_MB_IN_PUBLIC, Upload, refuse_references
from dashboard.widgets.controls import COMPACT, button
from dashboard.widgets.drop_zone import DropZone

Read = TypeVar("Read")


class UploadBox(Viewer):
    """A place to drop files. `read` gets the visitor's private folder that holds them."""

    def __init__(
        self, page: Page, read: Callable[[Path, Progress], Read], loaded: Callable[[Read], None]
    ) -> None:
        super().__init__()
        self._page, self._reader, self._loaded, self.job = page, read, loaded, page.job()
        self._read = button(
            "Read the files",
            "only you see them, and they are removed when you have left.",
            self._read_dropped,
            variant="contained",
            disabled=True,
            **COMPACT,
        )
        visitor = page.visitor
        most_mb = MOST_MB_IN_PUBLIC if visitor.catalogue.public else MOST_MB
        self._drop_zone = DropZone(
            partial(Upload, visitor.uploads, most_mb), page.notice.fail, **COMPACT
        )
        self._drop_zone.param.watch(self._count, "readable")
        visitor.on_gone(self._drop_zone.discard)

    def __panel__(self) -> Viewable:
        return pn.Column(self._drop_zone, self._read, sizing_mode="stretch_width")

    def _count(self, *_: object) -> None:
        count = self._drop_zone.readable
        self._read.param.update(
            disabled=not count, label=f"Read {count or 'the'} file{'s' * (count != 1)}"
        )

    def _read_dropped(self) -> None:
        if not self._drop_zone.readable:
            return
        upload, public = self._drop_zone.hand_over(), self._page.visitor.catalogue.public

        def show(read: Any) -> None:
            self._drop_zone.forget_handed_over()
            self._loaded(read)

        def undo() -> None:
            self._drop_zone.forget_handed_over()
            upload.discard()

        self._page.notice.clear_error()
        self.job.run(partial(_uploaded, upload.folder, public, self._reader), show, undo=undo)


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
