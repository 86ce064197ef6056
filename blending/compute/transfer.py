"""Pickling for other processes, in which each large object is replaced by its name."""

import io
import pickle
from collections.abc import Callable
from typing import Any

import cloudpickle


class SentOnce:
    """Marks a large, immutable type. A worker's one copy of it stays the key of its caches."""


class SentByValue:
    """Marks classes that a worker may be unable to import, such as those of a notebook."""


def _is_sent_once(part: object) -> bool:
    return isinstance(part, SentOnce) or (isinstance(part, type) and issubclass(part, SentByValue))


def dumps(
    whole: object, name_of: Callable[[Any], str], reduce: Callable[[Any], Any] | None = None
) -> bytes:
    """`reduce` may give the `__reduce__` of any part, or `NotImplemented`."""
    if isinstance(whole, type):
        return cloudpickle.dumps(whole)

    class Pickler(pickle.Pickler):
        def persistent_id(self, part: object) -> str | None:
            return name_of(part) if _is_sent_once(part) and part is not whole else None

        def reducer_override(self, part: object) -> Any:
            return reduce(part) if reduce else NotImplemented

    Pickler(written := io.BytesIO(), pickle.HIGHEST_PROTOCOL).dump(whole)
    return written.getvalue()


def loads(pickled: bytes, find: Callable[[str], object]) -> Any:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, name: str) -> object:
            return find(name)

    return Unpickler(io.BytesIO(pickled)).load()
