"""The base class of methods: settings, and one call that analyses."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import ClassVar, NamedTuple

import numpy as np
import param

from blending.compute.cache import cached
from blending.core.arrays import Floats, Indices
from blending.core.currents import Currents
from blending.core.problem import Problem
from blending.core.settings import Quantity, Settings
from blending.core.times import typical_step
from blending.methods.first_guess import first_guess
from blending.methods.resolution import Resolution, measured_resolution

# Without a model, the length scale is at most this many cells or km, whichever is longer.
_MOST_CELLS, _SHORTEST_LIMIT_KM = 12, 50.0
_RESPONSE_STEPS = 4


class Field(NamedTuple):
    """Something on (time, sea point) that is written beside the currents."""

    name: str
    meaning: str
    unit: str
    values: Floats


class Method(Settings):
    """A subclass declares its settings and the class variables, and writes `analyse`."""

    title: ClassVar[str]
    paper: ClassVar[str] = ""
    tuned: ClassVar[str]
    """The setting that a sweep varies."""
    tuned_values: ClassVar[tuple[float, ...]]
    headline: ClassVar[tuple[str, ...]] = ()
    """Other settings that the dashboard shows without unfolding."""
    hours_are_independent: ClassVar[bool] = False
    """Whether a few hours cost only their share, so that long work can be done in batches."""
    needs_two_sites: ClassVar[bool] = False
    """Whether the analysis is NaN wherever fewer than two sites see the sea."""

    length_scale = Quantity(
        None,
        bounds=(0.5, 500),
        unit="km",
        label="Length scale",
        doc="Middle size of the eddies assumed without a model; by default a ninth of the area.",
    )
    seed = param.Integer(
        0, bounds=(0, 2**31), label="Seed", doc="Starts the random numbers; same seed, same result."
    )

    def analyse(self, problem: Problem, hours: Indices, *, spread: bool = False) -> Currents:
        """The analysis at `problem.times[hours]`, with its spread if asked for and known."""
        raise NotImplementedError

    def analyse_for_scores(self, problem: Problem, hours: Indices) -> Floats:
        """States on (hour, state). A method may trade digits that no score shows for speed."""
        return self.analyse(problem, hours).state

    def analyse_without(self, problem: Problem, site: str, hours: Indices) -> Floats:
        """`analyse_for_scores` of the other sites. A method may reuse its work on all of them."""
        return self.analyse_for_scores(problem.only(set(problem.sites) - {site}), hours)

    def analyse_each(
        self, problem: Problem, hours: Indices, values: Sequence[float]
    ) -> Iterator[Floats]:
        """`analyse_for_scores` for each value of the tuned setting."""
        for value in values:
            yield self.with_tuned(value).analyse_for_scores(problem, hours)

    def untuned(self) -> "Method":
        """These settings without those that a sweep overrides."""
        return self.with_tuned(self.tuned_values[0])

    def tuned_at(self, site: str) -> float:
        """The value of the tuned setting that holds for a site."""
        return self.per_site.get(site, getattr(self, self.tuned))

    @property
    def per_site(self) -> dict[str, float]:
        """The sites' own values of the tuned setting, for a method that declares `site_<tuned>`."""
        return getattr(self, f"site_{self.tuned}", {})

    @classmethod
    def tunes_per_site(cls) -> bool:
        return f"site_{cls.tuned}" in cls.declared()

    def with_tuned(self, value: float | Mapping[str, float]) -> "Method":
        """With one value of the tuned setting for all sites, or with one for each."""
        if isinstance(value, Mapping):
            return self.changed(**{f"site_{self.tuned}": value})
        cleared: dict[str, object] = {f"site_{self.tuned}": {}} if self.tunes_per_site() else {}
        return self.changed(**{self.tuned: value}, **cleared)

    def idle(self, problem: Problem) -> set[str]:
        """The settings that change no map or score of the problem, and so need no widget."""
        return {"length_scale"} if problem.model else set()

    def memory_hours(self, problem: Problem) -> float:
        """Where hours are not independent: how many before those asked for must be computed."""
        return np.inf

    def for_writing(self, problem: Problem) -> Problem:
        """The problem on the time axis of the written currents, which a forecast lengthens."""
        return problem

    @property
    def data_stop(self) -> np.datetime64 | None:
        """The time after which no radial is used, if there is one."""
        return None

    def check(self, problem: Problem) -> None:
        """Raise `SeablendError` if the settings cannot apply to the problem's sites or model."""

    def notes(self, problem: Problem) -> list[str]:
        """What the user must know of this analysis, such as a fallback. Quick to answer."""
        return []

    def estimates(self, problem: Problem) -> list[str]:
        """What the method has chosen from the radials, in sentences. It may take some work."""
        return []

    def resolution(self, problem: Problem) -> Resolution | None:
        """The effective resolution, if there is any radial. It may take some work."""
        return _resolution(self, problem) if any(r.count for r in problem.radials) else None

    def response(self, problem: Problem, hour: int, radials: Floats) -> Floats:
        """The corrections on (case, state) that departures on (case, cell) would cause at an hour.

        Here each case is blended with still water, for a few steps if the method has a memory. A
        method that learns from the record must use what it learnt from the real one instead.
        """
        steps = 1 if self.hours_are_independent else _RESPONSE_STEPS
        departures = np.repeat(radials, steps, axis=0)
        times = problem.times[hour] - typical_step(problem.times) * np.arange(len(departures))[::-1]
        ends = np.cumsum([site.lon.size for site in problem.radials])
        sites = tuple(
            replace(site.on_times(times, np.full(len(times), hour)), velocity=velocity)
            for site, velocity in zip(problem.radials, np.hsplit(departures, ends), strict=False)
        )
        still = Currents(problem.grid, times[:1], np.zeros((1, 2 * problem.grid.size)))
        last_steps = np.arange(steps - 1, len(times), steps)
        return self.analyse(Problem(problem.grid, times, sites, still), last_steps).state

    def fields(self, problem: Problem, hours: Indices) -> list[Field]:
        """What is written beside the currents of these hours."""
        return []

    def first_guess_at(self, problem: Problem, hours: Indices) -> Floats:
        """The first guess on (hour, state): the model, or a mean flow fitted to the radials."""
        return first_guess(problem, hours, self.length_km(problem), self.seed)

    def length_km(self, problem: Problem) -> float:
        return self.length_scale or automatic_length_km(problem)


@cached(32, key=lambda method, problem: (method.key, problem))
def _resolution(method: Method, problem: Problem) -> Resolution:
    return measured_resolution(problem, partial(method.response, problem))


def automatic_length_km(problem: Problem) -> float:
    """A ninth of the side of a square with the grid's area.

    Without a model it has a limit, so that a longer coast has more eddies and not larger ones.
    """
    length = np.sqrt(np.prod(problem.grid.box.size_km)) / 9
    longest = (
        np.inf
        if problem.model
        else max(_MOST_CELLS * max(problem.grid.spacing_km), _SHORTEST_LIMIT_KM)
    )
    return float(f"{min(length, longest):.2g}")
