"""Settings of the memory allocator and of thread priority, which let a small server serve many."""

import ctypes
import os
import platform
import sys
import threading
from contextlib import suppress

_M_ARENA_MAX = -8


def use_one_heap() -> None:
    """glibc otherwise gives each thread a heap of its own, which keeps what the thread frees."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def trim_heap() -> None:
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).malloc_trim(0)


def lower_priority() -> None:
    # On Linux, priority belongs to a thread and passes to the threads that it starts.
    if sys.platform == "linux":
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), 10)
