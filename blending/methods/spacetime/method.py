"""The settings of the space-time smoother, and its analysis of a problem."""

from dataclasses import replace

import numpy as np
import param

from blending.compute.jobs import map_jobs
from blending.core.arrays import Floats, Indices
from blending.core.currents import Currents
from blending.core.problem import Problem
from blending.core.settings import Choice, Quantity
from blending.core.times import HOUR, typical_step
from blending.methods.forecasting import Forecasting
from blending.methods.spacetime.windows import MARGIN_STEPS, Options, analysed, response, windows

_DETAIL_IS_DOUBTFUL = (
    "The maps hold fine detail on which neighbouring radials agree. It foretells a radar's own "
    "radials, but is largely that radar's error, so the spread counts it as error and the stated "
    "resolution leaves it out. For the cleanest current and divergence, set detail to off."
)
_DRAFT_MODES = 24


class Spacetime(Forecasting):
    """All hours together, with the errors of sea, model and radars learnt from the radials."""

    title = "Space-time smoother"
    paper = "Seablend’s own method"
    tuned = "error_factor"
    tuned_values = (0.25, 1.0, 4.0, 16.0)
    headline = ("past_only", "detail")

    error_factor = Quantity(
        1.0,
        bounds=(0.05, 1000),
        softbounds=(0.25, 16),
        step=0.25,
        label="Radar variance factor",
        doc="Multiplies the error variances that were learnt for the radars.",
    )
    past_only = param.Boolean(
        False, label="Past only", doc="Use no radial from after each time, as in real time."
    )
    detail = Choice(
        ["auto", "on", "off"],
        label="Fine detail",
        doc="Add what neighbouring radials agree on, current or not; auto does so without a model.",
    )

    def analyse(self, problem: Problem, hours: Indices, *, spread: bool = False) -> Currents:
        return self._analysed(problem, hours, self._options(problem), spread=spread)

    def draft(self, problem: Problem, hours: Indices) -> Currents:
        options = replace(self._options(problem), detail=False, modes=_DRAFT_MODES)
        return self._analysed(problem, hours, options)

    def analyse_without(self, problem: Problem, site: str, hours: Indices) -> Floats:
        """Only the few variances are still learnt with the site, which spares most of the work."""
        return self._analysed(problem, hours, self._options(problem, site)).state

    def _analysed(
        self, problem: Problem, hours: Indices, options: Options, *, spread: bool = False
    ) -> Currents:
        grid, times = problem.grid, problem.times[hours]
        if not problem.radials:
            return Currents(grid, times, self.first_guess_at(problem, hours))
        state = np.empty((len(hours), 2 * grid.size), np.float32)
        deviation = np.empty_like(state) if spread else None

        known = self.known(problem)
        if options.detail and _forecast_without_outage(known, hours):
            options = replace(options, rehearse=False)
        inside = {
            window: rows
            for window in windows(known, past_only=self.past_only)
            if (rows := (window.start <= hours) & (hours < window.stop)).any()
        }
        results = map_jobs(lambda one: analysed(known, one, options, spread), inside, local=True)
        for (window, rows), (its_state, its_deviation) in zip(inside.items(), results, strict=True):
            state[rows] = its_state[hours[rows] - window.start]
            if deviation is not None and its_deviation is not None:
                deviation[rows] = its_deviation[hours[rows] - window.start]
        return Currents(grid, times, state, deviation)

    def response(self, problem: Problem, hour: int, radials: Floats) -> Floats:
        return response(problem, hour, self._options(problem), radials)

    def estimates(self, problem: Problem) -> list[str]:
        return [_DETAIL_IS_DOUBTFUL] if self._options(problem).detail else []

    def _options(self, problem: Problem, without: str = "") -> Options:
        detail = self.detail == "on" or (self.detail == "auto" and problem.model is None)
        return Options(self.past_only, detail, float(self.error_factor), self.seed, without)

    def idle(self, problem: Problem) -> set[str]:
        return super().idle(problem) | {"length_scale"}

    def memory_hours(self, problem: Problem) -> float:
        return float(MARGIN_STEPS * typical_step(problem.times) / HOUR)


def _forecast_without_outage(problem: Problem, hours: Indices) -> bool:
    """Whether the hours end without radials, and at each of them all sites report or none."""
    reporting = np.array([radials.measured[hours].any(axis=1) for radials in problem.radials])
    return not reporting[:, -1:].any() and bool((reporting == reporting[0]).all())
