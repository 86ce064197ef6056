"""Observed totals: the classic combination of radials, point by point and hour by hour."""

import numpy as np
import param

from blending.core.arrays import Indices
from blending.core.currents import Currents
from blending.core.problem import Problem
from blending.core.settings import Quantity
from blending.methods.base import Field, Method
from blending.prepare.cells import nearest_spacing_km, polar_steps
from blending.prepare.totals import Totals, totals_at

# Operators commonly search two range cells around each point.
_RANGE_CELLS = 2


class LeastSquares(Method):
    """The current that fits the radials around each point, where two sites see it."""

    title = "Observed totals"
    paper = "Lipa and Barrick (1983)"
    tuned = "search_radius"
    tuned_values = (1.0, 2.0, 3.0, 5.0, 7.0, 10.0, 15.0, 20.0, 30.0)
    headline = ("max_gdop", "weighted")
    hours_are_independent = True
    needs_two_sites = True

    search_radius = Quantity(
        None,
        bounds=(0.1, 100),
        softbounds=(0.5, 30),
        unit="km",
        label="Search radius",
        doc="Radials this near a point are combined there; by default two range cells.",
    )
    max_gdop = Quantity(
        1.5,
        bounds=(0.1, 100),
        softbounds=(0.25, 5),
        step=0.05,
        label="GDOP limit",
        doc="No total is given where the beams' geometry magnifies errors more than this.",
    )
    weighted = param.Boolean(
        True, label="Weigh by errors", doc="Weigh each radial by the inverse of its variance."
    )

    def analyse(self, problem: Problem, hours: Indices, *, spread: bool = False) -> Currents:
        totals = self.totals(problem, hours)
        return Currents(
            problem.grid, problem.times[hours], totals.state, totals.spread if spread else None
        )

    def totals(self, problem: Problem, hours: Indices) -> Totals:
        if not problem.radials:
            nothing = np.full((len(hours), 2 * problem.grid.size), np.nan)
            return Totals(nothing, nothing, nothing[:, ::2])
        return totals_at(
            problem.radials,
            *problem.grid.points,
            self.search_radius or automatic_search_km(problem),
            self.max_gdop,
            weighted=self.weighted,
            hours=hours,
        )

    def fields(self, problem: Problem, hours: Indices) -> list[Field]:
        gdop = self.totals(problem, hours).gdop
        return [Field("gdop", "geometric dilution of precision", "1", gdop)]

    def notes(self, problem: Problem) -> list[str]:
        if len(problem.radials) == 1 and not problem.radials[0].totals:
            return ["One site gives no totals by least squares: add another, or use 2dvar."]
        return []

    def idle(self, problem: Problem) -> set[str]:
        return {"length_scale", "seed"}


def automatic_search_km(problem: Problem) -> float:
    steps = [
        polar[1] if (polar := polar_steps(radials)) else nearest_spacing_km(radials) / _RANGE_CELLS
        for radials in problem.radials
        if radials.count
    ]
    return float(f"{_RANGE_CELLS * max(steps, default=1.0):.2g}")
