"""A week of what people bring: two noisy radars, and a model whose eddies are in the wrong place.

Currents are complex, u + iv, on (hour, sea point). Nothing here shares code with the methods.
"""

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.signal import lfilter

import blending
from blending.core.currents import Currents
from blending.prepare.pipeline import Preparation
from blending.runs.case import prepare_case
from blending.runs.inputs import Inputs, RawData
from tests.samples import HOUR, SITES, START, fan, open_sea, radials_of

GRID = open_sea(17, 15, 0.05)
LON, LAT = GRID.points
INSIDE = np.any([np.hypot(LON - x, LAT - y) < 0.3 for x, y in SITES.values()], axis=0) & (
    LAT > -7.66
)
FAR = LAT > -7.25


def eddies(seed, hours):
    """Forty waves without divergence, which each last about a day, at 0.1 m/s in u and in v."""
    rng = np.random.default_rng(seed)
    k = rng.normal(0, 5, (40, 2))
    waves = np.cos(k @ [LON, LAT] + rng.uniform(0, 7, (40, 1)))
    across = 1j * (k @ [1, 1j]) / np.hypot(*k.T)
    amplitudes = lfilter([0.28], [1, -0.96], rng.normal(size=(hours + 100, 40)), axis=0)[100:]
    return 0.032 * (amplitudes * across) @ waves


def swing(hours, period, speed):
    return speed * np.cos(2 * np.pi * np.arange(hours) / period)[:, None] * np.ones(GRID.size)


def radars(truth, seed=0, lost=0.2):
    rng, sites = np.random.default_rng(seed), []
    maps = truth.T.reshape(*GRID.sea.shape, -1)
    for site, origin in SITES.items():
        lon, lat, heading = fan(
            origin, bearings=range(-30 if site == "WEST" else -70, 71 if site == "WEST" else 31, 10)
        )
        current = RegularGridInterpolator((GRID.lat, GRID.lon), maps)((lat, lon)).T
        velocity = current.real * np.sin(np.radians(heading)) + current.imag * np.cos(
            np.radians(heading)
        )
        velocity += rng.normal(0, 0.04, velocity.shape)
        velocity[rng.random(velocity.shape) < lost] = np.nan
        sites.append(radials_of(site, origin, lon, lat, heading, velocity.astype(np.float32)))
    return tuple(sites)


def case_of(sites, model, every=1, **settings):
    if model is not None:
        times = START + HOUR * np.arange(len(model))
        model = Currents(GRID, times[::every], np.hstack([model.real, model.imag])[::every])
    raw_data = RawData(Inputs(radials=("made up",)), "made up", sites, model, simulated=True)
    return blending.Case(**vars(prepare_case(raw_data, Preparation(**settings))))


def as_complex(state):
    u, v = np.split(state, 2, axis=-1)
    return u + 1j * v


def share_of(signal, series):
    """The regression of the mean of `series` within the radars' range on that of `signal`."""
    signal, series = (x[:, INSIDE].mean(axis=1) for x in (signal, series))
    return float(np.vdot(signal, series).real / np.vdot(signal, signal).real)
