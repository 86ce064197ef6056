"""Results in the cache on disk, as JSON and arrays. Unlike a pickle, that can run no code."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from pkgutil import resolve_name
from typing import Any, TypeVar

import numpy as np

from blending.compute.storage import Arrays, exact_version, store_arrays, stored_arrays

Result = TypeVar("Result")


def stages_or_stored(key: object, stages: Callable[[], Iterable[Result]]) -> Iterator[Result]:
    """The final stage alone if it was stored, or else all of them, and then it is.

    A result is made of the engine's dataclasses, arrays, and plain values and containers.
    """
    key = key, exact_version()
    if arrays := stored_arrays("result", key):
        yield _decoded(json.loads(arrays.pop("layout").tobytes()), arrays)
        return
    for stage in stages():
        yield stage
    arrays = {}
    layout = json.dumps(_encoded(stage, arrays)).encode()
    store_arrays("result", key, arrays | {"layout": np.frombuffer(layout, np.uint8)})


def _encoded(value: Any, arrays: Arrays) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        arrays[name := f"a{len(arrays)}"] = np.asarray(value)
        return {"array": name}
    if is_dataclass(value):
        own = {field.name: _encoded(getattr(value, field.name), arrays) for field in fields(value)}
        return {"class": f"{type(value).__module__}:{type(value).__name__}", "fields": own}
    if isinstance(value, Mapping):
        return {"dict": [_encoded(pair, arrays) for pair in value.items()]}
    if isinstance(value, tuple):
        return {"tuple": [_encoded(part, arrays) for part in value]}
    return [_encoded(part, arrays) for part in value] if isinstance(value, list) else value


def _decoded(layout: Any, arrays: Arrays) -> Any:
    match layout:
        case {"array": name}:
            return arrays[name][()]
        case {"class": name, "fields": own} if name.startswith("blending."):
            if not is_dataclass(kind := resolve_name(name)) or not isinstance(kind, type):
                raise ValueError(f"{name} is no dataclass")
            return kind(**{key: _decoded(part, arrays) for key, part in own.items()})
        case {"dict": pairs}:
            return dict(_decoded(pair, arrays) for pair in pairs)
        case {"tuple": parts}:
            return tuple(_decoded(part, arrays) for part in parts)
        case list():
            return [_decoded(part, arrays) for part in layout]
    return layout
