"""The settings of nudging, and its analysis of a problem."""

from collections.abc import Iterator, Sequence

import numpy as np
import param

from blending.compute.cache import cached
from blending.core.arrays import Floats, Indices
from blending.core.cautions import Caution
from blending.core.currents import Currents
from blending.core.problem import Problem
from blending.core.settings import Quantity
from blending.errors import SeablendError
from blending.methods.base import automatic_length_km
from blending.methods.first_guess import fitted_mean_flow
from blending.methods.forecasting import Forecasting
from blending.methods.nudging.evolution import corrections, memory_hours
from blending.methods.nudging.physics import Physics
from blending.methods.nudging.pull import Pull

# A sweep evolves its values together, as many as give this many numbers.
_NUMBERS_AT_ONCE = 6_000_000
_TURNED_AWAY = Caution(
    "forecast",
    "rotation turns the correction away from a lasting error of the model, so after some hours "
    "this forecast may be worse than the model.",
    remedy="Try {}, or the method spacetime.",
    settings={"rotation": False},
)


class Nudging(Forecasting):
    """A correction to the model that evolves in time, and relaxes toward the radials."""

    title = "Nudging"
    paper = "Ren and Hartnett (2017)"
    tuned = "nudging_time"
    tuned_values = (0.05, 0.1, 0.2, 0.3, 0.5, 1.0, 2.0, 3.0, 5.0, 10.0, 20.0, 50.0)
    headline = ("radius", "damping_time", "decay_time")

    nudging_time = Quantity(
        0.5,
        bounds=(0.001, 10_000),
        softbounds=(0.05, 50),
        allow_None=True,
        unit="h",
        label="Nudging time",
        doc="t_a, in which the misfit to a radial falls to 1/e; none turns nudging off.",
    )
    radius = Quantity(
        None,
        bounds=(0.05, 500),
        unit="km",
        label="Radius",
        doc="R_n, at which a radial's pull falls to 1/e; by default it suits area and grid.",
    )
    damping_time = Quantity(
        0.5,
        bounds=(0.01, 24),
        softbounds=(0.1, 10),
        unit="h",
        label="Damping time",
        doc="t_d: this long before and after its own time, a radial's pull is 1/e.",
    )
    decay_time = Quantity(
        10.0,
        bounds=(0.1, 10_000),
        softbounds=(1, 100),
        allow_None=True,
        unit="h",
        label="Decay time",
        doc="Time in which a correction that is left alone falls to 1/e; none keeps it.",
    )
    diffusivity = Quantity(
        100.0,
        bounds=(0, 100_000),
        softbounds=(0, 2000),
        step=25,
        unit="m²/s",
        label="Diffusivity",
        doc="Smooths the correction, and spreads it beyond the radials.",
    )
    rotation = param.Boolean(
        False,
        label="Coriolis rotation",
        doc="Turn the correction at the inertial frequency, which suits only inertial errors.",
    )
    advection = param.Boolean(
        True, label="Advection", doc="Carry the correction along with the first guess’s flow."
    )

    def analyse(self, problem: Problem, hours: Indices, *, spread: bool = False) -> Currents:
        if self.nudging_time is None:
            state = self.first_guess_at(problem, hours)
        else:
            (state,) = self.analyse_each(problem, hours, [self.nudging_time])
        return Currents(problem.grid, problem.times[hours], state)

    def analyse_each(
        self, problem: Problem, hours: Indices, values: Sequence[float]
    ) -> Iterator[Floats]:
        guess = self.first_guess_at(problem, hours)
        if not problem.radials or not len(hours):
            yield from (guess.copy() for _ in values)
            return
        known = self.known(problem)
        pull = Pull(
            known.radials,
            known.model or _mean_flow(known, self.length_km(known), self.seed),
            self.radius or automatic_radius_km(problem),
            self.damping_time,
        )
        rates = 1 / (3600 * np.array(values, dtype=float))
        together = max(1, _NUMBERS_AT_ONCE // guess.size)
        for first in range(0, len(rates), together):
            some = rates[first : first + together]
            for correction in corrections(self._physics(problem), pull, some, hours):
                yield guess + correction

    def idle(self, problem: Problem) -> set[str]:
        return super().idle(problem) | ({"seed"} if problem.model else set())

    def notes(self, problem: Problem) -> list[str]:
        notes = super().notes(problem)
        if self.forecast_hours and self.rotation and self.nudging_time and problem.model:
            notes.append(_TURNED_AWAY)
        return notes

    def memory_hours(self, problem: Problem) -> float:
        return memory_hours(self._physics(problem))

    def check(self, problem: Problem) -> None:
        super().check(problem)
        smallest = smallest_radius_km(problem)
        if self.radius and self.radius < smallest:
            raise SeablendError(
                f"A radius of {self.radius:g} km falls between the points of this grid. "
                f"Choose {smallest:g} km or more."
            )

    def _physics(self, problem: Problem) -> Physics:
        decay = 1 / (3600 * self.decay_time) if self.decay_time else 0.0
        return Physics(problem.grid, self.rotation, self.advection, float(self.diffusivity), decay)


def automatic_radius_km(problem: Problem) -> float:
    return float(f"{max(automatic_length_km(problem) / 3, *problem.grid.spacing_km):.2g}")


def smallest_radius_km(problem: Problem) -> float:
    """Smaller still, and many radials would pull at no point of the grid."""
    return float(f"{max(problem.grid.spacing_km) / 4:.2g}")


@cached(16)
def _mean_flow(problem: Problem, length_km: float, seed: int) -> Currents:
    """The fitted mean flow in the place of a model: one state, which holds at all times."""
    mean = fitted_mean_flow(problem, length_km, seed)[0]
    return Currents(problem.grid, problem.times[:1], mean[None].astype(float))
