"""The Monterey Bay twin: kinematic flows on the real coast, seen by three radars with white noise.

The truth is twice as fine as the grid. It has a steady circulation, eddies of two sizes, internal
tides, and the drift of upwelling winds and a sea breeze. The model lacks the small eddies and the
breeze, and knows the rest only in part. The paper's own experiment uses no model.
"""

import numpy as np
from scipy import ndimage

from blending.compute.progress import Progress
from blending.core.arrays import Complexes, Floats
from blending.core.currents import Currents
from blending.core.flows import random_flows
from blending.core.geometry import coriolis
from blending.core.grid import Grid, components
from blending.core.operator import interpolation
from blending.core.radials import Radials
from blending.core.series import Wind
from blending.io.coast import land_within
from blending.ocean.basins import coastal_grid
from blending.ocean.noise import red_noise
from blending.ocean.radar import observe_with_white_noise
from blending.ocean.twins.twin import Definition, Twin

GRID_KM = 1.8
# The paper's typical radial speed in m/s, to which the flow is scaled, and its highest noise level.
TYPICAL_RADIAL, NOISE_LEVEL = 0.12, 0.3

# Sizes, memories, and speeds before scaling.
STEADY_KM, STEADY_SPEED = 20.0, 0.06
EDDY_KM, EDDY_HOURS, EDDY_SPEED = 12.0, 60.0, 0.08
SMALL_EDDY_KM, SMALL_EDDY_HOURS, SMALL_EDDY_SPEED = 4.0, 12.0, 0.025
TIDE_KM, TIDES = 15.0, {"M2": (12.4206012, 0.04), "K1": (23.9344697, 0.02)}
EDDY_COUNT = 150
UPWELLING_WIND, GUSTS, BREEZE = 3.5 - 4.0j, 2.5, 3.0
WIND_DRIFT, DRIFT_MEMORY_HOURS = 0.02, 8.0
# Friction stills the water within about this distance of the shore.
SHALLOWS_KM = 2.0
MODEL_SKILL = 0.55
_SPIN_UP_HOURS = 48


def build(case: Definition, progress: Progress, noise_level: float = NOISE_LEVEL) -> Twin:
    progress(0.0, "Simulating Monterey Bay (first use only)")
    rng = np.random.default_rng(case.seed)
    grid, fine = coastal_grid(case.box, GRID_KM), coastal_grid(case.box.padded(1), GRID_KM / 2)

    def flows(kind: int, km: float, speed: float, count: int, divergent: float = 0.1) -> Floats:
        return speed / np.sqrt(count) * random_flows(fine, km, count, case.seed + kind, divergent)

    def true_and_modelled(steps: int, memory: float, count: int) -> Floats:
        true, other = (red_noise(rng, steps, memory, count) for _ in range(2))
        return np.array([true, MODEL_SKILL * true + np.sqrt(1 - MODEL_SKILL**2) * other])

    # On (truth and model, time, state).
    both = true_and_modelled(case.hours, EDDY_HOURS, EDDY_COUNT) @ flows(
        0, EDDY_KM, EDDY_SPEED, EDDY_COUNT
    )
    both += flows(1, STEADY_KM, STEADY_SPEED, 1)
    both[0] += red_noise(rng, case.hours, SMALL_EDDY_HOURS, EDDY_COUNT) @ flows(
        2, SMALL_EDDY_KM, SMALL_EDDY_SPEED, EDDY_COUNT, divergent=0.3
    )
    for kind, (period, speed) in enumerate(TIDES.values(), start=3):
        # The model's tide is an hour late.
        phase = 2 * np.pi * (np.arange(case.hours) - np.array([[0], [1]])) / period
        waves = np.sqrt(2) * np.stack([np.cos(phase), np.sin(phase)], axis=-1)
        both += waves @ flows(kind, TIDE_KM, speed, 2, divergent=0.6)

    hours = np.arange(-_SPIN_UP_HOURS, case.hours)
    winds = UPWELLING_WIND + GUSTS * true_and_modelled(hours.size, 48, 2) @ [1, 1j]
    # The breeze blows onshore, and peaks at 23:00 UTC, in the local afternoon.
    winds[0] += BREEZE * np.cos(2 * np.pi * (hours + 1) / 24)
    for states, wind in zip(both, winds, strict=True):
        drift = _drift(wind, case.box.centre[1])[_SPIN_UP_HOURS:]
        states += np.repeat(np.column_stack([drift.real, drift.imag]), fine.size, axis=1)
    both *= np.tile(_shelter(fine), 2)

    land = land_within(case.box.padded(5))

    def observed(states: Floats, noise: float) -> tuple[Radials, ...]:
        sea = Currents(fine, case.times, states)
        return tuple(observe_with_white_noise(r, land, sea, grid, noise, rng) for r in case.radars)

    exact = np.hstack([r.velocity for r in observed(both[0], 0.0)])
    both *= TYPICAL_RADIAL / np.sqrt(np.mean(exact**2))
    radials = observed(both[0], noise_level * TYPICAL_RADIAL)
    truth, model = (Currents(grid, case.times, _sampled(fine, grid, x)) for x in both)
    wind = winds[0, _SPIN_UP_HOURS:]
    return Twin(radials, model, truth, Wind("simulated", case.times, wind.real, wind.imag))


def _drift(wind: Complexes, latitude: float) -> Complexes:
    """Of a damped, rotating slab of water."""
    rate = 1 / DRIFT_MEMORY_HOURS + 3600j * coriolis(latitude)
    response = np.exp(-rate * np.arange(_SPIN_UP_HOURS)) / DRIFT_MEMORY_HOURS
    return np.convolve(wind, WIND_DRIFT * response)[: len(wind)].astype(complex)


def _shelter(grid: Grid) -> Floats:
    offshore_km = ndimage.distance_transform_edt(grid.sea, sampling=grid.spacing_km[::-1])
    return np.tanh(offshore_km[grid.sea] / SHALLOWS_KM)


def _sampled(fine: Grid, grid: Grid, states: Floats) -> Floats:
    weights = interpolation(fine, *grid.points)
    return np.hstack([part @ weights.T for part in components(states)]).astype(np.float32)
