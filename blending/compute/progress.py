"""Progress reports from long work, and its cancellation."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

R = TypeVar("R")
Progress = Callable[[float, str], None]
"""Takes the fraction done and what is being done. It raises `Cancelled` to stop the work."""

is_wanted: ContextVar[Callable[[], bool]] = ContextVar("is_wanted", default=lambda: True)
"""Lets work that only waits, and so reports nothing, find out that it has been cancelled."""


class Cancelled(Exception):
    """The result is no longer wanted."""


def quiet(fraction: float, doing: str) -> None:
    """Report to nobody."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """A reporter for one stage, which spans `start` to `end` of the whole."""
    return lambda fraction, doing: progress(start + fraction * (end - start), doing)


@contextmanager
def wanted_while(condition: Callable[[], bool]) -> Iterator[None]:
    token = is_wanted.set(condition)
    try:
        yield
    finally:
        is_wanted.reset(token)


def raise_if_cancelled() -> None:
    if not is_wanted.get()():
        raise Cancelled


def reported(results: Iterable[R], count: int, progress: Progress, doing: str) -> Iterator[R]:
    """The `count` results, with a report before the first and after each."""
    progress(0.0, doing)
    for number, result in enumerate(results, 1):
        yield result
        progress(number / count, doing)
