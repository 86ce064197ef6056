"""The parts of a twin, and its definition in data/cases."""

import tomllib
from dataclasses import dataclass

import numpy as np

from blending.compute.storage import BUNDLED, Arrays
from blending.core.arrays import Times
from blending.core.currents import Currents
from blending.core.geometry import Box
from blending.core.grid import Grid
from blending.core.radials import Radials
from blending.core.series import Wind
from blending.core.times import HOUR
from blending.ocean.radar import Radar


@dataclass(frozen=True)
class Definition:
    title: str
    about: str
    box: Box
    start: np.datetime64
    hours: int
    seed: int
    radars: tuple[Radar, ...]

    @property
    def times(self) -> Times:
        return self.start + HOUR * np.arange(self.hours)


def definition(name: str) -> Definition:
    stored = tomllib.loads((BUNDLED / "cases" / f"{name}.toml").read_text("utf-8"))
    return Definition(
        stored["title"],
        stored["about"],
        Box(*stored["box"]),
        np.datetime64(stored["start"], "s"),
        stored["hours"],
        stored["seed"],
        tuple(Radar(**radar) for radar in stored.get("radar", [])),
    )


@dataclass(frozen=True, eq=False)
class Twin:
    """`truth` is the perfect blend: on the model's grid, with tides only if the model has them."""

    radials: tuple[Radials, ...]
    model: Currents
    truth: Currents
    wind: Wind

    def to_arrays(self) -> Arrays:
        grid = self.model.grid
        arrays: Arrays = {"lon": grid.lon, "lat": grid.lat, "sea": grid.sea}
        for name, currents in (("model", self.model), ("truth", self.truth)):
            arrays |= {name: currents.state, f"{name}.times": currents.times}
        arrays["wind"] = np.array([self.wind.u, self.wind.v])
        arrays["sites"] = np.array([radials.site for radials in self.radials])
        for radials in self.radials:
            arrays |= radials.to_arrays()
        return arrays

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "Twin":
        grid = Grid(arrays["lon"], arrays["lat"], arrays["sea"])
        radials = [Radials.from_arrays(site, arrays) for site in arrays["sites"].tolist()]
        model, truth = (Currents(grid, arrays[f"{x}.times"], arrays[x]) for x in ("model", "truth"))
        return cls(tuple(radials), model, truth, Wind("simulated", truth.times, *arrays["wind"]))
