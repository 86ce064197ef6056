"""One worker process. Each call to it runs in a thread of its own, so none holds up another."""

import atexit
import logging
import multiprocessing
import os
import signal
import sys
import tempfile
import threading
import traceback
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.machinery import ModuleSpec
from multiprocessing.connection import wait
from multiprocessing.managers import BaseManager
from pathlib import Path
from typing import Any
from uuid import uuid4

from blending.compute import transfer
from blending.compute.cache import cached
from blending.compute.disk_arrays import private_folder
from blending.compute.jobs import use_one_blas_thread
from blending.errors import SeablendError
from dashboard.jobs.resources import lower_priority, trim_heap, use_one_heap

_SECONDS_BETWEEN_TRIMS = 10
_LONGEST_TMPDIR = 70
_paths: weakref.WeakKeyDictionary[object, str] = weakref.WeakKeyDictionary()
_writing = threading.RLock()
_ready_pids: set[int] = set()


class WorkerDied(Exception):
    """It died of something other than this call, which can be made again."""


class Worker:
    def __init__(self) -> None:
        # A fork would copy locks that other threads hold.
        self._manager = _Manager(_socket_address(), ctx=multiprocessing.get_context("spawn"))
        with _without_main_script():
            self._manager.start(_prepare_process)
        self._runner = self._manager.runner()  # type: ignore[attr-defined]
        self.pid, self.alive = self._runner.pid(), True
        (self._process,) = (x for x in multiprocessing.active_children() if x.pid == self.pid)
        self._calls: list[object] = []
        _ready_pids.add(self.pid)

    def call(self, task: Callable[[Any], Any], job: object) -> Any:
        """If the process dies, its oldest call is the likeliest cause, and is not made again."""
        with _writing:
            pickled = transfer.dumps((task, job), _stored)
        self._calls.append(call := object())
        was_alive = not wait([self._process.sentinel], 0)
        try:
            result, error = self._runner.run(pickled)
        except (EOFError, OSError) as broken:
            if self.alive and threading.main_thread().is_alive():
                logging.getLogger("seablend").warning("Compute worker %d stopped.", self.pid)
            self.alive = False
            if self._calls[0] is not call or not was_alive:
                raise WorkerDied from broken
            raise SeablendError(
                "A compute worker stopped, and this result was lost. Change a setting or reload "
                "the page to try again."
            ) from broken
        self._calls.remove(call)
        if error:
            raise error
        return result


class _Runner:
    def pid(self) -> int:
        return os.getpid()

    def run(self, pickled: bytes) -> tuple[Any, Exception | None]:
        try:
            task, job = transfer.loads(pickled, _loaded)
            return task(job), None
        except SeablendError as error:
            return None, error
        except Exception:
            return None, RuntimeError(f"In the worker:\n{traceback.format_exc()}")


class _Manager(BaseManager):
    pass


_Manager.register("runner", _Runner)


def _socket_address() -> str | None:
    """Python puts the socket under TMPDIR, where a path of over 107 bytes would be refused."""
    too_long = len(os.fsencode(tempfile.gettempdir())) > _LONGEST_TMPDIR
    return f"\0seablend-{uuid4().hex}" if too_long and sys.platform == "linux" else None


@atexit.register
def _kill_starting() -> None:
    """Python shuts down only a manager that has started, and would wait for any other."""
    for process in multiprocessing.active_children():
        if process.name.startswith(_Manager.__name__) and process.pid not in _ready_pids:
            process.kill()


@contextmanager
def _without_main_script() -> Iterator[None]:
    """A new process would run the user's script again, unless that has the name `__main__`."""
    main = sys.modules["__main__"]
    own, main.__spec__ = getattr(main, "__spec__", None), ModuleSpec("__main__", None)
    try:
        yield
    finally:
        main.__spec__ = own


def _stored(large: object) -> str:
    """A private file that holds the object for as long as it lives."""
    if large not in _paths:
        path = private_folder() / uuid4().hex
        weakref.finalize(large, path.unlink, missing_ok=True)
        path.write_bytes(transfer.dumps(large, _stored))
        _paths[large] = str(path)
    return _paths[large]


@cached(64)
def _loaded(path: str) -> object:
    return transfer.loads(Path(path).read_bytes(), _loaded)


def _prepare_process() -> None:
    server = multiprocessing.parent_process()

    def watch_server() -> None:
        while server and server.is_alive():
            server.join(_SECONDS_BETWEEN_TRIMS)
            trim_heap()
        os._exit(0)

    # The server may have been killed while this process imported its libraries.
    if server and not server.is_alive():
        os._exit(0)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    use_one_heap()
    lower_priority()
    use_one_blas_thread()
    threading.Thread(target=watch_server, daemon=True).start()
