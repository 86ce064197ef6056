"""Files on their way to the browser."""

import base64
import uuid
from collections import deque
from pathlib import Path
from typing import Any, NamedTuple

import param
from panel.custom import JSComponent

# Small enough that sending one does not hold up the event loop.
PIECE_BYTES = 1024**2


class File(NamedTuple):
    name: str
    content: bytes


class Saver(JSComponent):
    """Hands files to the browser over the page's own connection, a piece for each receipt."""

    piece = param.Dict({})

    _esm = Path(__file__).with_name("saver.js").read_text("utf-8")

    def __init__(self) -> None:
        super().__init__(width=0, height=0, margin=0)
        self._waiting: deque[tuple[str, File]] = deque()

    def send(self, file: File) -> None:
        self._waiting.append((uuid.uuid4().hex, file))
        if len(self._waiting) == 1:
            self._offer(0)

    def _handle_msg(self, receipt: Any) -> None:
        if not self._waiting or receipt["key"] != self._waiting[0][0]:
            return
        if receipt["received"] < len(self._waiting[0][1].content):
            self._offer(receipt["received"])
        else:
            self._waiting.popleft()
            self._offer(0)

    def _offer(self, start: int) -> None:
        if not self._waiting:
            self.piece = {}
            return
        key, (name, content) = self._waiting[0]
        text = base64.b64encode(content[start : start + PIECE_BYTES]).decode()
        self.piece = {"key": key, "name": name, "size": len(content), "start": start, "text": text}
