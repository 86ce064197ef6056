"""The cache of results in memory. Threads that ask for the same result compute it once."""

import threading
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import suppress
from functools import wraps
from typing import Any, Generic, ParamSpec, TypeVar
from weakref import WeakSet

from cachetools import LRUCache
from cachetools.keys import hashkey

from blending.compute.progress import Progress, is_wanted, quiet, raise_if_cancelled, wanted_while

P = ParamSpec("P")
R = TypeVar("R")
_MISSING: Any = object()
_caches: WeakSet["Cache[Any]"] = WeakSet()


class Cache(Generic[R]):
    """The last `size` results, or with `weigh` as many as weigh that much together."""

    def __init__(self, size: float, weigh: Callable[[R], float] | None = None) -> None:
        self._results: LRUCache[Hashable, R] = LRUCache(size, weigh)
        self._running: dict[Hashable, _Computation[R]] = {}
        self._lock, self._arguments = threading.RLock(), (size, weigh)
        _caches.add(self)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy starts empty."""
        return Cache, self._arguments

    def get(self, key: Hashable, default: Any = None) -> R | Any:
        with self._lock:
            return self._results.get(key, default)

    def put(self, key: Hashable, result: R) -> R:
        """A result that alone is too heavy is not kept."""
        with self._lock, suppress(ValueError):
            self._results[key] = result
        return result

    def compute(
        self, key: Hashable, function: Callable[[Progress], R], progress: Progress = quiet
    ) -> R:
        known = self.get(key, _MISSING)
        if known is not _MISSING:
            return known
        return last(self.stages(key, lambda report: [function(report)], progress))

    def stages(
        self, key: Hashable, function: Callable[[Progress], Iterable[R]], progress: Progress = quiet
    ) -> Iterator[R]:
        """Ever better versions of a result, from the newest on. Only the final one is kept.

        The work ends when no caller is left. A failure reaches one, and the others begin again.
        """
        wanted = is_wanted.get()
        while True:
            with self._lock:
                known = self.get(key, _MISSING)
                if known is not _MISSING:
                    break
                work = self._running.setdefault(key, _Computation(function))
                work.callers.append(wanted)
            try:
                yield from work.follow(progress)
                if not work.failed:
                    self.put(key, work.newest[1])
                    return
            finally:
                with self._lock:
                    work.callers.remove(wanted)
                    unwanted = not work.callers
                    if (unwanted or work.ended) and self._running.get(key) is work:
                        del self._running[key]
                if unwanted:
                    work.stages.close()
        yield known


class _Computation(Generic[R]):
    """Whichever caller has seen the newest stage computes the next, while the others wait."""

    def __init__(self, function: Callable[[Progress], Iterable[R]]) -> None:
        self.stages = (stage for _ in [0] for stage in function(self._report))
        self.callers: list[Callable[[], bool]] = []
        self.newest: tuple[int, Any] = (0, None)
        self.ended = self.failed = self._computing = False
        self._changed = threading.Condition()
        self._progress: Progress = quiet
        self._reported: tuple[float, str] | None = None

    def follow(self, progress: Progress) -> Iterator[R]:
        seen = 0
        while True:
            with self._changed:
                waiting = self._computing and self.newest[0] == seen and not self._changed.wait(0.2)
                (number, stage), ended = self.newest, self.ended
                leading = number == seen and not (self._computing or ended)
                self._computing |= leading
            if number > seen:
                seen = number
                yield stage
            elif leading:
                self._advance(progress)
            elif ended:
                return
            elif waiting:
                raise_if_cancelled()
                if self._reported:
                    progress(*self._reported)

    def _report(self, fraction: float, doing: str) -> None:
        self._reported = fraction, doing
        self._progress(fraction, doing)

    def _advance(self, progress: Progress) -> None:
        self._progress = progress
        try:
            with wanted_while(lambda: any(wanted() for wanted in list(self.callers))):
                self.newest = self.newest[0] + 1, next(self.stages)
        except StopIteration:
            self.ended = True
        except BaseException:
            self.failed = self.ended = True
            raise
        finally:
            with self._changed:
                self._computing = False
                self._changed.notify_all()


def cached(
    size: float, weigh: Callable[[Any], float] | None = None, key: Callable[..., Hashable] = hashkey
) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Give a function a `Cache`. Core types compare by identity, and so are cheap keys."""

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        cache: Cache[R] = Cache(size, weigh)

        @wraps(function)
        def lookup(*args: P.args, **kwargs: P.kwargs) -> R:
            return cache.compute(key(*args, **kwargs), lambda progress: function(*args, **kwargs))

        return lookup

    return decorate


def last(stages: Iterable[R]) -> R:
    return deque(stages, maxlen=1).pop()


def clear_caches() -> None:
    """For a process that outlives its cases, which their results would keep in memory."""
    for cache in list(_caches):
        with cache._lock:
            cache._results.clear()
