"""How many visitors there are, and how many move controls. Long work yields to a crowd."""

import threading
from weakref import WeakSet

from cachetools import TTLCache

from blending.compute.jobs import WORKERS

_SECONDS_COUNTED, _MOST_COUNTED = 5, 1000
# Frames cost about twenty times the move that they speed up.
_MOST_WITH_FRAMES = 2 * WORKERS
# Measured with benchmarks/load.py: one event loop keeps up with the scores of about this many.
_MOST_SCORED_AT_ONCE = 30
_SECONDS_FOR_EACH_FURTHER = 0.2

_moving: TTLCache[int, None] = TTLCache(_MOST_COUNTED, _SECONDS_COUNTED)
_departures: WeakSet[threading.Event] = WeakSet()
_lock = threading.Lock()


def note_presence(gone: threading.Event) -> None:
    """Of a visitor, until `gone` is set."""
    with _lock:
        _departures.add(gone)


def several_are_present() -> bool:
    with _lock:
        return sum(not gone.is_set() for gone in _departures) > 1


def note_move(visitor: object) -> None:
    with _lock:
        _moving[id(visitor)] = None


def has_time_for_frames() -> bool:
    return _size() <= _MOST_WITH_FRAMES


def seconds_of_rest() -> float:
    """How much longer than usual a visitor's controls must rest before long work starts."""
    return _SECONDS_FOR_EACH_FURTHER * max(_size() - _MOST_SCORED_AT_ONCE, 0)


def _size() -> int:
    with _lock:
        return len(_moving)
