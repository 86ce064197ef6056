"""The ETKF's settings, and its analysis of a problem."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
import param

from blending.compute.cache import cached
from blending.core.arrays import Floats, Indices
from blending.core.currents import Currents
from blending.core.problem import Problem
from blending.core.settings import PerSite, Quantity
from blending.methods.base import Method
from blending.methods.etkf import ensemble, prior
from blending.methods.etkf.innovations import sampled_hours, unresolved_variance
from blending.methods.etkf.lanczos import NotConverged, shifted_increments
from blending.methods.etkf.many_radials import has_many_radials, increments_for
from blending.methods.etkf.update import update, update_each

_RADIUS_PER_LENGTH = 3


class Etkf(Method):
    """Each hour alone, with the model's variability in time as its error covariance."""

    title = "ETKF"
    paper = "Mujiasih et al. (2021)"
    tuned = "rep_error"
    tuned_values = (
        *(0.0, 0.02, 0.04, 0.06, 0.08, 0.1, 0.125, 0.15, 0.175, 0.2),
        *(0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.6, 0.7, 0.85, 1.0),
        # These show the way back to the first guess.
        *(2.0, 4.0, 10.0),
    )
    headline = ("members", "calibrate")
    hours_are_independent = True

    rep_error = Quantity(
        0.15,
        bounds=(0, 10),
        softbounds=(0, 1),
        step=0.005,
        unit="m/s",
        label="Representativity error",
        doc="What the radar sees and the grid cannot hold. The larger, the less the radar counts.",
    )
    site_rep_error = PerSite(
        bounds=(0, 10),
        unit="m/s",
        label="Error per site",
        doc="A site's own representativity error, in place of the common one.",
    )
    members = param.Integer(
        None,
        bounds=(2, 1_000_000),
        label="Ensemble size",
        doc="Number of members; by default every model time, or 600 smooth flows without a model.",
    )
    calibrate = param.Boolean(
        True,
        label="Calibrate",
        doc="Fit the covariance to the radials: its size, localisation and share of smooth flows. "
        "Off gives the paper's plain ETKF.",
    )
    inflation = Quantity(
        1.0,
        bounds=(0.1, 10),
        softbounds=(0.25, 3),
        step=0.05,
        label="Inflation",
        doc="Multiplies the members' departures from their mean.",
    )
    localisation = Quantity(
        None,
        bounds=(1, 5000),
        unit="km",
        label="Localisation radius",
        doc="Distance at which covariances are tapered to zero; by default it is calibrated.",
    )
    error_factor = Quantity(
        1.0,
        bounds=(0.01, 10_000),
        softbounds=(1, 50),
        step=1,
        label="Instrument variance factor",
        doc="Multiplies the instrument's variance. The paper's rival is 25 with no other error.",
    )

    def analyse(self, problem: Problem, hours: Indices, *, spread: bool = False) -> Currents:
        state = self.first_guess_at(problem, hours)
        if not problem.radials:
            return Currents(problem.grid, problem.times[hours], state)
        innovations, D = self._innovations(problem, hours, state)
        settings, factors = (
            self._covariance_settings(problem),
            self._hourly_factors(problem, innovations),
        )
        # Multiplying P by a factor gives the gain that dividing R does.
        R = (D + self._rep_variance(problem)) / factors
        if self._local_radius(problem):
            patches = prior.local_covariance(problem, settings)
            increments, deviations = patches.update(innovations, R, spread=spread)
            learnt = patches.variance
        else:
            P, H = prior.covariance(problem, settings), problem.operator
            increments, deviations = update_each(P, H, innovations, R, spread=spread)
            learnt = P.variance
        if deviations is not None and self._calibrates(problem):
            lacking = prior.unchecked_variance(problem, settings, learnt)
            lacking = lacking + _unresolved(problem, settings)
            deviations = np.sqrt(factors * deviations**2 + lacking)
        return Currents(problem.grid, problem.times[hours], state + increments, deviations)

    def analyse_for_scores(self, problem: Problem, hours: Indices) -> Floats:
        if problem.radials and not self._local_radius(problem):
            with suppress(NotConverged):
                return next(self._shifted(problem, hours, self._rep_variance(problem), [0.0]))
        return super().analyse_for_scores(problem, hours)

    def analyse_each(
        self, problem: Problem, hours: Indices, values: Sequence[float]
    ) -> Iterator[Floats]:
        if not self._local_radius(problem):
            with suppress(NotConverged):
                yield from self._shifted(problem, hours, 0.0, [value**2 for value in values])
                return
        yield from super().analyse_each(problem, hours, values)

    def response(self, problem: Problem, hour: int, radials: Floats) -> Floats:
        settings, present = self._covariance_settings(problem), np.isfinite(radials[0])
        hours = np.array([hour])
        innovations, D = self._innovations(problem, hours, self.first_guess_at(problem, hours))
        R = (D + self._rep_variance(problem)) / self._hourly_factors(problem, innovations)
        if self._local_radius(problem):
            patches = prior.local_covariance(problem, settings)
            return patches.update(radials, np.broadcast_to(R, radials.shape), spread=False)[0]
        P, H = prior.covariance(problem, settings), problem.operator[present]
        return update(P, H, radials[:, present].T, R[0, present], spread=False)[0].T

    def check(self, problem: Problem) -> None:
        ensemble.check_size(problem, self.members)

    def notes(self, problem: Problem) -> list[str]:
        if not (radius := self._local_radius(problem)):
            return []
        return [
            f"The grid is large, so each place is analysed with the radials within {radius:g} km "
            f"and {ensemble.local_size(problem, self.members)} members."
        ]

    def estimates(self, problem: Problem) -> list[str]:
        if not self._calibrates(problem):
            return ["The ETKF is not calibrated, so its spread may be several times too small."]
        if problem.model is None:
            size = prior.amplitude(problem, self._covariance_settings(problem))
            return [
                f"The ETKF's smooth flows are scaled to the radials, at {size:.2g} m/s, and its "
                "spread includes the error of the mean flow."
            ]
        return [prior.calibration(problem, self._covariance_settings(problem)).description]

    def _local_radius(self, problem: Problem) -> float | None:
        """In km, where the domain is too large for one analysis."""
        tapered = bool(self.localisation or (self.calibrate and problem.model))
        if not ensemble.is_large(problem, self.members, tapered=tapered):
            return None
        return self.localisation or _RADIUS_PER_LENGTH * self.length_km(problem)

    def _shifted(
        self, problem: Problem, hours: Indices, added: Floats | float, shifts: Sequence[float]
    ) -> Iterator[Floats]:
        guess = self.first_guess_at(problem, hours)
        innovations, D = self._innovations(problem, hours, guess)
        active = np.isfinite(innovations).any(axis=1)
        factors = self._hourly_factors(problem, innovations)[active]
        P = prior.covariance(problem, self._covariance_settings(problem))
        system = innovations[active], (D + added)[active] / factors, np.outer(shifts, 1 / factors)
        for increments in (
            increments_for(problem, P, *system)
            if has_many_radials(problem, P)
            else shifted_increments(P, problem.operator, *system)
        ):
            state = guess.copy()
            state[active] += increments
            yield state

    def _calibrates(self, problem: Problem) -> bool:
        return self.calibrate and any(radials.count for radials in problem.radials)

    def _covariance_settings(self, problem: Problem) -> prior.CovarianceSettings:
        radius = self._local_radius(problem) or self.localisation
        length, calibrated = self.length_km(problem), self._calibrates(problem)
        return prior.CovarianceSettings(
            self.members, self.seed, length, self.inflation, radius, calibrated
        )

    def _hourly_factors(self, problem: Problem, innovations: Floats) -> Floats:
        """On (hour, 1)."""
        calibration = prior.calibration(problem, self._covariance_settings(problem))
        return calibration.hourly_factors(innovations)[:, None]

    def _innovations(
        self, problem: Problem, hours: Indices, state: Floats
    ) -> tuple[Floats, Floats]:
        """y - Hx and the instrument's variance D, on (hour, cell of any site)."""
        observed = np.hstack([radials.velocity[hours] for radials in problem.radials])
        error = np.hstack([radials.error[hours] for radials in problem.radials]).astype(float)
        modelled = (problem.operator @ state.T).T
        return observed - modelled, self.error_factor * error**2

    def _rep_variance(self, problem: Problem) -> Floats:
        return np.concatenate(
            [np.full(r.lon.size, self.tuned_at(r.site) ** 2) for r in problem.radials]
        )


@cached(16)
def _unresolved(problem: Problem, settings: prior.CovarianceSettings) -> Floats:
    """On the state. It is found at the default errors, so their slider need not wait for it."""
    method = Etkf(
        members=settings.members,
        seed=settings.seed,
        length_scale=float(np.clip(settings.length_km, *Etkf.param.length_scale.bounds)),
        localisation=settings.localisation_km,
    )
    hours = sampled_hours(problem)
    return np.tile(
        unresolved_variance(problem, hours, method.analyse_for_scores(problem, hours)), 2
    )
