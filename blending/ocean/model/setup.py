"""The ocean model's basin, physics and forcing."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from blending.core.arrays import Complexes, Floats

GRAVITY = 9.81
WATER_DENSITY, AIR_DENSITY = 1025.0, 1.22


@dataclass(frozen=True, eq=False)
class Basin:
    """Still-water depth in m on (y, x), 0 on land. `open_sides` holds any of W, E, S and N."""

    depth: Floats
    dx: float
    dy: float
    coriolis: float = 0.0
    open_sides: str = ""


@dataclass(frozen=True)
class Physics:
    """Viscosities are in m²/s. Bottom stress is (`linear_drag` + `drag`·|u|)·u.

    With `turbulent`, wind and bottom stress add a parabolic profile to the vertical viscosity.
    `wave_damping` quells waves that last only a few steps, and leaves tides alone.
    `top_speed` is the fastest current that the time step allows for, and `high_water` the highest
    level, by default that of the tides. Runs that are to share their time step must set it.
    """

    layers: int = 1
    drag: float = 2.5e-3
    linear_drag: float = 0.0
    vertical_viscosity: float = 1e-3
    turbulent: bool = True
    horizontal_viscosity: float = 0.0
    advection: bool = True
    wave_damping: float = 0.1
    top_speed: float = 2.0
    high_water: float | None = None

    @property
    def thickness(self) -> Floats:
        """Each layer's share of the depth, from the top. The outer layers are the thinnest."""
        return np.diff(-np.cos(np.linspace(0, np.pi, self.layers + 1))) / 2

    @property
    def centres(self) -> Floats:
        """The depth of each layer's middle, as a share of the whole."""
        return np.cumsum(self.thickness) - self.thickness / 2


@dataclass(frozen=True, eq=False)
class Constituent:
    """The tide outside the open sides: Re(amplitude·exp(2πi·t / period)), with t in seconds.

    Amplitudes are numbers or on (y, x). Without the currents, a basin that reflects the tide gets
    about this elevation, and one that lets it pass gets half.
    """

    period: float
    elevation: Complexes | complex
    u: Complexes | complex = 0
    v: Complexes | complex = 0


def _calm(seconds: float) -> float:
    return 0.0


@dataclass(frozen=True, eq=False)
class Forcing:
    """Functions of the time in seconds, giving numbers or arrays on (y, x).

    `stress` is the wind's, in Pa, as east + i·north, and `pressure` the air's, in Pa. Both are
    sampled at the output times and interpolated. All forcing grows from 0 over `ramp` seconds.
    """

    tides: tuple[Constituent, ...] = ()
    stress: Callable[[float], Complexes | complex] = _calm
    pressure: Callable[[float], Floats | float] = _calm
    ramp: float = 0.0

    def strength(self, seconds: Floats | float) -> Floats:
        share = np.clip(np.divide(seconds, self.ramp), 0, 1) if self.ramp else np.ones_like(seconds)
        return (1 - np.cos(np.pi * share)) / 2


def wind_stress(wind: Complexes) -> Complexes:
    """From the wind at 10 m, with the drag coefficient of Smith (1980)."""
    speed = abs(wind)
    return AIR_DENSITY * 1e-3 * (0.61 + 0.063 * np.maximum(speed, 6)) * speed * wind
