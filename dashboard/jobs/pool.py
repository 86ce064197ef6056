"""The dashboard's executor: worker processes, which may die without taking the server along."""

import threading
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from blending.compute.jobs import WORKERS, in_order
from blending.errors import SeablendError
from dashboard.jobs import crowd
from dashboard.jobs.scheduler import Scheduler
from dashboard.jobs.worker import Worker, WorkerDied

# Each process holds the libraries and a copy of each case.
MOST_PROCESSES = min(WORKERS, 4)
# One visitor's scores and curves share a process, and so what they have in common.
_MAPS_PER_PROCESS = 2
_ATTEMPTS = 3


class ProcessPool:
    """Processes start with the first job, which runs in the server rather than wait for them.

    While they are not `needed`, jobs take the same turns in the server.
    """

    def __init__(
        self, size: int = MOST_PROCESSES, needed: Callable[[], bool] = lambda: True
    ) -> None:
        self._needed = needed
        self._size, self._scheduler = size, Scheduler(WORKERS)
        self._threads = ThreadPoolExecutor(4 * WORKERS, "worker call")
        self._changed = threading.Condition()
        self._started: list[Worker] = []
        self._assigned: dict[object, Worker | None] = {}
        self._first_seconds: dict[object, float] = {}
        self._starting = False

    @property
    def workers(self) -> list[Worker]:
        return [worker for worker in self._started if worker.alive]

    def map(self, task: Callable[[Any], Any], jobs: Iterable[Any]) -> Iterator[Any]:
        """All the jobs go to one process, where they find each other's cached results."""
        key, kind, attained = object(), getattr(task, "func", task), 0.0

        def call(job: Any) -> Any:
            nonlocal attained
            began = time.monotonic()
            result = self._call(key, task, job)
            if not attained:
                self._first_seconds[kind] = time.monotonic() - began
            attained += time.monotonic() - began
            return result

        def submit(job: Any) -> Future[Any]:
            # Among first steps the quickest kind leads, so that scores do not wait for curves.
            expected = 0.0 if attained else self._first_seconds.get(kind, 0.0)
            slot = self._scheduler.acquire(attained, expected)
            future = self._threads.submit(call, job)
            future.add_done_callback(lambda _: self._scheduler.release(slot))
            return future

        with self._changed:
            self._assigned[key] = None
        try:
            # In a crowd, computing ahead would take other people's turns.
            yield from in_order(submit, jobs, lambda: WORKERS * (len(self._assigned) == 1))
        finally:
            with self._changed:
                del self._assigned[key]

    def _call(self, key: object, task: Callable[[Any], Any], job: Any) -> Any:
        for _ in range(_ATTEMPTS):
            with suppress(WorkerDied):
                worker = self._worker_for(key, task)
                return worker.call(task, job) if worker else task(job)
        raise SeablendError("The compute workers keep stopping; the server's log has the details.")

    def _worker_for(self, key: object, task: object) -> Worker | None:
        with self._changed:
            if self._assigned.get(key) is None and not self._needed():
                return None
            wanted = min(self._size, (len(self._assigned) - 1) // _MAPS_PER_PROCESS + 1)
            if len(self.workers) < max(wanted, 1) and not self._starting:
                self._starting = True
                threading.Thread(target=self._start, args=(task,), daemon=True).start()
            if not self._started:
                return None
            self._changed.wait_for(lambda: self.workers or not self._starting)
            if not (workers := self.workers):
                raise WorkerDied
            worker = self._assigned.get(key)
            if worker not in workers:
                worker = min(workers, key=Counter(self._assigned.values()).__getitem__)
                if key in self._assigned:
                    self._assigned[key] = worker
            return worker

    def _start(self, task: object) -> None:
        """A process joins once it has imported the task's modules and received its case."""
        try:
            with suppress(WorkerDied, SeablendError, EOFError):
                (worker := Worker()).call(callable, task)
                self._started.append(worker)
        finally:
            with self._changed:
                self._starting = False
                self._changed.notify_all()


# A lone visitor's scores are a third quicker in the server, where they share the maps' caches.
PROCESSES = ProcessPool(needed=crowd.several_are_present)
