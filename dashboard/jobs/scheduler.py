"""Shares the cores among visitors' jobs, so that first results come before refinements."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from blending.compute.progress import Progress, raise_if_cancelled

_MOST_PER_SLOT = 4
# Jobs that have had more seconds than this are equals, and take turns.
_LONG_SECONDS = 1.0


class Scheduler:
    """Least attained service: the job that has had the fewest seconds of work goes first.

    `slots` steps run at once. A step whose job has had three times as long, and `grace` seconds
    more, does not hold another up, until `_MOST_PER_SLOT` times as many are running.
    """

    def __init__(self, slots: int, grace: float = 0.3) -> None:
        self._slots, self._grace, self._lock = slots, grace, threading.Lock()
        self._waiting: dict[threading.Event, tuple[float, float]] = {}
        # When each job would have begun, had it never waited.
        self._running: dict[threading.Event, float] = {}

    def acquire(self, attained: float, expected: float = 0.0) -> threading.Event:
        """Waits for a slot. The job has had `attained` seconds, and its step takes `expected`."""
        slot = threading.Event()
        with self._lock:
            self._waiting[slot] = min(attained, _LONG_SECONDS), expected
        try:
            self._admit()
            while not slot.wait(self._grace):
                raise_if_cancelled()
                self._admit()
        except BaseException:
            self.release(slot)
            raise
        return slot

    def release(self, slot: threading.Event) -> None:
        with self._lock:
            self._waiting.pop(slot, None)
            self._running.pop(slot, None)
        self._admit()

    def _admit(self) -> None:
        with self._lock:
            while self._waiting and len(self._running) < _MOST_PER_SLOT * self._slots:
                slot = min(self._waiting, key=self._waiting.__getitem__)
                if self._ahead_of(self._waiting[slot][0]) >= self._slots:
                    return
                self._running[slot] = time.monotonic() - self._waiting.pop(slot)[0]
                slot.set()

    def _ahead_of(self, attained: float) -> int:
        since = time.monotonic() - 3 * attained - self._grace
        return sum(began > since for began in self._running.values())


@contextmanager
def one_at_a_time(lock: threading.Lock, progress: Progress) -> Iterator[None]:
    """For work that takes all the cores. Waiting for it can be cancelled."""
    while not lock.acquire(timeout=0.2):
        progress(float("nan"), "Waiting for another run")
    try:
        yield
    finally:
        lock.release()
