"""The Sunda Strait twin: flows of the right kinds and sizes, laid on the real coast.

The flows are kinematic, not the solution of equations of motion. The truth is three times finer
than the model, and has small eddies, a sea breeze and tides that the model lacks.
"""

import numpy as np

from blending.compute.progress import Progress
from blending.core.arrays import Complexes, Floats, Times
from blending.core.currents import Currents
from blending.core.flows import random_flows, through_flow
from blending.core.geometry import Box, coriolis
from blending.core.grid import Grid, components
from blending.core.operator import interpolation
from blending.core.series import Wind
from blending.core.times import HOUR, hours_since
from blending.io.coast import land_within, sea_mask
from blending.ocean.noise import red_noise
from blending.ocean.radar import observe
from blending.ocean.twins.twin import Definition, Twin

MODEL_TIMES = np.datetime64("2013-09-01", "s") + HOUR * np.arange(8761)
MODEL_STEP = 1 / 12
REFINEMENT = 3
JAVA, SUMATRA = (106.3, -6.5), (105.0, -5.2)

EDDY_KM, EDDY_HOURS, EDDY_SPEED, EDDY_COUNT = 40.0, 120.0, 0.16, 300
SMALL_EDDY_KM, SMALL_EDDY_HOURS, SMALL_EDDY_SPEED = 8.0, 12.0, 0.08
# How well the model's eddies and weather correlate with the truth's.
MODEL_SKILL = 0.55
MODEL_THROUGH_FLOW_BIAS = 1.3
WIND_DRIFT, DRIFT_MEMORY_HOURS = 0.02, 10.0
# Period in hours, and speed in the narrows in m/s.
TIDES = {
    "M2": (12.4206012, 0.55),
    "S2": (12.0, 0.22),
    "K1": (23.9344697, 0.7),
    "O1": (25.8193417, 0.4),
}


def build(case: Definition, progress: Progress) -> Twin:
    doing = "Simulating the Sunda Strait (first use only)"
    progress(0.0, doing)
    rng = np.random.default_rng(case.seed)
    coarse, fine = _grid(case.box, 1), _grid(case.box, REFINEMENT)
    during = np.searchsorted(MODEL_TIMES, case.times)

    def true_and_modelled(memory: float, count: int = 1) -> tuple[Floats, Floats]:
        true, other = (red_noise(rng, len(MODEL_TIMES), memory, count) for _ in range(2))
        return true, MODEL_SKILL * true + np.sqrt(1 - MODEL_SKILL**2) * other

    # The south-east monsoon, strongest in August, drives the flow toward the Indian Ocean.
    monsoon = np.cos(2 * np.pi * hours_since(MODEL_TIMES, np.datetime64("2013-08-01")) / 8766)
    seasonal = (0.55 + 0.35 * monsoon)[:, None]
    true_pulses, model_pulses = true_and_modelled(memory=100)
    channel = through_flow(fine, JAVA, SUMATRA)
    truth = (seasonal + 0.6 * true_pulses)[during] * channel
    model = (MODEL_THROUGH_FLOW_BIAS * seasonal + 0.6 * model_pulses) * through_flow(
        coarse, JAVA, SUMATRA
    )
    progress(0.1, doing)

    eddies = EDDY_SPEED / np.sqrt(EDDY_COUNT) * random_flows(fine, EDDY_KM, EDDY_COUNT, case.seed)
    true_eddies, model_eddies = true_and_modelled(EDDY_HOURS, EDDY_COUNT)
    truth += true_eddies[during] @ eddies
    model += model_eddies @ _cell_means(fine, coarse, eddies)
    progress(0.4, doing)

    small = random_flows(fine, SMALL_EDDY_KM, EDDY_COUNT, case.seed + 1, divergent=0.3)
    small *= SMALL_EDDY_SPEED / np.sqrt(EDDY_COUNT)
    truth += red_noise(rng, case.hours, SMALL_EDDY_HOURS, EDDY_COUNT) @ small
    progress(0.6, doing)

    true_gusts, model_gusts = (3.0 * x @ [1, 1j] for x in true_and_modelled(memory=48, count=2))
    trade_wind = (-4.0 + 2.0j) * monsoon
    wind = trade_wind + true_gusts + _sea_breeze(rng)
    truth += _wind_driven(fine, wind, during)
    model += _wind_driven(coarse, trade_wind + model_gusts, slice(None))
    progress(0.7, doing)

    tide_free = Currents(coarse, case.times, _cell_means(fine, coarse, truth).astype(np.float32))
    truth += _tides(fine, channel, case.times, rng)
    land, sea = land_within(case.box.padded(10)), Currents(fine, case.times, truth)
    radials = tuple(observe(radar, land, sea, rng) for radar in case.radars)
    progress(1.0, doing)
    modelled = Currents(coarse, MODEL_TIMES, model.astype(np.float32))
    return Twin(
        radials,
        modelled,
        tide_free,
        Wind("simulated", case.times, wind[during].real, wind[during].imag),
    )


