"""Telling a gauge's datum from the model's bias, by the mean residuals."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from blending.core.arrays import Floats

# In standard deviations of the residuals. A model is rarely that far off on average.
SUSPECT = 3.0


class Datums(NamedTuple):
    """`common` is added at every station, and `own` only at its gauge. The rest is bias."""

    common: float
    own: Floats
    notes: list[str]


def datums(means: Floats, spread: float, rule: str, names: Sequence[str], unit: str) -> Datums:
    """From each gauge's mean residual, and the spread of the model's error, both in `unit`."""
    if rule == "shared":
        return Datums(0.0, np.zeros_like(means), [])
    if rule == "own":
        return Datums(0.0, means, [])
    # The most central gauge, and of two the one nearer the model.
    usual = means[np.argmin(abs(means - means[:, None]).sum(axis=1) + 1e-6 * abs(means))]
    own = np.where(abs(means - usual) > SUSPECT * spread, means - usual, 0)
    common = float(usual) if abs(usual) > SUSPECT * spread else 0.0
    notes = [
        f"{name} is offset by {offset:+.3f} {unit} from the other gauges. That is taken as its own "
        "datum, and is not passed on."
        for name, offset in zip(names, own, strict=True)
        if offset
    ]
    if common:
        notes.append(
            f"The gauges are offset by {common:+.3f} {unit} from the model. Corrected series are "
            "on the gauges' datum."
        )
    return Datums(common, own, notes)
