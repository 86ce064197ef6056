"""The Dask worker's side of a job: each large object arrives once, and jobs name it."""

import os
import threading
from collections.abc import Iterable
from typing import Any

from distributed import Scheduler, WorkerPlugin, get_worker

from blending.compute.cache import clear_caches
from blending.compute.jobs import use_one_blas_thread
from blending.compute.storage import exact_version
from blending.compute.transfer import loads
from blending.errors import SeablendError

PREFIX = "seablend "
# Taken at import, as the files may change under a worker that keeps running.
_VERSION = exact_version()
_opening = threading.RLock()


class StoredObject(WorkerPlugin):
    """The scheduler hands a plugin to every worker, also to one that joins or restarts later.

    Being unpickled only once, its content stays a key of the worker's caches.
    """

    def __init__(self, pickled: bytes) -> None:
        self._pickled = pickled
        self._content: object = None

    def opened(self) -> object:
        with _opening:
            if self._content is None:
                self._content, self._pickled = loads(self._pickled, _stored), b""
        return self._content

    def teardown(self, worker: object) -> None:
        clear_caches()


def _stored(name: str) -> object:
    plugin = get_worker().plugins[name]
    assert isinstance(plugin, StoredObject)
    return plugin.opened()


def run_job(pickled: bytes, version: str) -> Any:
    # A worker that joins late was not there when the others were asked.
    refuse_other_code(get_worker().address, installed_version(), version)
    use_one_blas_thread()
    task, job = loads(pickled, _stored)
    return task(job)


def installed_version() -> str:
    return _VERSION


def refuse_other_code(worker: str, theirs: str, own: str) -> None:
    if theirs != own:
        raise SeablendError(
            f"The worker at {worker} has Seablend {theirs}, and this is {own}. Install the same "
            "code on both, and restart the worker."
        )


def can_open(path: str) -> bool:
    return os.access(path, os.R_OK | os.W_OK)


def abandoned(dask_scheduler: Scheduler) -> Iterable[str]:
    """What killed commands left stored. A name is the prefix, a client and a number."""
    names = [name for name in dask_scheduler.worker_plugins if name.startswith(PREFIX)]
    return [name for name in names if name.split()[1] not in dask_scheduler.clients]
