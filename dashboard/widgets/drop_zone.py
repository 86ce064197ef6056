"""A place to drop files and folders.

They travel over the page's own connection, a piece for each receipt. So they pass the same
password, origin check and proxies as the page, and no proxy's limit on the size of a request.
"""

import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import panel as pn
import param
from panel.custom import JSComponent

from blending.errors import FileError, SeablendError
from dashboard.visitor.uploads import MOST_FILES, Upload

# A drop's receipt is one of these, or the number of bytes that have arrived.
LISTING, WHOLE, READING, GONE = "listing", "whole", "reading", "gone"


class DropZone(JSComponent):
    """A drop is kept whole or not at all. `refuse` is told why one was not."""

    key = param.String(doc="Under this, the browser keeps the files while another page is open.")
    what = param.String(doc="What is to be dropped.")
    last_resort = param.Boolean(False, doc="Leaves a drop to any other zone that is in sight.")
    most_files = param.Integer(MOST_FILES)
    receipts = param.Dict({}, doc="By the browser's name for each drop.")
    readable = param.Integer(0, doc="How many files can be read: none while any is on its way.")

    _esm = Path(__file__).with_name("drop_zone.js").read_text("utf-8")
    _stylesheets = [Path(__file__).with_name("drop_zone.css").read_text("utf-8")]  # noqa: RUF012

    def __init__(
        self, new_upload: Callable[[], Upload], refuse: Callable[[str], None], **options: Any
    ) -> None:
        super().__init__(key=uuid.uuid4().hex, **options)
        self._new_upload, self._refuse = new_upload, refuse
        self._upload = new_upload()

    def hand_over(self) -> Upload:
        """The files so far. Later drops begin another upload."""
        upload, self._upload = self._upload, self._new_upload()
        self.forget_handed_over()
        self._note(dict.fromkeys(upload.drops, READING))
        return upload

    def forget_handed_over(self) -> None:
        self._note({key: GONE for key, state in self.receipts.items() if state == READING})

    def discard(self) -> None:
        """Remove what was not handed over."""
        self._upload.discard()

    def _handle_msg(self, message: Any) -> None:
        key = message["drop"]
        if self.receipts.get(key) in (READING, GONE):
            return
        with pn.io.hold(policy="collect"):
            try:
                state = self._state_after(key, message)
            except SeablendError as error:
                self._refuse(str(error))
                state = GONE
            if state == GONE:
                self._upload.withdraw(key)
            self._note({key: state})

    def _state_after(self, key: str, message: dict[str, Any]) -> int | str:
        """A view that is drawn anew repeats its last message, which must change nothing."""
        if "cancel" in message:
            return GONE
        if "unreadable" in message:
            raise FileError(
                message["unreadable"],
                "the browser could not read it, so nothing that was dropped with it is kept",
            )
        drop = self._upload.drops.get(key)
        if drop is None:
            if "files" not in message:
                return LISTING
            drop = self._upload.expect(key, message["files"])
            # Empty files at the start, which may be all, wait for no piece.
            drop.take(b"")
        elif message.get("start") == drop.received:
            drop.take(message["bytes"])
        return WHOLE if drop.whole else drop.received

    def _note(self, states: dict[str, Any]) -> None:
        receipts = self.receipts | states
        settled = all(state in (WHOLE, READING, GONE) for state in receipts.values())
        self.param.update(receipts=receipts, readable=self._upload.count * settled)
