"""Public records, fetched from their source at a pinned commit and checked against checksums."""

import logging
import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from blending.compute.progress import Progress, quiet
from blending.compute.storage import BUNDLED, cache_folder
from blending.errors import SeablendError

if TYPE_CHECKING:
    import pooch
    import requests

MIRROR_VARIABLE = "SEABLEND_DOWNLOAD_URL"
_TIMEOUT_SECONDS = 15
_FILES_AT_ONCE = 4
# Before each further attempt at a file.
_PAUSE_SECONDS = (1, 2, 4, 8, 16)
_LONGEST_PAUSE_SECONDS = 300
_PASSING_STATUSES = (408, 429, 500, 502, 503, 504)


@dataclass(frozen=True)
class PublicRecord:
    """`registry` has a line for each file: its path in the repository, and its SHA-256."""

    title: str
    repository: str
    commit: str
    registry: Path
    megabytes: int

    @property
    def url(self) -> str:
        source = f"https://raw.githubusercontent.com/{self.repository}/{self.commit}"
        return (os.environ.get(MIRROR_VARIABLE) or source).rstrip("/") + "/"


RECORDS = {
    "cap-de-creus": PublicRecord(
        "Cap de Creus: radials of two ICATMAR radars, 2 to 7 March 2023",
        "ICATMAR/HFRadarData",
        "8ecc2e276f5f3b52d5af2fd972724a612707c422",
        BUNDLED / "records" / "cap-de-creus.txt",
        megabytes=68,
    )
}


def download(name: str, folder: Path | None = None, progress: Progress = quiet) -> Path:
    """The folder with the record's radials. Files that are already whole are not fetched again."""
    import pooch

    key = name.strip().lower()
    if key not in RECORDS:
        raise SeablendError(f"There is no record {name!r}. There are: {', '.join(RECORDS)}.")
    record = RECORDS[key]
    folder = (folder or cache_folder() / "records" / key).expanduser()
    pooch.get_logger().setLevel(logging.WARNING)
    store = pooch.Pooch(folder, record.url)
    store.load_registry(record.registry)
    fetcher, doing = _Fetcher(store, key), f"Downloading {key}"

    progress(0.0, doing)
    pool = ThreadPoolExecutor(_FILES_AT_ONCE)
    try:
        futures = [pool.submit(fetcher.fetch, path) for path in store.registry_files]
        for done, future in enumerate(futures):
            while not wait([future], timeout=0.5).done:
                if fetcher.pause > 0:
                    progress(done / len(futures), f"Waiting to ask {fetcher.host} again")
            future.result()
            progress((done + 1) / len(futures), doing)
    finally:
        fetcher.stopped.set()
        pool.shutdown(cancel_futures=True)
    return folder


class _Fetcher:
    """After a failure that may pass, all its threads pause before they ask again."""

    def __init__(self, store: "pooch.Pooch", name: str) -> None:
        self._store, self._name = store, name
        self.host = urlsplit(store.base_url).hostname
        self.stopped = threading.Event()
        self._resume_at, self._was_reached = 0.0, False

    @property
    def pause(self) -> float:
        return self._resume_at - time.monotonic()

    def fetch(self, path: str) -> None:
        import requests

        for backoff in (*_PAUSE_SECONDS, None):
            while self.pause > 0:
                if self.stopped.wait(self.pause):
                    return
            try:
                (self._store.path / path).parent.mkdir(parents=True, exist_ok=True)
                self._store.fetch(path, downloader=self._download)
                return
            # Pooch raises ValueError for a wrong checksum, which a cut body has too.
            except (requests.RequestException, ValueError) as error:
                if backoff is None or not self._may_pass(error):
                    raise SeablendError(self._explained(path, error)) from error
                self._pause_for(max(backoff, _asked_pause(getattr(error, "response", None))))
            except OSError as error:
                folder = self._store.path
                raise SeablendError(f"Cannot write to {folder} ({error.strerror}).") from error

    def _download(self, url: str, file: str, store: "pooch.Pooch") -> None:
        import pooch

        pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)(url, file, store)
        self._was_reached = True

    def _pause_for(self, seconds: float) -> None:
        if seconds > _LONGEST_PAUSE_SECONDS:
            raise SeablendError(
                f"Cannot download {self._name} now: {self.host} asks to wait "
                f"{seconds / 60:.0f} minutes. The files fetched so far are kept."
            )
        self._resume_at = max(self._resume_at, time.monotonic() + seconds)

    def _may_pass(self, error: Exception) -> bool:
        if (answer := getattr(error, "response", None)) is not None:
            return answer.status_code in _PASSING_STATUSES
        return self._was_reached or not _found_nobody(error)

    def _explained(self, path: str, error: Exception) -> str:
        import requests

        kept = "the files fetched so far are kept."
        if not isinstance(error, requests.RequestException):
            return (
                f"{path} from {self.host} does not match its checksum, and was not kept. Try "
                "again, on another network if this one shows a login page."
            )
        if _found_nobody(error):
            return (
                f"Cannot download {self._name}: {self.host} cannot be reached, so this computer "
                f"seems to be offline. Connect and try again; {kept}"
            )
        why = f"the connection to {self.host} keeps failing ({type(error).__name__})"
        if error.response is not None:
            why = f"{self.host} answered {error.response.status_code}"
        return f"Cannot download {path} of {self._name}: {why}; {kept}"


def _found_nobody(error: Exception) -> bool:
    """Requests wraps this for a connection that was never made, and not for one that broke."""
    from urllib3.exceptions import MaxRetryError

    return any(isinstance(cause, MaxRetryError) for cause in error.args)


def _asked_pause(answer: "requests.Response | None") -> float:
    """`Retry-After` holds seconds or a date."""
    from urllib3.exceptions import InvalidHeader
    from urllib3.util import Retry

    if answer is not None:
        with suppress(InvalidHeader):
            return Retry().parse_retry_after(answer.headers.get("Retry-After", "0"))
    return 0
