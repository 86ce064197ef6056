"""The model's state, and its advance in time."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from blending.compute.progress import Progress, quiet
from blending.core.arrays import Complexes, Floats
from blending.errors import SeablendError
from blending.ocean.model.mesh import Mesh
from blending.ocean.model.setup import GRAVITY, WATER_DENSITY, Basin, Constituent, Forcing, Physics

# The share of each stability limit that a step uses.
_SAFETY = 0.8
_MAX_TURN_PER_STEP = 0.1
_MAX_FAST_STEPS = 20
IMPOSSIBLE_SPEED = 15.0


class BlowUp(SeablendError):
    """The run became unstable."""


class Ocean:
    """Starts at rest. Steps are the longest stable ones that divide `interval`, in seconds.

    Surface waves and the depth mean take fast steps, and everything else slow ones.
    `velocity` is on (component, layer, face).
    """

    def __init__(self, basin: Basin, physics: Physics, forcing: Forcing, interval: float) -> None:
        if not (np.isfinite(basin.depth).all() and basin.depth.max() > 0):
            raise SeablendError("The basin needs a finite depth everywhere, and some sea.")
        self.basin, self.physics, self.forcing, self.interval = basin, physics, forcing, interval
        self.mesh = mesh = Mesh(basin)
        self.seconds = 0.0
        self.eta = np.zeros(mesh.sea.size)
        self.velocity = np.zeros((2, physics.layers, mesh.sea.size))
        self.slow_steps, self.fast_steps = _step_counts(basin, physics, forcing, interval)
        self.slow_dt = interval / self.slow_steps
        self.fast_dt = self.slow_dt / self.fast_steps

        self._thickness = physics.thickness
        self._work = np.zeros((6, 2, mesh.sea.size))
        self._work[0] = 1
        self._scratch = np.zeros_like(self.velocity)
        self._open = (mesh.open_component, mesh.open_face, mesh.open_cell, mesh.open_sign)
        self._periods = np.array([tide.period for tide in forcing.tides], dtype=float)
        self._tides = np.reshape(
            [_on_open_faces(mesh, tide) for tide in forcing.tides],
            (len(forcing.tides), 2 * mesh.open_face.size),
        )

    @property
    def elevation(self) -> Floats:
        """On (y, x). Writing to it sets the state."""
        return self.mesh.unflat(self.eta)

    @property
    def currents(self) -> Floats:
        """At the cells' centres, on (component, layer, y, x)."""
        return self.mesh.at_centres(self.velocity)

    @property
    def surface_currents(self) -> Floats:
        return self.mesh.at_centres(self.velocity[:, 0])

    def run(
        self,
        intervals: int,
        progress: Progress = quiet,
        each_step: Callable[[float], None] | None = None,
    ) -> Iterator["Ocean"]:
        """The ocean now and after each interval.

        `each_step` may change `velocity` in every slow step, and gets the time at its end.
        """
        yield self
        after = self._weather()
        for done in range(intervals):
            progress(done / intervals, "Running the ocean model")
            before, after = after, self._weather(self.interval)
            self._advance(before, after, each_step)
            yield self

    def _advance(
        self, before: Floats, after: Floats, each_step: Callable[[float], None] | None
    ) -> None:
        from blending.ocean.model.stepping import half_steps  # Numba is slow to import.

        mesh, physics = self.mesh, self.physics
        coefficients = tuple(map(float, (
            physics.drag, physics.linear_drag, physics.vertical_viscosity, physics.turbulent,
            physics.horizontal_viscosity, physics.advection,
        )))  # fmt: skip
        times = self.seconds + self.slow_dt * np.arange(self.slow_steps + 1)
        change = (after - before) / self.slow_steps
        advance = partial(
            half_steps, self.eta, self.velocity, self._work, self._scratch, before - change / 2,
            change, self._outside(times), mesh.depth, mesh.sea, mesh.inner, mesh.wet, mesh.width,
            mesh.spacing, self._open, float(self.basin.coriolis), self._thickness, coefficients,
            float(physics.wave_damping), self.slow_dt, self.fast_steps,
        )  # fmt: skip
        done = 0
        if each_step:
            for step, end in enumerate(times[1:]):
                advance(done, done := 2 * step + 1)
                each_step(end)
        advance(done, 2 * self.slow_steps)

        self.seconds = float(times[-1])
        if not max(self.velocity.max(), -self.velocity.min()) < IMPOSSIBLE_SPEED:
            raise BlowUp(
                f"The ocean model blew up after {self.seconds / 3600:.3g} hours, with currents "
                f"beyond {IMPOSSIBLE_SPEED:g} m/s."
            )

    def _weather(self, later: float = 0.0) -> Floats:
        """On (3, component, face): wind stress over density, its root, and the air's push."""
        mesh, seconds = self.mesh, self.seconds + later
        share = self.forcing.strength(seconds) / WATER_DENSITY
        wind, pressure = self.forcing.stress(seconds) + 0j, self.forcing.pressure(seconds)
        stress = share * (mesh.on_faces(wind) if np.ndim(wind) else np.full((2, 1), wind))
        weather = np.zeros((3, 2, mesh.sea.size))
        weather[0], weather[1] = (stress[0].real, stress[1].imag), np.sqrt(abs(stress))
        if np.ndim(pressure):
            load = share * mesh.flat(pressure)
            weather[2] = self.slow_dt * (load - load.take(mesh.next_cell)) / mesh.spacing[:, None]
        return weather

    def _outside(self, times: Floats) -> Floats:
        """On (time, elevation and velocity, open face)."""
        waves = np.exp(2j * np.pi * times[:, None] / self._periods)
        signal = (waves[..., None] * self._tides).real.sum(axis=1).reshape(len(times), 2, -1)
        return signal * self.forcing.strength(times)[:, None, None]


def _on_open_faces(mesh: Mesh, tide: Constituent) -> Complexes:
    """The elevation and the current across each open face."""
    currents = np.array([mesh.flat(tide.u), mesh.flat(tide.v)])
    across = currents[mesh.open_component, mesh.open_cell]
    return np.array([mesh.flat(tide.elevation)[mesh.open_cell], across])


def _step_counts(
    basin: Basin, physics: Physics, forcing: Forcing, interval: float
) -> tuple[int, int]:
    """Slow steps in an interval, and fast steps in a slow one."""
    high_water = physics.high_water or sum(np.abs(tide.elevation).max() for tide in forcing.tides)
    per_metre = np.hypot(1 / basin.dx, 1 / basin.dy)
    fast = _SAFETY / (per_metre * np.sqrt(GRAVITY * (basin.depth.max() + high_water)))
    fast /= np.sqrt(1 + 2 * physics.wave_damping)
    transport = (
        physics.advection * physics.top_speed * per_metre
        + 2 * physics.horizontal_viscosity * per_metre**2
    )
    rate = max(
        transport / _SAFETY, abs(basin.coriolis) / _MAX_TURN_PER_STEP, 1 / (_MAX_FAST_STEPS * fast)
    )
    slow_steps = math.ceil(interval * rate)
    return slow_steps, math.ceil(interval / slow_steps / fast)
