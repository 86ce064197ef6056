"""The output of a tidal run: the currents that instruments see, and the tide everywhere."""

from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy import sparse

from blending.core.arrays import Complexes, Floats
from blending.ocean.model.ocean import Ocean


@dataclass(frozen=True, eq=False)
class Recording:
    """`seen` is on (time, observation). `tide` is on (constituent, ζ and u and v, sea point)."""

    seen: Floats
    tide: Complexes


def record(ocean: Ocean, operator: sparse.csr_array, fit: Complexes) -> Recording:
    """Advance by one interval for each column of `fit`, which turns series into amplitudes.

    `operator` acts on u and then v at the sea points. The tides of successive stretches add up.
    """
    mesh, steps = ocean.mesh, fit.shape[1]
    cells = np.flatnonzero(mesh.sea)
    # Only copies are made between the steps, as other runs wait while this one is in Python.
    level = np.empty((steps, mesh.sea.size), np.float32)
    faces = np.empty((steps, 2, mesh.sea.size), np.float32)
    for step, now in enumerate(islice(ocean.run(steps), 1, None)):
        level[step], faces[step] = now.eta, now.velocity[:, 0]
    level, faces = level.T.copy(), faces.transpose(1, 2, 0).copy()
    currents = [(faces[c, cells] + faces[c, cells - mesh.ahead[c]]) / 2 for c in range(2)]
    fields = np.concatenate([level[cells], *currents])
    real, imaginary = (part.astype(np.float32) @ fields.T for part in (fit.real, fit.imag))
    return Recording(
        (operator.astype(np.float32) @ fields[cells.size :]).T.copy(),
        (real + 1j * imaginary).reshape(len(fit), 3, -1),
    )