def _grid(box: Box, refinement: int) -> Grid:
    """Model nodes at the box's edges, or finer cells that tile the model's."""

    def axis(low: float, high: float) -> Floats:
        count = (round((high - low) / MODEL_STEP) + 1) * refinement
        return low + MODEL_STEP * (np.arange(count) - refinement // 2) / refinement

    lon, lat = axis(box.west, box.east), axis(box.south, box.north)
    return Grid(lon, lat, sea_mask(lon, lat))


def _cell_means(fine: Grid, coarse: Grid, states: Floats) -> Floats:
    offsets = MODEL_STEP * (np.arange(REFINEMENT) - REFINEMENT // 2) / REFINEMENT
    lon, lat = coarse.points
    weights = [
        interpolation(fine, lon + east, lat + north) for east in offsets for north in offsets
    ]
    total = sum(weights[1:], start=weights[0])
    return np.hstack([(total @ part.T).T / total.sum(axis=1) for part in components(states)])


def _sea_breeze(rng: np.random.Generator) -> Complexes:
    """An afternoon wind onto Java, stronger on some days than on others."""
    strength = 3.5 + 1.5 * red_noise(rng, len(MODEL_TIMES), memory=72)[:, 0]
    utc = hours_since(MODEL_TIMES, MODEL_TIMES[0])
    return strength * np.cos(2 * np.pi * (utc - 8) / 24) * np.exp(-0.4j)


def _wind_driven(grid: Grid, wind: Complexes, steps: slice | np.ndarray) -> Floats:
    """A damped, rotating slab of water, which cannot flow into land."""
    rate = 1 / DRIFT_MEMORY_HOURS + 3600j * coriolis(grid.box.centre[1])
    response = np.exp(-rate * np.arange(10 * DRIFT_MEMORY_HOURS)) / DRIFT_MEMORY_HOURS
    drift = WIND_DRIFT * np.convolve(wind, response)[: len(wind)][steps]
    sea = np.pad(grid.sea, 1, mode="edge").astype(float)
    open_x, open_y = (sea[1:-1, :-2] + sea[1:-1, 2:]) / 2, (sea[:-2, 1:-1] + sea[2:, 1:-1]) / 2
    return np.hstack(
        [np.outer(drift.real, open_x[grid.sea]), np.outer(drift.imag, open_y[grid.sea])]
    )


def _tides(grid: Grid, channel: Floats, times: Times, rng: np.random.Generator) -> Floats:
    """Streams along the strait, whose phase advances toward the Java Sea."""
    lon, lat = grid.points
    lag = np.tile(0.5 * (lon - lon.mean() + lat - lat.mean()), 2)
    pattern = channel * np.exp(-1j * lag)
    elapsed = hours_since(times, times[0])
    stream = sum(
        speed * np.exp(2j * np.pi * (elapsed / period + rng.random()))
        for period, speed in TIDES.values()
    )
    return np.column_stack([np.real(stream), -np.imag(stream)]) @ [pattern.real, pattern.imag]
