"""`BackgroundJob`, the one way in which a page starts work and draws its results."""

import asyncio
import logging
import math
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache, partial
from typing import Any, Protocol, TypeVar
from weakref import WeakKeyDictionary

from blending.compute.jobs import using
from blending.compute.progress import Cancelled, Progress, wanted_while
from blending.errors import SeablendError
from dashboard.jobs import crowd
from dashboard.jobs.pool import PROCESSES
from dashboard.jobs.resources import lower_priority
from dashboard.visitor.upload_store import UploadStore
from dashboard.visitor.visitor import Visitor

Result = TypeVar("Result")
log = logging.getLogger("seablend")

_SECONDS_BETWEEN_UPDATES, _SLOW_SECONDS = 0.5, 1.0
# Partial results of all visitors together, which would otherwise fill the event loop.
_MOST_UPDATES_PER_SECOND = 8
_QUICK_THREADS, _LONG_THREADS = 3, 5
_JOBS_OF_ONE_PAGE = 6

_pools: WeakKeyDictionary[UploadStore, dict[bool, ThreadPoolExecutor]] = WeakKeyDictionary()
_under_way: set[threading.Event] = set()


def _pool_of(visitor: Visitor, quick: bool) -> ThreadPoolExecutor:
    """Each browser has a few threads of its own, so nobody waits behind another's work.

    They are in two pools, so that a map never waits behind a sweep.
    """
    if visitor.uploads not in _pools:
        _pools[visitor.uploads] = {
            True: ThreadPoolExecutor(_QUICK_THREADS, "quick"),
            False: ThreadPoolExecutor(_LONG_THREADS, "long", initializer=lower_priority),
        }
    return _pools[visitor.uploads][quick]


def others_are_waiting() -> bool:
    """Whether more is under way than one visitor's page starts, so that spare work should stop."""
    return len(_under_way) > _JOBS_OF_ONE_PAGE


def _next_update() -> float:
    pause = max(_SECONDS_BETWEEN_UPDATES, len(_under_way) / _MOST_UPDATES_PER_SECOND)
    return time.monotonic() + pause


@cache
def _clock() -> asyncio.AbstractEventLoop:
    """One thread keeps all delays. A move has several, and a thread for each would be slow."""
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, name="delays", daemon=True).start()
    return loop


def _later(seconds: float, action: Callable[[], None]) -> None:
    _clock().call_soon_threadsafe(_clock().call_later, seconds, action)


class Reporter(Protocol):
    def began(self, job: "BackgroundJob") -> None: ...
    def working(self, job: "BackgroundJob", fraction: float, doing: str) -> None: ...
    def finished(self, job: "BackgroundJob") -> None: ...
    def fail(self, sentence: str) -> None: ...


class BackgroundJob:
    """One kind of work for one visitor. Only the newest request matters.

    It cancels the work under way, unless the job is `quick`: that finishes and is shown first, so
    that a slider that is being dragged keeps the picture moving. With `processes`, what the work
    hands to `map_jobs` may leave the server. With `every_stage`, no partial result is skipped.
    """

    def __init__(
        self,
        visitor: Visitor,
        reporter: Reporter,
        *,
        quick: bool = False,
        processes: bool = False,
        every_stage: bool = False,
    ) -> None:
        crowd.note_presence(visitor.gone)
        self._every_stage = every_stage
        self._executor = PROCESSES if processes else None
        self._visitor, self._reporter, self._quick = visitor, reporter, quick
        self._pool = _pool_of(visitor, quick)
        self._superseded = threading.Event()
        self._waiting: Callable[[], None] | None = None
        self.busy = False

    def run(
        self,
        work: Callable[[Progress], Iterable[Result]],
        show: Callable[[Result], None],
        *,
        after: float = 0.0,
        undo: Callable[[], None] | None = None,
    ) -> None:
        """Show what `work` yields: the first, the last, and some in between.

        `after` seconds pass first, to let a control come to rest. `undo` is called on failure.
        """
        if self._quick and self.busy:
            self._waiting = partial(self.run, work, show, undo=undo)
            return
        self._superseded.set()
        self._waiting, self.busy = None, True
        self._reporter.began(self)
        superseded = self._superseded = threading.Event()

        def start() -> None:
            # The pool refuses work once the server has begun to end.
            with suppress(RuntimeError):
                if not superseded.is_set():
                    self._pool.submit(self._work, work, show, undo, superseded)

        if after:
            _later(after, start)
        else:
            start()

    def cancel(self) -> None:
        self._superseded.set()
        self._waiting, self.busy = None, False
        self._reporter.finished(self)

    def _work(
        self,
        work: Callable[[Progress], Iterable[Result]],
        show: Callable[[Result], None],
        undo: Callable[[], None] | None,
        superseded: threading.Event,
    ) -> None:
        next_report, next_result = time.monotonic() + 0.2, 0.0
        last: list[Callable[[], None]] = []

        def wanted() -> bool:
            closing = self._visitor.gone.is_set() or not threading.main_thread().is_alive()
            return not (superseded.is_set() or closing)

        def progress(fraction: float, doing: str) -> None:
            nonlocal next_report
            if not wanted():
                raise Cancelled
            if time.monotonic() >= next_report:
                next_report = _next_update()
                self._post(superseded, partial(self._reporter.working, self, fraction, doing))

        def still_working() -> None:
            if self.busy:
                self._reporter.working(self, math.nan, "Computing")

        def report_if_unfinished() -> None:
            if superseded in _under_way:
                self._post(superseded, still_working)

        # Quick work reports no progress, but a method may first have to learn from the record.
        if self._quick:
            _later(_SLOW_SECONDS, report_if_unfinished)
        _under_way.add(superseded)
        try:
            if not wanted():
                return
            with wanted_while(wanted), using(self._executor):
                for result in work(progress):
                    last = [partial(show, result)]
                    if self._every_stage or (not self._quick and time.monotonic() >= next_result):
                        next_result = _next_update()
                        self._post(superseded, last.pop())
        # The pool would keep even a library's SystemExit to itself, and the page would wait.
        except BaseException as error:
            if isinstance(error, Cancelled) and not wanted():
                return
            sentence = self._visitor.uploads.without_folders(explained(error))
            last = [undo or (lambda: None), partial(self._reporter.fail, sentence)]
        finally:
            _under_way.discard(superseded)
        self._post(superseded, *last, self._finish)

    def _finish(self) -> None:
        waiting, self._waiting, self.busy = self._waiting, None, False
        self._reporter.finished(self)
        if waiting:
            waiting()

    def _post(self, superseded: threading.Event, *steps: Callable[[], Any]) -> None:
        def on_event_loop() -> None:
            if superseded.is_set():
                return
            for step in steps:
                try:
                    step()
                except Exception as error:
                    self._reporter.fail(explained(error))

        self._visitor.post(on_event_loop)


def explained(error: BaseException) -> str:
    """One sentence for the page. Anything unforeseen also goes to the server's log."""
    if isinstance(error, SeablendError):
        return str(error)
    log.error("Unexpected failure", exc_info=error)
    return f"This could not be computed ({type(error).__name__}); the server's log has the details."
