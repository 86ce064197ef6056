"""The paper's first scheme: blend each site alone over a range of one setting, score everywhere."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain

import numpy as np
import xarray as xr

from blending.compute.jobs import map_jobs
from blending.core.arrays import Floats, Indices, mean_of_finite
from blending.core.operator import radial_operator
from blending.core.problem import Problem
from blending.core.radials import Radials
from blending.methods.base import Method
from blending.scores.batches import hour_batches
from blending.scores.coverage import sites_can_score_each_other
from blending.scores.patches import Withheld


@dataclass(frozen=True, eq=False)
class Sweep:
    """RMS in m/s over the fraction of the record that is `done`.

    `curves` are keyed by (assimilated site, scored site), and so are `baselines`, the RMS of the
    first guess. With a model that is the same whichever site is assimilated.

    `withheld` is the curve of all chosen sites together, on patches that are withheld from them.
    With `by_patches` it is the one to judge by, as the sites cannot score one another.
    """

    setting: str
    values: tuple[float, ...]
    curves: dict[tuple[str, str], Floats]
    baselines: dict[tuple[str, str], float]
    hours: int
    done: float
    withheld: Withheld | None = None
    by_patches: bool = False

    @property
    def best(self) -> dict[str, float]:
        """For each assimilated site, the value that scores best at the other sites."""
        sites = dict.fromkeys(assimilated for assimilated, _ in self.curves)
        # A flat curve means that the site never reported together with another.
        return {s: self.best_for([s]) for s in sites if np.ptp(self._independent([s])) > 1e-9}

    def best_for(self, sites: Sequence[str]) -> float:
        """The one value that, given to each of these sites, scores best at the others."""
        return self.values[int(self._independent(sites).argmin())]

    def _independent(self, sites: Sequence[str]) -> Floats:
        curves = [c for (given, at), c in self.curves.items() if given in sites and given != at]
        return mean_of_finite(np.reshape(curves, (-1, len(self.values))), axis=0)

    @property
    def model_rms(self) -> dict[str, float]:
        """At each site, the RMS of a first guess that has not seen it, where there is one."""
        at_site = {}
        for site in dict.fromkeys(scored for _, scored in self.baselines):
            unseen = [x for (given, at), x in self.baselines.items() if at == site != given]
            at_site[site] = float(np.mean(unseen)) if unseen else self.baselines[site, site]
        return at_site

    def to_xarray(self) -> xr.DataArray:
        """The curves on (assimilated, scored_at, the setting)."""
        given, scored = (list(dict.fromkeys(sites)) for sites in zip(*self.curves, strict=True))
        values = [[self.curves[site, at] for at in scored] for site in given]
        axes = [("assimilated", given), ("scored_at", scored), (self.setting, list(self.values))]
        return xr.DataArray(values, axes, name="rms", attrs={"units": "m s-1"})


def sweep_sites(problem: Problem, method: Method, sites: Sequence[str]) -> Iterator[Sweep]:
    """Ever more complete curves. The last covers the whole record."""
    values = method.tuned_values
    batches = hour_batches(problem, method)
    tasks = [(site, hours) for hours in batches for site in sites]
    results = map_jobs(partial(_hourly_rms, problem, method), tasks)
    sums, counts = np.zeros((2, len(sites), len(values) + 1, len(problem.sites)))
    done, by_patches = 0, not sites_can_score_each_other(problem)
    for (site, hours), result in zip(tasks, results, strict=True):
        scored_hours = np.isfinite(result)
        sums[sites.index(site)] += result.sum(axis=-1, dtype=float, where=scored_hours)
        counts[sites.index(site)] += scored_hours.sum(axis=-1)
        if site == sites[-1]:
            done += len(hours)
            mean = sums / np.where(counts, counts, np.nan)
            pairs = {
                (given, scored): mean[i, :, j]
                for i, given in enumerate(sites)
                for j, scored in enumerate(problem.sites)
            }
            curves: dict[tuple[str, str], Floats] = {pair: both[1:] for pair, both in pairs.items()}
            baselines = {pair: float(both[0]) for pair, both in pairs.items()}
            yield Sweep(
                method.tuned,
                values,
                curves,
                baselines,
                done,
                done / len(problem.times),
                None,
                by_patches,
            )


def _hourly_rms(problem: Problem, method: Method, task: tuple[str, Indices]) -> Floats:
    """On (the first guess and then each value, scored site, hour)."""
    site, hours = task
    given = problem.only([site])

    scorers = [_scorer(problem, radials, hours) for radials in problem.radials]
    analyses = method.analyse_each(given, hours, method.tuned_values)
    by_hour = (
        np.ascontiguousarray(x.T, np.float32)
        for x in chain([method.first_guess_at(given, hours)], analyses)
    )
    return np.array([[score(states) for score in scorers] for states in by_hour])


def _scorer(problem: Problem, radials: Radials, hours: Indices) -> Callable[[Floats], Floats]:
    """From states on (state, hour) to each hour's RMS, with what all values share done once."""
    H = radial_operator(problem.grid, radials).astype(np.float32)
    present = np.ascontiguousarray(radials.measured[hours].T, np.float32)
    observed = np.ascontiguousarray(np.nan_to_num(radials.velocity[hours]).T)
    count = np.where(present.any(axis=0), present.sum(axis=0), np.nan)

    def score(states: Floats) -> Floats:
        difference = H @ states * present - observed
        return np.sqrt(np.einsum("ij,ij->j", difference, difference) / count)

    return score
