"""The Galway Bay twin: two runs of the ocean model on the real coast, with an idealised sea floor.

The model's main fault is its wind, which is that of one sheltered station on land. The truth is
finer, has more layers, sandbanks and a rougher bed, and a wind that varies across the bay.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import islice

import numpy as np

from blending.compute.cache import cached
from blending.compute.progress import Progress, part_of
from blending.core.arrays import Complexes, Floats
from blending.core.currents import Currents
from blending.core.grid import Grid, components
from blending.core.operator import interpolation
from blending.core.series import Wind
from blending.io.coast import land_within
from blending.ocean.basins import coastal_grid, metres_on, shelving_basin
from blending.ocean.model.ocean import Ocean
from blending.ocean.model.setup import Basin, Constituent, Forcing, Physics, wind_stress
from blending.ocean.noise import red_noise
from blending.ocean.radar import observe
from blending.ocean.twins.twin import Definition, Twin

MODEL_KM, TRUTH_KM = 0.6, 0.45
MODEL_PHYSICS = Physics(layers=5, drag=2.5e-3, horizontal_viscosity=5.0, top_speed=1.5)
TRUE_PHYSICS = replace(MODEL_PHYSICS, layers=7, drag=3.2e-3, horizontal_viscosity=2.0)
SPIN_UP_HOURS = 12
HOUR = 3600.0
# Period in hours, and amplitude in m with its phase.
TIDES = {"M2": (12.4206012, 1.55), "S2": (12.0, 0.55j)}
PREVAILING_WIND = 5.0 + 3.5j
# The station's wind is weaker, turned, late, and has weather of its own.
STATION_SHELTER, STATION_TURN, STATION_LAG_HOURS, STATION_ERROR = 0.7, np.radians(25), 2, 2.5


def build(case: Definition, progress: Progress) -> Twin:
    def simulating(fraction: float, doing: str) -> None:
        progress(fraction, "Simulating Galway Bay (first use only)")

    coarse, fine = model_grid(case), coastal_grid(case.box, TRUTH_KM)
    truth = surface_record(case, fine, _true_ocean(case, fine), part_of(simulating, 0, 0.75))
    model = surface_record(case, coarse, model_ocean(case), part_of(simulating, 0.75, 0.95))
    rng, land = np.random.default_rng([case.seed, 1]), land_within(case.box.padded(5))
    radials = tuple(observe(radar, land, truth, rng) for radar in case.radars)
    weights = interpolation(fine, *coarse.points)
    sampled = np.hstack([(weights @ part.T).T for part in components(truth.state)])
    on_model_grid = Currents(coarse, case.times, sampled.astype(np.float32))
    wind = _weather(case)[0][SPIN_UP_HOURS:]
    return Twin(radials, model, on_model_grid, Wind("simulated", case.times, wind.real, wind.imag))


@cached(2)
def model_grid(case: Definition) -> Grid:
    return coastal_grid(case.box, MODEL_KM)


def model_ocean(case: Definition) -> Ocean:
    """The imperfect model at rest, `SPIN_UP_HOURS` before the case begins."""
    true_wind, _, error = _weather(case)
    late = np.roll(true_wind, STATION_LAG_HOURS)
    station = STATION_SHELTER * np.exp(1j * STATION_TURN) * late + STATION_ERROR * error
    return Ocean(_basin(model_grid(case)), MODEL_PHYSICS, _forcing(station.__getitem__), HOUR)


def surface_record(
    case: Definition,
    grid: Grid,
    ocean: Ocean,
    progress: Progress,
    each_step: Callable[[float], None] | None = None,
) -> Currents:
    hourly = islice(
        ocean.run(SPIN_UP_HOURS + case.hours - 1, progress, each_step), SPIN_UP_HOURS, None
    )
    states = [now.surface_currents[:, grid.sea].ravel().astype(np.float32) for now in hourly]
    return Currents(grid, case.times, np.array(states))


def _true_ocean(case: Definition, grid: Grid) -> Ocean:
    mean_wind, gradients, _ = _weather(case)
    x, y = (km / 1000 for km in metres_on(grid, *np.meshgrid(grid.lon, grid.lat)))
    patterns = np.array([np.cos(x / 9), np.sin(x / 9), np.cos(y / 5), np.sin(y / 5)])
    basin = _basin(grid)
    banks = 1 + 0.15 * np.sin(x / 1.3 + y / 2.1) * np.sin(y / 1.1 - x / 3.7)

    def wind(hour: int) -> Complexes:
        return mean_wind[hour] + np.tensordot(gradients[hour], patterns, 1)

    return Ocean(replace(basin, depth=basin.depth * banks), TRUE_PHYSICS, _forcing(wind), HOUR)


def _basin(grid: Grid) -> Basin:
    offshore: Floats = np.interp(grid.lon, [-9.7, -9.3, -8.95], [52.0, 34.0, 12.0])
    return shelving_basin(grid, offshore, shore=5.0, slope_km=3.5, open_sides="WS")


def _forcing(wind_at_hour: Callable[[int], Complexes]) -> Forcing:
    return Forcing(
        tuple(Constituent(HOUR * period, amplitude) for period, amplitude in TIDES.values()),
        lambda seconds: wind_stress(wind_at_hour(round(seconds / HOUR))),
        ramp=HOUR * SPIN_UP_HOURS / 2,
    )


def _weather(case: Definition) -> tuple[Complexes, Complexes, Complexes]:
    """Hourly: the bay's mean wind, four patterns' sizes across it, and the station's error."""
    rng, hours = np.random.default_rng(case.seed), SPIN_UP_HOURS + case.hours

    def noise(memory: float, count: int = 1) -> Complexes:
        return red_noise(rng, hours, memory, count) + 1j * red_noise(rng, hours, memory, count)

    return PREVAILING_WIND + 4.0 * noise(30)[:, 0] + noise(4)[:, 0], noise(12, 4), noise(18)[:, 0]
