"""The base class of users' methods, which blend one time after another."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any, ClassVar
from uuid import uuid4

import numpy as np
from scipy import sparse

from blending.compute.transfer import SentByValue
from blending.core.arrays import Floats, Indices
from blending.core.currents import Currents
from blending.core.geometry import plane_km
from blending.core.problem import Problem
from blending.core.settings import Quantity
from blending.errors import SeablendError
from blending.methods.base import Method
from blending.prepare.pipeline import Preparation

_SWEPT_VALUES = 9


def setting(
    default: float, low: float, high: float, *, label: str, unit: str = "", doc: str = ""
) -> Any:
    """Declares a number of a `Method`. It becomes a keyword, a `--set` key and a slider.

    If the default and both limits are `int`, the slider, sweeps and tuning keep to whole numbers,
    and `blend` receives them as `int`. Write 1.0 and not 1 for a number that may be a fraction.
    """
    if not low <= default <= high or low == high:
        raise SeablendError(f"The default of {label!r} must lie from {low} to {high}.")
    whole = all(isinstance(x, Integral) for x in (default, low, high))
    step = 10.0 ** np.floor(np.log10((high - low) / 40))
    return Quantity(
        default,
        bounds=(low, high),
        step=max(step, 1) if whole else step,
        whole=whole,
        unit=unit,
        label=label,
        doc=doc or label,
    )


@dataclass(frozen=True, eq=False)
class Step:
    """What a `Method` is given at one time. A state is u at each sea point, and then v, in m/s."""

    time: np.datetime64
    """The time, in UTC."""
    first_guess: Floats
    """The model's state, or without a model a mean flow fitted to the radials."""
    radials: Floats
    """The radial velocities that the chosen sites measured, positive toward the radar."""
    errors: Floats
    """Each radial's own standard deviation."""
    operator: sparse.csr_array
    """The sparse matrix H that turns a state into these radials."""
    points_km: Floats
    """Each sea point's distance east and north of the grid's centre, on (point, 2)."""


class HourlyMethod(Method, SentByValue):
    """Subclass it, declare a `title` and one `setting` or more, and write `blend`.

    Sweeps vary the first setting.
    """

    hours_are_independent = True
    registered_as: ClassVar[str]
    _definition: ClassVar[str]

    def __init_subclass__(cls) -> None:
        # A class that is defined again must not meet the results of the old one in a cache.
        cls._definition = uuid4().hex

    def blend(self, step: Step) -> Floats | tuple[Floats, Floats]:
        """Returns the blended state, or the state and its standard deviation.

        It is called for the times that have radials, in any order and from several threads.
        """
        raise NotImplementedError

    @classmethod
    def check_definition(cls) -> None:
        """Refuses a class that cannot work, and fills in what the dashboard asks of a method."""
        own = {key: x for key, x in cls.declared().items() if key not in Method.declared()}
        numbers = [key for key, x in own.items() if isinstance(x, Quantity)]
        if cls.blend is HourlyMethod.blend or not numbers:
            raise SeablendError(
                f"{cls.__name__} needs a blend(self, step), and a blending.setting."
            )
        taken = {*Preparation.declared(), *dir(HourlyMethod), "case", "method", "sites"}
        for key in own.keys() & taken:
            raise SeablendError(f"Seablend uses the name {key!r} itself: rename that setting.")
        cls.title = getattr(cls, "title", cls.__name__)
        cls.tuned, cls.headline = numbers[0], tuple(key for key in own if key != numbers[0])
        low, high = own[cls.tuned].bounds
        values = (np.geomspace if low > 0 else np.linspace)(low, high, _SWEPT_VALUES)
        rounded = np.clip([float(f"{x:.2g}") for x in values], low, high)
        if own[cls.tuned].whole:
            rounded = rounded.round().astype(int)
        cls.tuned_values = tuple(np.unique(rounded).tolist())

    @property
    def key(self) -> str:
        return super().key + self._definition

    def idle(self, problem: Problem) -> set[str]:
        return {"length_scale", "seed"}

    def analyse(self, problem: Problem, hours: Indices, *, spread: bool = False) -> Currents:
        grid, guesses = problem.grid, self.first_guess_at(problem, hours)
        states, spreads = np.array(guesses, float), np.full(guesses.shape, np.nan)
        points, has_spread = plane_km(*grid.points, grid.box.centre), False
        for row, hour in enumerate(hours if problem.radials else ()):
            radials = np.concatenate([site.velocity[hour] for site in problem.radials], dtype=float)
            errors = np.concatenate([site.error[hour] for site in problem.radials], dtype=float)
            if (seen := np.flatnonzero(np.isfinite(radials))).size:
                given = radials[seen], errors[seen], problem.operator[seen], points
                answer = self._checked(Step(problem.times[hour], states[row].copy(), *given))
                states[row], has_spread = answer[0], len(answer) > 1
                spreads[row] = answer[1] if has_spread else np.nan
        known = spreads if spread and has_spread else None
        return Currents(grid, problem.times[hours], states, known)

    def _checked(self, step: Step) -> Floats:
        """The answer on (the state and any spread, state)."""
        try:
            answer = np.atleast_2d(np.asarray(self.blend(step), float))
        except SeablendError:
            raise
        except Exception as error:
            raise SeablendError(f"{self.title} failed: {type(error).__name__}: {error}") from error
        if answer.shape not in ((1, size := step.first_guess.size), (2, size)):
            raise SeablendError(
                f"{self.title} must return a state of {size} values, or a state and its spread, "
                f"not an array of shape {answer.shape}."
            )
        return answer
