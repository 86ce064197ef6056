"""The same drifters in the currents of every run of a comparison."""

from dataclasses import dataclass

import numpy as np

from blending.core.arrays import Floats, Times
from blending.core.currents import Currents
from blending.core.geometry import wrap_near
from blending.core.grid import Grid
from blending.core.operator import reaches
from blending.core.radials import Radials
from blending.core.times import HOUR
from blending.errors import SeablendError
from blending.experiments.compare.comparison import Comparison
from blending.scores.drifters import separation_km, tracks

TRUTH = "truth"


@dataclass(frozen=True, eq=False)
class Drift:
    """The `reference` is a twin's truth, or else the best run. `first_state` is its current."""

    times: Times
    tracks: dict[str, Floats]
    reference: str
    first_state: Floats

    @classmethod
    def of(cls, comparison: Comparison, starts: Floats, hours: float) -> "Drift":
        """From `starts` on (drifter, lon and lat), at the first scored time."""
        holdout = comparison.holdout
        grid, times = holdout.test.given.grid, holdout.test.withheld.times
        check_afloat(grid, starts)
        times = times[times <= times[0] + hours * HOUR]
        runs = {TRUTH: holdout.truth} | {x: comparison.currents(x) for x in comparison.standings}
        states = {name: one.state[: len(times)] for name, one in runs.items() if one}
        paths = {name: tracks(Currents(grid, times, x), *starts.T) for name, x in states.items()}
        reference = next(iter(states))
        return cls(times, paths, reference, states[reference][0])

    @property
    def separations_km(self) -> dict[str, Floats]:
        """For each run, the drifters' mean distance from the reference's at each time."""
        return {
            name: separation_km(own, self.tracks[self.reference]).mean(axis=1)
            for name, own in self.tracks.items()
        }


def check_afloat(grid: Grid, starts: Floats) -> None:
    for lon, lat in starts[~reaches(grid, starts[:, 0], starts[:, 1])]:
        raise SeablendError(f"No drifter can start at {lon:.3f}, {lat:.3f}: the grid has no sea.")


def spread_over(radials: Radials) -> Floats:
    """A cell in the middle of each quarter of the coverage, on (cell, lon and lat)."""
    places = np.column_stack([wrap_near(radials.lon, radials.lon[0]), radials.lat])
    places = places.repeat(radials.measured.sum(axis=0), axis=0)
    quarters = (places > np.median(places, axis=0)) @ [1, 2]
    parts = [places[quarters == quarter] for quarter in np.unique(quarters)]
    return np.array([x[np.hypot(*(x - np.median(x, axis=0)).T).argmin()] for x in parts])
