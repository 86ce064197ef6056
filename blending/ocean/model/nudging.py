"""Nudging inside the ocean model (Ren and Hartnett 2017): ∂U/∂t = physics + λ (U_obs - U)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from blending.core.arrays import Floats
from blending.core.settings import Choice, Quantity, Settings
from blending.ocean.model.ocean import Ocean

_NEIGHBOURS = 4
# Beyond this many length scales from any datum, λ is 0.
_REACH = 2.0
# Keeps exp(z / z_d) finite. A rate this large already replaces the current outright.
_MAX_EXPONENT = 60.0


class ModelNudging(Settings):
    """Nudging inside the ocean model, on the Forecast page."""

    t_a = Quantity(
        1800.0,
        bounds=(1, 1e7),
        softbounds=(300, 7200),
        step=100,
        unit="s",
        label="Nudging time, t_a",
        doc="How long the relaxation takes at the surface. The shorter, the harder the pull.",
    )
    z_d = Quantity(
        4.0,
        bounds=(0.1, 1000),
        softbounds=(1, 20),
        step=0.5,
        unit="m",
        label="Depth of the pull, z_d",
        doc="The depth over which the pull changes by a factor of e.",
    )
    cycle = Quantity(
        None,
        bounds=(1, 60),
        unit="min",
        label="Time between pulls",
        doc="The pull acts for one fast step of the model in each cycle; by default in every step.",
    )
    depth_reading = Choice(
        ["layer height", "water depth"],
        label="The pull depends on",
        doc="Layer height: λ fades below the surface. Water depth, as in the paper: λ grows with "
        "the depth of the sea, and acts on the top layer.",
    )
    observations = Choice(
        ["totals", "radials"],
        label="Nudge toward",
        doc="Total vectors, as in the paper, or each site's radials along their own direction.",
    )
    r_n = Quantity(
        0.5,
        bounds=(0.1, 20),
        softbounds=(0.1, 5),
        step=0.1,
        unit="km",
        label="Reach of the pull, R_n",
        doc="How far the pull reaches beyond the data.",
    )
    t_d = Quantity(
        None,
        bounds=(10, 1e6),
        softbounds=(100, 1e4),
        unit="s",
        label="Damping time, t_d",
        doc="How fast the pull fades away from the time of an observation; by default it does not.",
    )
    integration = Choice(
        ["exact", "explicit"],
        label="Relaxation step",
        doc="Exact is always stable. Explicit, as in the paper, overshoots when λ·Δt exceeds 2.",
    )

    def rate(self, water_depth: Floats, layer_centres: Floats) -> Floats:
        """λ in 1/s on (layer, place), at an observation's own place and time."""
        if self.depth_reading == "water depth":
            z = water_depth[None, :]
        else:
            z = -np.outer(layer_centres, water_depth)
        return np.exp(np.minimum(z / self.z_d, _MAX_EXPONENT)) / self.t_a


@dataclass(frozen=True, eq=False)
class Observed:
    """The current along `heading` (degrees from north) on (output time, place), NaN in gaps.

    `x` and `y` count metres from the centre of the basin's first cell. Row 0 is at `first_second`.
    """

    x: Floats
    y: Floats
    heading: Floats
    values: Floats
    first_second: float = 0.0


class Nudger:
    """Pass it to `Ocean.run` as `each_step`. It acts only between two times that both have data."""

    def __init__(self, ocean: Ocean, settings: ModelNudging, observed: Sequence[Observed]) -> None:
        self._ocean, self._settings = ocean, settings
        self._pulls = [_Pull(ocean, settings, one, c) for one in observed for c in range(2)]
        self._pulls = [pull for pull in self._pulls if pull.face.size]

    @property
    def largest_step(self) -> float:
        """The largest λ·Δt. An explicit step overshoots beyond 1, and grows beyond 2."""
        return max((pull.rate.max() for pull in self._pulls), default=0.0) * self._ocean.fast_dt

    def __call__(self, end: float) -> None:
        ocean, cycle = self._ocean, self._settings.cycle
        pulses = ocean.fast_steps
        if cycle:
            passed = np.floor(np.array([end - ocean.slow_dt, end]) / (60 * cycle) + 1e-9)
            pulses = min(int(passed[1] - passed[0]), pulses)
        if pulses:
            for pull in self._pulls:
                pull.apply(end, pulses)


class _Pull:
    """One set of observations acting on the faces of one velocity component."""

    def __init__(
        self, ocean: Ocean, settings: ModelNudging, observed: Observed, component: int
    ) -> None:
        self._ocean, self._settings, self._observed = ocean, settings, observed
        mesh = ocean.mesh
        face = np.flatnonzero(mesh.inner[component])
        position = np.column_stack([face % mesh.width, face // mesh.width]) - 1.0
        position[:, component] += 0.5
        tree = KDTree(np.column_stack([observed.x, observed.y]))
        distance, nearest = tree.query(
            position * mesh.spacing, range(1, min(_NEIGHBOURS, tree.n) + 1)
        )
        # A datum counts as being at the faces of its own cell.
        scaled = (distance - mesh.spacing.max() / 2).clip(0) / (1000 * settings.r_n)
        angle = np.radians(observed.heading[nearest[:, 0]])
        direction = np.array([np.sin(angle), np.cos(angle)]).round(12)[[component, 1 - component]]
        kept = (scaled[:, 0] < _REACH) & (direction[0] != 0)

        self.face, self._nearest = face[kept], nearest[kept].T
        self._component = np.full(kept.sum(), component)
        self._direction = np.ascontiguousarray(direction[:, kept])
        self._closeness = (np.exp(-(scaled**2)) * (scaled < _REACH))[kept].T
        self._share = self._closeness / (distance[kept].T + 1.0) ** 2
        depth = mesh.on_faces(ocean.basin.depth)[component, self.face]
        self.rate = settings.rate(depth, ocean.physics.centres)
        self._loaded = -1
        self._gains: dict[tuple[int, float], Floats] = {}

    def apply(self, end: float, pulses: int) -> None:
        from blending.ocean.model.kernels import relax

        ocean, settings = self._ocean, self._settings
        position = (end - self._observed.first_second) / ocean.interval
        row = int(np.ceil(position - 1e-9)) - 1
        if not 0 <= row < len(self._observed.values) - 1:
            return
        if row != self._loaded:
            self._load(row)
        late = position - row
        lag = min(late, 1 - late) * ocean.interval
        key = (pulses, round(np.exp(-lag / settings.t_d), 9) if settings.t_d else 1.0)
        if key not in self._gains:
            step = self.rate * (self._weight * key[1] * ocean.fast_dt)
            with np.errstate(over="ignore"):
                left = (
                    np.exp(-pulses * step)
                    if settings.integration == "exact"
                    else (1 - step) ** pulses
                )
            self._gains[key] = 1 - left
        target = (1 - late) * self._targets[0] + late * self._targets[1]
        relax(
            ocean.velocity,
            ocean.mesh.width,
            self._component,
            self.face,
            self._direction,
            target,
            self._gains[key],
        )

    def _load(self, row: int) -> None:
        values = self._observed.values[row : row + 2][:, self._nearest]
        present = np.isfinite(values)
        share = self._share * present
        self._targets = (share * np.nan_to_num(values)).sum(axis=1) / share.sum(axis=1).clip(1e-300)
        self._weight = (self._closeness * present).max(axis=1).min(axis=0)
        self._loaded, self._gains = row, {}
