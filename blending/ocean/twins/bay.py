"""The hypothetical bay: a true run of the ocean model, and two faulty ones.

The paper fixes the grid, the range of the roughness, the tide's size and periods, and the faults.
The sea floor, the constituents, the cyclone and the stations' cells are ours.
"""

from itertools import islice

import numpy as np

from blending.compute.progress import Progress, part_of, quiet
from blending.compute.storage import Arrays, cached_arrays, code_version
from blending.core.arrays import Complexes, Floats
from blending.core.series import Network
from blending.ocean.model.ocean import Ocean
from blending.ocean.model.setup import (
    AIR_DENSITY,
    GRAVITY,
    Basin,
    Forcing,
    Physics,
    wind_stress,
)

NAME, TITLE = "bay", "The hypothetical bay"
ROWS, COLUMNS, CELL_KM = 20, 21, 10.0
STEP_SECONDS, STEPS, DISCARDED = 900, 12 * 96, 100
START = np.datetime64("2004-01-01", "s")
HOUR = 3600.0
RAMP_SECONDS = 12 * HOUR
CORIOLIS = 1e-4
# With these depths the faulty run's errors are about the paper's, before any correction.
SHORE_M, DEEPEST_M = 20.0, 200.0
# Period in hours, and amplitude in m with its phase. The amplitudes add up to 2 m.
TIDES = {12: 1.2, 24: 0.5j, 72: -0.3}
# Column from the west and row from the south. 1 and 4 lie near the open side, as in the paper.
STATIONS = {
    "1": (4, 16), "2": (4, 4), "3": (16, 4), "4": (16, 16),
    "5": (0, 14), "6": (8, 0), "7": (20, 11),
}  # fmt: skip
UNMEASURED = ("1", "2", "3", "4")
ROUGHEST_CHEZY, SMOOTHEST_CHEZY = 30.0, 45.0
FAULTY_CHEZY, FAULTY_WIND, FAULTY_LAG_HOURS = 32.0, 20.0 + 0j, 1.0
# A Holland vortex that crosses the bay from west to east in the course of the run.
CYCLONE_DROP_PA, CYCLONE_RADIUS_KM, CYCLONE_TRACK_KM = 2000.0, 60.0, (-150 + 70j, 360 + 130j)

_PLACES = CELL_KM * (np.arange(COLUMNS) + 0.5 + 1j * (np.arange(ROWS)[:, None] + 0.5))


def load_bay(progress: Progress = quiet) -> Network:
    """From the cache, or simulated on first use. The true run stands in for observations."""
    runs = cached_arrays(
        NAME, code_version("ocean/model", "ocean/twins/bay.py"), lambda: _runs(progress)
    )
    return Network(
        TITLE,
        tuple(STATIONS),
        START + np.timedelta64(STEP_SECONDS, "s") * np.arange(DISCARDED, STEPS + 1),
        runs["true"],
        runs["late"],
        runs["early"],
        km=CELL_KM * (np.array(list(STATIONS.values())) + 0.5),
        simulated=True,
    )


def depth() -> Floats:
    """In m on (y, x): shallow at the three shores, and deepest in the middle of the open side."""
    across = np.sin(np.pi * np.arange(COLUMNS) / (COLUMNS - 1))
    along = np.sin(np.pi / 2 * np.arange(ROWS) / (ROWS - 1))
    return SHORE_M + (DEEPEST_M - SHORE_M) * np.outer(along, across)


def _runs(progress: Progress) -> Arrays:
    def simulating(fraction: float, doing: str) -> None:
        progress(fraction, "Simulating the bay (first use only)")

    def steady(seconds: float) -> Complexes:
        return wind_stress(np.array(FAULTY_WIND))

    rough_shallows = np.interp(depth(), [SHORE_M, DEEPEST_M], [ROUGHEST_CHEZY, SMOOTHEST_CHEZY])
    cyclone = Forcing((), _cyclone_stress, _cyclone_air, RAMP_SECONDS)
    uniform = Forcing((), steady, ramp=RAMP_SECONDS)
    setups = {
        "true": (rough_shallows, cyclone, 0.0),
        "late": (np.array(FAULTY_CHEZY), uniform, FAULTY_LAG_HOURS),
        "early": (np.array(FAULTY_CHEZY), uniform, -FAULTY_LAG_HOURS),
    }
    return {
        name: _levels(*setup, part_of(simulating, done / 3, (done + 1) / 3))
        for done, (name, setup) in enumerate(setups.items())
    }


def _levels(chezy: Floats, forcing: Forcing, lag_hours: float, progress: Progress) -> Floats:
    """One run, on (time, station).

    The model's open sides radiate and its drag is uniform. So the northern row's level, which
    the paper prescribes, and the drag that the shallows add are both applied after each step.
    """
    drag = GRAVITY / chezy**2
    # A top speed like that of the waves makes every step a short one.
    physics = Physics(drag=drag.min(), top_speed=np.sqrt(GRAVITY * DEEPEST_M) * 1.2)
    basin = Basin(depth(), 1000 * CELL_KM, 1000 * CELL_KM, CORIOLIS)
    ocean = Ocean(basin, physics, forcing, STEP_SECONDS)
    extra = ocean.slow_dt * ocean.mesh.on_faces((drag - drag.min()) / depth())

    def each_step(seconds: float) -> None:
        hours = seconds / HOUR - lag_hours
        tide = sum(size * np.exp(2j * np.pi * hours / period) for period, size in TIDES.items())
        ocean.elevation[-1] = forcing.strength(seconds) * tide.real
        ocean.velocity[:, 0] /= 1 + extra * np.hypot(*ocean.velocity[:, 0])

    columns, rows = np.array(list(STATIONS.values())).T
    states = islice(ocean.run(STEPS, progress, each_step), DISCARDED, None)
    return np.array([now.elevation[rows, columns] for now in states])


def _from_eye(seconds: float) -> Complexes:
    """Each cell's position from the cyclone's eye, in radii."""
    first, last = CYCLONE_TRACK_KM
    eye = first + (last - first) * seconds / (STEPS * STEP_SECONDS)
    return (_PLACES - eye) / CYCLONE_RADIUS_KM + 1e-9


def _cyclone_air(seconds: float) -> Floats:
    return CYCLONE_DROP_PA * (np.exp(-1 / abs(_from_eye(seconds))) - 1)


def _cyclone_stress(seconds: float) -> Complexes:
    away = _from_eye(seconds)
    radii = abs(away)
    speed = np.sqrt(CYCLONE_DROP_PA / AIR_DENSITY * np.exp(-1 / radii) / radii)
    return wind_stress(1j * speed * away / radii)
