"""One browser's uploads. They outlast a reload, and go when its last tab has."""

import json
import re
import secrets
import tempfile
import threading
from pathlib import Path
from typing import Any, ClassVar

from dashboard.visitor.cases import CaseLoader


class UploadStore:
    """`key` is a secret that the browser keeps as a cookie."""

    _in_use: ClassVar[dict[str, "UploadStore"]] = {}
    _lock = threading.Lock()

    def __init__(self) -> None:
        self.key = secrets.token_urlsafe(24)
        self.loaders: dict[str, CaseLoader] = {}
        # What pages other than Data have read from its files, by their own keys.
        self.datasets: dict[str, Any] = {}
        self._folders: list[tempfile.TemporaryDirectory[str]] = []
        self.bytes_held = self._tabs = 0

    @classmethod
    def enter(cls, key: str) -> "UploadStore":
        """The store with this key, or else a new one with a key of the server's choosing."""
        with cls._lock:
            uploads = cls._in_use.get(key) or cls()
            cls._in_use[uploads.key] = uploads
            uploads._tabs += 1
        return uploads

    def new_folder(self) -> Path:
        self._folders.append(tempfile.TemporaryDirectory(prefix="seablend-"))
        return Path(self._folders[-1].name)

    def holds(self, folder: str) -> bool:
        return any(folder == own.name for own in self._folders)

    def without_folders(self, text: str) -> str:
        """With each upload's folder as the current one, where its owner has the same files."""
        for folder in self._folders:
            name = folder.name
            # As it stands in plain text, in JSON and in TOML.
            for spelling in {name, json.dumps(name)[1:-1], name.replace("\\", "\\\\")}:
                text = re.sub(re.escape(spelling) + r"[/\\]+", "", text).replace(spelling, ".")
        return text

    def leave(self) -> None:
        with self._lock:
            self._tabs -= 1
            if self._tabs:
                return
            del self._in_use[self.key]
        for folder in self._folders:
            folder.cleanup()
