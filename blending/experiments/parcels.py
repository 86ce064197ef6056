"""What runs on a Dask worker: it is sent each large object once, and jobs that name them."""

import io
import os
import pickle
import threading
from collections.abc import Iterable
from typing import Any

from distributed import Scheduler, WorkerPlugin, get_worker

from blending.core.errors import SeablendError
from blending.core.memo import forget_all
from blending.core.parallel import use_one_blas_thread
from blending.core.storage import exact_version

PREFIX = "seablend "
# Taken at import, as the files may change under a worker that keeps running.
_VERSION = exact_version()
_opening = threading.RLock()


class Parcel(WorkerPlugin):
    """The scheduler hands a plugin to every worker, also to one that joins or restarts later.

    Being unpickled only once, its content stays a key of the worker's caches.
    """

    def __init__(self, pickled: bytes) -> None:
        self._pickled = pickled
        self._content: object = None

    def opened(self) -> object:
        with _opening:
            if self._content is None:
                self._content, self._pickled = _Unpickler(io.BytesIO(self._pickled)).load(), b""
        return self._content

    def teardown(self, worker: object) -> None:
        forget_all()


class _Unpickler(pickle.Unpickler):
    def persistent_load(self, name: str) -> object:
        parcel = get_worker().plugins[name]
        assert isinstance(parcel, Parcel)
        return parcel.opened()


def run_job(pickled: bytes, version: str) -> Any:
    # A worker that joins late was not there when the others were asked.
    refuse_other_code(get_worker().address, installed_version(), version)
    use_one_blas_thread()
    task, job = _Unpickler(io.BytesIO(pickled)).load()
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
    """The parcels of commands that were killed. A name is the prefix, a client and a number."""
    names = [name for name in dask_scheduler.worker_plugins if name.startswith(PREFIX)]
    return [name for name in names if name.split()[1] not in dask_scheduler.clients]
