"""2dVar's settings, and its analysis of a problem."""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from blending.compute.cache import cached
from blending.core.arrays import Floats, Indices
from blending.core.currents import Currents
from blending.core.problem import Problem
from blending.core.settings import Choice, Quantity
from blending.methods.base import Method
from blending.methods.variational.cost import Minimiser, Weights
from blending.methods.variational.record import RadialTable, Scales, scales_of

Window = tuple[int, int]
"""The first row of a stretch of the record, and the row after its last."""

# Chosen with withheld radials of the real records in view.
_REACH_IN_STEPS = 2.5
_KEPT_BYTES = 200e6


class TwoDVar(Method):
    """Each hour alone: the smoothest current that fits the radials, and is still at the coast."""

    title = "2dVar"
    paper = "Yaremchuk and Sentchev (2011)"
    tuned = "smoothing"
    tuned_values = (0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0)
    headline: ClassVar[tuple[str, ...]] = ("first_guess",)
    hours_are_independent = True

    smoothing = Quantity(
        1.0,
        bounds=(0.001, 100_000),
        softbounds=(0.01, 1000),
        label="Smoothing",
        doc="Multiplies the three smoothness weights that are estimated from the radials.",
    )
    first_guess = Choice(
        ["auto", "mean flow", "still water"],
        label="First guess",
        doc="What the analysis departs from; auto is the model, or without one the mean flow.",
    )
    divergence_scale = Quantity(
        None,
        bounds=(0.01, 1000),
        softbounds=(1, 100),
        unit="km",
        label="Divergence scale",
        doc="L_d: the larger, the smoother the divergence; by default estimated.",
    )
    vorticity_scale = Quantity(
        None,
        bounds=(0.01, 1000),
        softbounds=(1, 100),
        unit="km",
        label="Vorticity scale",
        doc="L_c: the larger, the smoother the vorticity; by default estimated.",
    )
    reach = Quantity(
        None,
        bounds=(0.1, 5000),
        softbounds=(1, 200),
        unit="km",
        label="Reach",
        doc="Beyond the radials, the first guess returns over this; by default 2.5 grid steps.",
    )
    radial_error = Quantity(
        None,
        bounds=(0.001, 10),
        softbounds=(0.01, 0.5),
        unit="m/s",
        label="Radial error",
        doc="One error for every radial; by default the instrument's, or the EOFs' estimate.",
    )

    def analyse(self, problem: Problem, hours: Indices, *, spread: bool = False) -> Currents:
        state = self.first_guess_at(problem, hours).astype(float)
        if problem.radials:
            windows = [self.window_at(problem, hour) for hour in hours]
            for window in dict.fromkeys(windows):
                own = np.array([one == window for one in windows])
                observed = self.observations(problem, window, hours[own])
                state[own] += np.array(list(map(self.minimiser(problem, window), *observed)))
        return Currents(problem.grid, problem.times[hours], state)

    def response(self, problem: Problem, hour: int, radials: Floats) -> Floats:
        window = self.window_at(problem, hour)
        (variances,) = self.observations(problem, window, np.array([hour]))[1]
        minimise = self.minimiser(problem, window)
        return np.array([minimise(departures, variances) for departures in radials])

    def first_guess_at(self, problem: Problem, hours: Indices) -> Floats:
        kind = self.guess_kind(problem)
        if kind == "still water":
            return np.zeros((len(hours), 2 * problem.grid.size))
        return super().first_guess_at(
            _without_model(problem) if kind == "mean flow" else problem, hours
        )

    def guess_kind(self, problem: Problem) -> str:
        """`first_guess`, where auto means a model."""
        if self.first_guess == "auto" and problem.model is None:
            return "mean flow"
        return self.first_guess

    def reach_km(self, problem: Problem) -> float:
        return self.reach or _REACH_IN_STEPS * float(np.mean(problem.grid.spacing_km))

    def window_at(self, problem: Problem, hour: int) -> Window:
        """The stretch whose statistics serve an hour."""
        return 0, len(problem.times)

    def observations(
        self, problem: Problem, window: Window, hours: Indices
    ) -> tuple[Floats, Floats]:
        """The departures to be mapped and their variances, on (hour, cell)."""
        record = self.record(problem)
        variances = record.variances[hours]
        if self.radial_error:
            variances = np.full(variances.shape, self.radial_error**2)
        return record.departures[hours], variances

    def record(self, problem: Problem) -> RadialTable:
        return _record(problem, self.guess_kind(problem), self.length_km(problem), self.seed)

    def scales(self, problem: Problem, window: Window) -> Scales:
        found = _scales(self.record(problem), window, self.reach_km(problem))
        return replace(
            found,
            divergence_km=self.divergence_scale or found.divergence_km,
            vorticity_km=self.vorticity_scale or found.vorticity_km,
        )

    def minimiser(self, problem: Problem, window: Window) -> Minimiser:
        grid, scales = problem.grid, self.scales(problem, window)
        weights = scales.weights(grid, self.reach_km(problem), self.smoothing)
        return _minimiser(self.record(problem), weights)


# Maps with and without filling share one, and so do all hours.
@cached(_KEPT_BYTES, lambda minimiser: max(minimiser.nbytes, _KEPT_BYTES / 4))
def _minimiser(record: RadialTable, weights: Weights) -> Minimiser:
    return Minimiser(record.grid, record.H, weights)


@cached(16)
def _without_model(problem: Problem) -> Problem:
    return replace(problem, model=None) if problem.model else problem


@cached(8)
def _record(problem: Problem, first_guess: str, length_km: float, seed: int) -> RadialTable:
    method = TwoDVar(first_guess=first_guess, length_scale=length_km, seed=seed)
    steady = first_guess != "auto"
    return RadialTable.of(
        problem, lambda hours: method.first_guess_at(problem, hours[:1] if steady else hours)
    )


@cached(256)
def _scales(record: RadialTable, window: Window, reach_km: float) -> Scales:
    return scales_of(record.during(*window), reach_km)
