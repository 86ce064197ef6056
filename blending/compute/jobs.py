"""`map_jobs`, through which all work is spread: over threads, processes or a Dask cluster."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, Protocol, TypeVar

from threadpoolctl import ThreadpoolController

Job = TypeVar("Job")
Result = TypeVar("Result")

_CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
# Each worker holds the scratch arrays of one batch, so their number bounds the memory.
WORKERS = min(_CORES, 8)


class Executor(Protocol):
    def map(self, task: Callable[[Any], Any], jobs: Iterable[Any]) -> Iterator[Any]: ...


_executor: ContextVar[Executor | None] = ContextVar("executor", default=None)


def map_jobs(
    task: Callable[[Job], Result], jobs: Iterable[Job], *, local: bool = False
) -> Iterator[Result]:
    """Each job's result, in order, from the executor in use or else from this process's threads.

    A task whose jobs or results cannot be pickled, or are not worth sending, must be `local`.
    """
    executor = None if local else _executor.get()
    return executor.map(task, jobs) if executor else _in_threads(task, jobs)


@contextmanager
def using(executor: Executor | None) -> Iterator[None]:
    """The executor of this thread's `map_jobs`, within the block."""
    token = _executor.set(executor)
    try:
        yield
    finally:
        _executor.reset(token)


def in_order(
    submit: Callable[[Job], Future[Result]], jobs: Iterable[Job], ahead: Callable[[], int]
) -> Iterator[Result]:
    """Only a few jobs are submitted ahead, so that stopping early wastes little."""
    running: deque[Future[Result]] = deque()
    try:
        for job in jobs:
            running.append(submit(job))
            while len(running) > ahead():
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        for future in running:
            future.cancel()


def use_one_blas_thread() -> None:
    """For servers, where many small jobs run at once and threaded BLAS only spins."""
    _blas().limit(limits=1, user_api="blas")


def _in_threads(task: Callable[[Job], Result], jobs: Iterable[Job]) -> Iterator[Result]:
    with _blas().limit(limits=1, user_api="blas"), ThreadPoolExecutor(WORKERS) as pool:
        yield from in_order(lambda job: pool.submit(task, job), jobs, lambda: WORKERS)


@cache
def _blas() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (SciPy's own BLAS must be loaded to be found)

    return ThreadpoolController()
