"""The German Bight twin: two tidal runs on the real coast, with an idealised sea floor.

The model's boundary tide is too weak and too late. No boundary can mend its other faults: the
truth is finer, has more layers, sandbanks, the Elbe's channel, a smoother bed and a stronger wind.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import param
import shapely
from scipy.spatial import KDTree

from blending.core.arrays import Complexes, Floats, Times
from blending.core.geometry import cartesian_km, coriolis
from blending.core.grid import Grid
from blending.core.settings import Quantity, Settings
from blending.io.coast import land_within
from blending.ocean.basins import coastal_grid, metres_on
from blending.ocean.model.ocean import Ocean
from blending.ocean.model.setup import GRAVITY, Basin, Constituent, Forcing, Physics, wind_stress
from blending.ocean.noise import red_noise
from blending.ocean.twins.twin import definition
from blending.prepare.tides import harmonics

CASE = "german-bight"
GAUGES = {"Helgoland": (7.88, 54.18), "Cuxhaven": (8.72, 53.87)}
OPEN_SIDES = "WN"
STEP_SECONDS, STEPS_A_DAY = 1800, 48
SPIN_UP_DAYS, WITHHELD_DAYS = 1, 20
_TRUTH_FINER = 1.5
MODEL_PHYSICS = Physics(layers=2, drag=4e-3, horizontal_viscosity=50, top_speed=1.8, high_water=3)
_TRUE_PHYSICS = replace(MODEL_PHYSICS, layers=3, drag=3e-3, horizontal_viscosity=20)

# M2 turns anticlockwise about this point. Its amplitude 200 km to the east, and to the south:
_AMPHIDROME = (5.3, 55.5)
_EAST, _SOUTH = 0.9 * np.exp(-1j * np.radians(310)), 1.1 * np.exp(-1j * np.radians(220))
# Each constituent's amplitude relative to M2's, and its lag behind it in degrees.
_TIDES = {"M2": (1, 0), "S2": (0.26, 65), "N2": (0.16, -27), "O1": (0.08, -70), "K1": (0.06, 90)}
_PREVAILING_WIND = 4.0 + 2.5j
_WIND_SHARE, _WIND_TURN, _WIND_ERROR = 0.8, np.radians(15), 2.5


class Setup(Settings):
    """The size of the German Bight twin."""

    grid_km = Quantity(
        3.0,
        bounds=(2, 10),
        unit="km",
        label="Grid spacing",
        doc="Of the model; the truth is 1.5 times finer. A coarse grid gives a quick first look.",
    )
    days = param.Integer(
        40,
        bounds=(5, 60),
        label="Days assimilated",
        doc=f"The radar record that is used. The {WITHHELD_DAYS} days after it are withheld.",
    )


class CoarseSetup(Setup):
    """With radar cells twice as long and wide, for a result within seconds."""


@dataclass(frozen=True, eq=False)
class _Wind:
    """In m/s east + i·north, at each output time from the start of the spin-up."""

    series: Complexes

    def __call__(self, seconds: float) -> Complexes:
        return wind_stress(self.series[round(seconds / STEP_SECONDS)])


class GermanBight:
    """Each ocean starts at rest. After `spin_up` steps, its next one ends at the first time."""

    spin_up = SPIN_UP_DAYS * STEPS_A_DAY

    def __init__(self, setup: Setup) -> None:
        case = definition(CASE)
        if isinstance(setup, CoarseSetup):
            radars = (
                replace(one, range_step_km=2 * one.range_step_km, bearing_step=2 * one.bearing_step)
                for one in case.radars
            )
            case = replace(case, radars=tuple(radars))
        self.case = case
        self.setup = setup
        self._step = np.timedelta64(STEP_SECONDS, "s")
        self.assimilated = setup.days * STEPS_A_DAY
        count = self.assimilated + WITHHELD_DAYS * STEPS_A_DAY
        self.times: Times = case.start + self._step * np.arange(count)
        self.grid = coastal_grid(case.box, setup.grid_km)
        self.land = land_within(case.box.padded(85))
        self.latitude = case.box.centre[1]

    @cached_property
    def true_grid(self) -> Grid:
        return coastal_grid(self.case.box, self.setup.grid_km / _TRUTH_FINER)

    @cached_property
    def basin(self) -> Basin:
        return self._basin(self.grid)

    def model(self, correction: Mapping[str, Complexes]) -> Ocean:
        """With these tides added to its boundary, each on (ζ and u and v, sea point)."""
        x, y = metres_on(self.grid, *np.meshgrid(self.grid.lon, self.grid.lat))
        weak = 0.74 + 0.06 * np.cos((x + y) / 45e3)
        late = np.radians(12 + 6 * np.sin((x + y) / 70e3))
        outside = _amphidromic(self.grid)
        tides = {name: outside * _relative(name) for name in _TIDES}
        tides["M2"] *= weak * np.exp(-1j * late)
        tides["S2"] *= 0.8 * np.exp(-1j * np.radians(15))
        for name, change in correction.items():
            laid_out = np.zeros((len(change), *self.grid.sea.shape), complex)
            laid_out[:, self.grid.sea] = np.nan_to_num(change)
            tides[name] = tides.get(name, 0) + laid_out
        true, error = self._weather
        wind = _WIND_SHARE * np.exp(1j * _WIND_TURN) * true + _WIND_ERROR * error
        return Ocean(self.basin, MODEL_PHYSICS, self._forcing(tides, wind), STEP_SECONDS)

    def truth(self) -> Ocean:
        grid = self.true_grid
        lon, lat = np.meshgrid(grid.lon, grid.lat)
        x, y = (metres / 1000 for metres in metres_on(grid, lon, lat))
        banks = 1 + 0.15 * np.sin(x / 5 + y / 9) * np.sin(y / 4 - x / 13)
        # The channel runs west-north-west from Cuxhaven, and fades toward Helgoland.
        off_axis_km = 111 * (lat - 53.9 + 0.25 * (lon - 8.72))
        channel = 9 * np.exp(-((off_axis_km / 7) ** 2) - ((lon - 8.72) / 0.7) ** 2)
        basin = self._basin(grid)
        basin = replace(basin, depth=basin.depth * banks + channel * grid.sea)
        tides = {name: _amphidromic(grid) * _relative(name) for name in _TIDES}
        return Ocean(basin, _TRUE_PHYSICS, self._forcing(tides, self._weather[0]), STEP_SECONDS)

    def km_offshore(self, lon: Floats, lat: Floats) -> Floats:
        return self._shore.query(cartesian_km(lon, lat))[0]

    @cached_property
    def _shore(self) -> KDTree:
        # Helgoland is a rock, about which the sea does not shoal.
        mainland = self.land - shapely.Point(GAUGES["Helgoland"]).buffer(0.1)
        return KDTree(cartesian_km(*shapely.get_coordinates(mainland.segmentize(0.01)).T))

    def _basin(self, grid: Grid) -> Basin:
        depth = 6 + 36 * np.tanh(self.km_offshore(*grid.points) / 45)
        dx, dy = (1000 * km for km in grid.spacing_km)
        f = float(coriolis(self.latitude))
        return Basin(np.nan_to_num(grid.to_map(depth)), dx, dy, f, OPEN_SIDES)

    def _forcing(self, tides: dict[str, Complexes], wind: Complexes) -> Forcing:
        from utide import constit_index_dict, ut_constants

        at_rest = self.times[:1] - (self.spin_up + 1) * self._step
        phases = harmonics(at_rest, list(tides), self.latitude)[0]
        constituents = (
            Constituent(3600 / ut_constants.const.freq[constit_index_dict[name]], *(phase * fields))
            for (name, fields), phase in zip(tides.items(), phases, strict=True)
        )
        return Forcing(tuple(constituents), _Wind(wind), ramp=self.spin_up * STEP_SECONDS / 2)

    @cached_property
    def _weather(self) -> tuple[Complexes, Complexes]:
        """The true wind, and the pattern of the model's error. Any record starts with the same."""
        rng = np.random.default_rng(self.case.seed)
        steps = (Setup.param.days.bounds[1] + WITHHELD_DAYS + SPIN_UP_DAYS + 1) * STEPS_A_DAY
        slow, gusts, error = (red_noise(rng, steps, memory, 2) @ [1, 1j] for memory in (70, 8, 36))
        return _PREVAILING_WIND + 4.5 * slow + gusts, error.astype(complex)


def _relative(name: str) -> complex:
    share, lag = _TIDES[name]
    return share * np.exp(-1j * np.radians(lag))


def _amphidromic(grid: Grid) -> Complexes:
    """ζ, u and v of M2 on (3, y, x): a tilted plane that turns, and the flow that it drives."""
    x, y = metres_on(grid, *np.meshgrid(grid.lon, grid.lat))
    x0, y0 = metres_on(grid, *np.array(_AMPHIDROME))
    slope = np.array([_EAST, -_SOUTH]) / 200e3
    f, rate = float(coriolis(_AMPHIDROME[1])), 1.405e-4j + 4e-5
    u, v = np.linalg.solve([[rate, -f], [f, rate]], -GRAVITY * slope)
    return np.array(np.broadcast_arrays(slope[0] * (x - x0) + slope[1] * (y - y0), u, v))
