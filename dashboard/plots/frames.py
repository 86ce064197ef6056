"""A map's layer, packed small. frames.js unpacks it."""

import base64
import hashlib
import json
from typing import Any, NamedTuple

import numpy as np

from blending.core.arrays import Floats
from blending.drawing.maps import Layer

_MISSING, _LARGEST = -32768, 32767


class PackedLayer(NamedTuple):
    """Layers that are alike have one `name`, so that a browser gets each only once."""

    name: str
    content: dict[str, Any]
    size: int


def columns_of(layer: Layer) -> dict[str, Floats]:
    """All that the browser needs to paint the layer."""
    named = {"value": layer.values, "u": layer.u, "v": layer.v, "fading": layer.fading}
    columns = {**named, **layer.details}
    return {name: np.asarray(x, np.float32) for name, x in columns.items() if x is not None}


def packed(layer: Layer) -> PackedLayer:
    columns = columns_of(layer)
    if layer.quantity == "Speed" and "u" in columns:
        del columns["value"]
    content = {"message": layer.message, "columns": {x: _packed(columns[x]) for x in columns}}
    text = json.dumps(content).encode()
    return PackedLayer(hashlib.sha256(text).hexdigest()[:12], content, len(text))


def _packed(values: Floats) -> dict[str, Any]:
    """As 16-bit multiples of a step, which for currents is far under a millimetre a second."""
    known = np.isfinite(values)
    step = float(abs(values[known]).max(initial=0)) / _LARGEST or 1.0
    whole = np.where(known, np.round(values / step), _MISSING).astype("<i2")
    return {"step": step, "text": base64.b64encode(whole.tobytes()).decode()}
