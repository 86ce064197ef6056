"""What a visitor chooses on the Compare page. Each method's settings are a group of their own."""

import json
from collections.abc import Mapping
from typing import Self, cast

import numpy as np
import param

from blending.core.arrays import Floats
from blending.core.places import places_in
from blending.core.settings import Choice, Settings
from blending.errors import SeablendError
from blending.experiments.compare.candidates import changes
from blending.experiments.compare.tuning import Search
from blending.methods import METHODS, method_named, name_of
from blending.methods.base import Method
from blending.scores.withholding import Withholding

PINS = ("pin A", "pin B", "pin C", "pin D")
MOST_DRIFTERS = 20


class Runs(Settings):
    """Which runs are compared, and how they are looked at."""

    view = Choice(
        ["Ranking", "Sweep", "Auto-tune", "Maps", "Drifters"],
        label="View",
        doc="What is shown of the runs.",
    )
    method = Choice(
        list(METHODS), label="Method to adjust", doc="The one that is set, swept, tuned and pinned."
    )
    skipped = param.String("", doc="The methods that are left out, with commas.")
    pins = param.String("{}", doc="JSON: for each pin, its method and its changed settings.")

    @classmethod
    def from_values(cls, values: Mapping[str, object]) -> Self:
        runs = super().from_values(values)
        runs.pinned()
        return runs

    def pinned(self) -> dict[str, Method]:
        try:
            pins = json.loads(self.pins)
            if not pins.keys() <= set(PINS):
                raise ValueError(pins)
            return {pin: method_named(x).from_values(own) for pin, (x, own) in sorted(pins.items())}
        except (ValueError, TypeError, AttributeError, RecursionError):
            raise SeablendError("The pinned runs cannot be read.") from None

    def compared(self) -> list[str]:
        return [x for x in METHODS if x == self.method or x not in self.skipped.split(",")]


class Axes(Settings):
    """What a sweep varies."""

    x = param.String("", label="Setting to sweep", doc="It is drawn from left to right.")
    x_values = param.String("", label="Values to sweep", doc="With commas. Empty: a useful range.")
    y = param.String("", label="Second setting", doc="With one, the curve becomes a heat map.")
    y_values = param.String("", label="Values of the second", doc=x_values.doc)


class Pair(Settings):
    """The two runs whose difference is mapped."""

    left = param.String("", label="Left map", doc="The run that the other is subtracted from.")
    right = param.String("", label="Middle map", doc="The run that is subtracted.")
    step = param.Integer(0, bounds=(0, 10**7), doc="The time shown, counted from the gap’s start.")


class Release(Settings):
    """Where drifters start, and for how long they drift."""

    points = param.String(
        "",
        label="Release at (lon, lat; …)",
        doc="Degrees east and north, or click the map. Empty: four places in the gap.",
    )
    hours = param.Integer(
        24,
        bounds=(1, 720),
        softbounds=(3, 150),
        label="Drift (h)",
        doc="Drifters start with the gap, and stop at its end at the latest.",
    )

    @classmethod
    def from_values(cls, values: Mapping[str, object]) -> Self:
        release = super().from_values(values)
        if len(release.positions()) > MOST_DRIFTERS:
            raise SeablendError(f"At most {MOST_DRIFTERS} drifters can be released at once.")
        return release

    def positions(self) -> Floats:
        """On (drifter, lon and lat)."""
        return np.reshape(places_in(self.points), (-1, 2))


def first_choices(method: Method) -> dict[str, Settings]:
    # Methods may have been registered since the import.
    Runs.param.method.objects = list(METHODS)
    return {
        "withholding": Withholding(),
        "runs": Runs(method=name_of(method)),
        "axes": Axes(),
        "search": Search(),
        "pair": Pair(),
        "release": Release(),
        **{name: kind() for name, kind in METHODS.items()},
        name_of(method): method,
    }


def runs_in(choices: Mapping[str, Settings]) -> Runs:
    return cast(Runs, choices["runs"])


def adjusted(choices: Mapping[str, Settings]) -> Method:
    """The method that is being adjusted, with its settings."""
    return cast(Method, choices[runs_in(choices).method])


def adjusting(choices: dict[str, Settings], name: str) -> dict[str, Settings]:
    """With another method to adjust. What was swept and searched belongs to the one before."""
    if name == runs_in(choices).method:
        return choices
    return choices | {
        "runs": choices["runs"].changed(method=name),
        "axes": Axes(),
        "search": choices["search"].changed(vary=""),
    }


def pins_text(pinned: Mapping[str, Method]) -> str:
    return json.dumps({pin: [name_of(one), changes(one)] for pin, one in pinned.items()})
