"""A drop zone whose files are read as soon as they have all arrived."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

from panel.viewable import Viewable, Viewer

from blending.compute.progress import Progress
from blending.errors import SeablendError
from dashboard.jobs.background import BackgroundJob
from dashboard.pages.common.page import Page
from dashboard.visitor.uploads import MOST_MB, MOST_MB_IN_PUBLIC, Upload, refuse_references
from dashboard.visitor.visitor import Visitor
from dashboard.widgets.controls import COMPACT
from dashboard.widgets.drop_zone import DropZone
from dashboard.widgets.notice import Notice

Read = TypeVar("Read")


class UploadBox(Viewer):
    """A place to drop `what`. `read` gets the visitor's private folder that holds the files.

    As a `last_resort`, it takes a drop on the page only where no other box is in sight.
    """

    def __init__(
        self,
        visitor: Visitor,
        read: Callable[[Path, Progress], Read],
        loaded: Callable[[Read], None],
        what: str,
        *,
        last_resort: bool = False,
    ) -> None:
        super().__init__()
        self._visitor, self._reader, self._loaded = visitor, read, loaded
        self._reporter = _PageOnScreen(visitor)
        self._job, self._reading = BackgroundJob(visitor, self._reporter), False
        most_mb = MOST_MB_IN_PUBLIC if visitor.catalogue.public else MOST_MB
        new_upload = partial(Upload, visitor.uploads, most_mb)
        self.zone = DropZone(
            new_upload, self._reporter.fail, what=what, last_resort=last_resort, **COMPACT
        )
        self.zone.param.watch(lambda event: visitor.post(self._read_dropped), "readable")
        visitor.on_gone(self.zone.discard)

    def __panel__(self) -> Viewable:
        return self.zone

    def _read_dropped(self) -> None:
        """A drop that comes while another is read waits, as it may add to that one."""
        if self._reading or not self.zone.readable:
            return
        upload, public = self.zone.hand_over(), self._visitor.catalogue.public
        self._reading = True

        def ended() -> None:
            self._reading = False
            self.zone.forget_handed_over()
            self._visitor.post(self._read_dropped)

        def show(read: Any) -> None:
            ended()
            self._loaded(read)

        def undo() -> None:
            upload.discard()
            ended()

        self._job.run(partial(_uploaded, upload.folder, public, self._reader), show, undo=undo)


class _PageOnScreen:
    """Shows progress on the page where the work began, and a failure wherever the visitor is."""

    def __init__(self, visitor: Visitor) -> None:
        self._visitor = visitor

    @property
    def _notice(self) -> Notice:
        return cast(Page, self._visitor.pages[self._visitor.page]).notice

    def began(self, job: BackgroundJob) -> None:
        self._first = self._notice
        self._first.clear_error()
        self._first.began(job)

    def working(self, job: BackgroundJob, fraction: float, doing: str) -> None:
        self._first.working(job, fraction, doing)

    def finished(self, job: BackgroundJob) -> None:
        self._first.finished(job)

    def fail(self, sentence: str) -> None:
        self._notice.fail(sentence)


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
