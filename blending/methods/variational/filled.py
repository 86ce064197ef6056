"""2dVar after the gaps in the radials have been filled from their EOFs."""

import numpy as np
import param

from blending.compute.cache import cached
from blending.core.arrays import Floats, Indices
from blending.core.problem import Problem
from blending.core.settings import Quantity
from blending.core.times import hours_since
from blending.methods.variational.blockwise import mean_square
from blending.methods.variational.filling import FEWEST_TIMES, Filling, learn_filling, usable
from blending.methods.variational.plain import TwoDVar, Window
from blending.methods.variational.record import LEAST_ERROR, RadialTable

# A moving window's statistics are renewed this many times in its length.
_RENEWALS = 4


class EofTwoDVar(TwoDVar):
    """2dVar of radials whose gaps are filled from the patterns of the record itself."""

    title = "EOF + 2dVar"
    headline = ("modes", "first_guess")

    modes = param.Integer(
        None,
        bounds=(1, 500),
        softbounds=(1, 100),
        label="Modes",
        doc="Number of EOFs that count as signal; by default found by cross-validation.",
    )
    noise_level = Quantity(
        None,
        bounds=(0.001, 10),
        softbounds=(0.05, 1),
        label="Noise level",
        doc="RMS noise over RMS radial, to which the errors are scaled; by default estimated.",
    )
    damping = Quantity(
        None,
        bounds=(0.001, 100_000),
        softbounds=(0.001, 10_000),
        label="Damping",
        doc="Holds back the modes in a gap; by default the best in rehearsed outages.",
    )
    window = Quantity(
        None,
        bounds=(0.1, 40_000),
        softbounds=(2, 200),
        unit="days",
        label="Covariance window",
        doc="Length of the moving stretch that gives the statistics; by default the whole record.",
    )
    past_only = param.Boolean(
        False,
        label="Past only",
        doc="As in real time: no later radial takes part, so no mean flow serves as first guess.",
    )

    def unfilled(self) -> TwoDVar:
        """Plain 2dVar with the settings that the two share."""
        return TwoDVar(**{key: getattr(self, key) for key in TwoDVar.declared()})

    def window_at(self, problem: Problem, hour: int) -> Window:
        times = problem.times
        length = 24 * self.window if self.window else np.inf
        if not (self.window or self.past_only):
            return 0, len(times)
        elapsed = hours_since(times, times[0])
        renewal = length / _RENEWALS if self.window else 24.0
        renewed = elapsed[hour] // renewal * renewal
        if self.past_only:
            latest = int(np.searchsorted(elapsed, renewed))
            return int(np.searchsorted(elapsed, elapsed[latest] - length, "right")), latest + 1
        start = max(min(renewed + (renewal - length) / 2, elapsed[-1] - length), 0)
        first = int(np.searchsorted(elapsed, start))
        return first, int(np.searchsorted(elapsed, start + length, "right"))

    def observations(
        self, problem: Problem, window: Window, hours: Indices
    ) -> tuple[Floats, Floats]:
        departures, variances = super().observations(problem, window, hours)
        if (filling := self.filling(problem, window)) is None:
            return departures, variances
        filled, added = filling.filled(departures, self.damping or filling.damping)
        return filled, self.noise_variances(problem, window) + added

    def noise_variances(self, problem: Problem, window: Window) -> Floats:
        """σ² at each cell, for a stretch that supports EOFs."""
        filling = self.filling(problem, window)
        assert filling, "without EOFs, the instruments' errors are used"
        variances = filling.variances.clip(LEAST_ERROR**2)
        if self.radial_error:
            return np.full(variances.size, self.radial_error**2)
        if self.noise_level:
            wanted = self.noise_level**2 * _mean_square(problem, window, filling)
            return variances * max(wanted, LEAST_ERROR**2) / variances[filling.cells].mean()
        return variances

    def mapped_modes(
        self, problem: Problem, window: Window, count: int
    ) -> list[tuple[float, Floats]]:
        """Each leading mode's share of the variance, and its state at one standard deviation."""
        if (filling := self.filling(problem, window)) is None:
            return []
        eofs, minimise = filling.search.eofs, self.minimiser(problem, window)
        radials, modes = np.full(filling.cells.size, np.nan), []
        for variance, pattern in zip(eofs.spectrum, eofs.patterns.T[:count], strict=False):
            radials[filling.cells] = np.sqrt(variance) * pattern
            state = minimise(radials, self.noise_variances(problem, window))
            modes.append((variance / (filling.search.variance or 1), state))
        return modes

    def filling(self, problem: Problem, window: Window) -> Filling | None:
        """None where the stretch is too short to support EOFs."""
        return _filling(self.record(problem), window, self.seed, self.modes)

    def estimated_noise(self, problem: Problem, window: Window) -> float:
        """Eq. 3, with the mean and the first guess counted among what is resolved."""
        if (filling := self.filling(problem, window)) is None:
            return np.nan
        return float(np.sqrt(filling.search.eofs.noise / _mean_square(problem, window, filling)))

    def guess_kind(self, problem: Problem) -> str:
        kind = super().guess_kind(problem)
        return "still water" if self.past_only and kind == "mean flow" else kind

    def notes(self, problem: Problem) -> list[str]:
        if not problem.radials:
            return []
        present = np.hstack([radials.measured for radials in problem.radials])
        site = np.concatenate([np.full(r.lon.size, n) for n, r in enumerate(problem.radials)])
        windows = [self.window_at(problem, hour) for hour in range(len(problem.times))]
        short = {w for w in set(windows) if usable(present[slice(*w)], site) is None}
        if not short:
            return []
        count = sum(window in short for window in windows)
        when = "" if count == len(windows) else f" at {count} of {len(windows)} times"
        return [
            f"The {'window' if self.window else 'record'} is too short to support EOFs{when} "
            f"(they need {FEWEST_TIMES} times with data), so plain 2dVar is used."
        ]


@cached(64)
def _mean_square(problem: Problem, window: Window, filling: Filling) -> float:
    sites = [radials.velocity[slice(*window)] for radials in problem.radials]
    found = mean_square(
        (len(sites[0]), int(filling.cells.sum())),
        lambda rows: np.hstack([site[rows] for site in sites])[:, filling.cells],
    )
    return max(found, LEAST_ERROR**2)


@cached(64)
def _filling(record: RadialTable, window: Window, seed: int, modes: int | None) -> Filling | None:
    departures = record.during(*window).departures
    return learn_filling(departures, record.site, record.range_km, seed, modes)
