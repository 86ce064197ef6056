"""Where the members come from: the model's own history, or smooth random flows."""

import numpy as np

from blending.compute.cache import cached
from blending.compute.disk_arrays import blocks
from blending.core.arrays import Floats, Indices
from blending.core.currents import Currents
from blending.core.grid import Grid
from blending.core.problem import Problem
from blending.errors import SeablendError
from blending.methods.first_guess import MEAN_FLOW_COUNT, smooth_flows

SMOOTH_MEMBERS = 600
MAX_SMOOTH_MEMBERS = 5000
MAX_LOCAL_MEMBERS = 600
# Beyond either of these, one analysis of the whole domain needs too much memory or too high a rank.
MAX_GLOBAL_POINTS, MAX_GLOBAL_VALUES = 10_000, 25_000_000


def full_size(problem: Problem) -> int:
    """The number of members when none is asked for."""
    return SMOOTH_MEMBERS if problem.model is None else len(problem.model.times)


def check_size(problem: Problem, members: int | None) -> None:
    if problem.model is None:
        if members and members > MAX_SMOOTH_MEMBERS:
            raise SeablendError(f"Without a model there are at most {MAX_SMOOTH_MEMBERS} members.")
    elif (members or 2) > full_size(problem):
        raise SeablendError(
            f"The ensemble is the model's own history, and {members or 2} members need as many "
            f"model times, but the model has {full_size(problem)}. Give a longer model run, "
            "fewer members or another method."
        )


def is_large(problem: Problem, members: int | None, *, tapered: bool) -> bool:
    """Whether analyses are local. It ignores the sites, so a case's blends all agree."""
    size = 2 * problem.grid.size
    width = 0 if tapered else min(members or full_size(problem), size)
    return problem.grid.size > MAX_GLOBAL_POINTS or size * width > MAX_GLOBAL_VALUES


def local_size(problem: Problem, members: int | None) -> int:
    return min(members or full_size(problem), MAX_LOCAL_MEMBERS)


def member_states(
    grid: Grid, model: Currents | None, count: int, seed: int, length_km: float
) -> tuple[Floats, Indices]:
    """States, and which of them are members."""
    if model is None:
        return smooth_flows(grid, length_km, max(count, MEAN_FLOW_COUNT), seed), np.arange(count)
    return model.state, member_times(model, count, seed)


def member_times(model: Currents, count: int, seed: int) -> Indices:
    """One shuffle for every size makes each ensemble a part of all larger ones."""
    return np.sort(np.random.default_rng(seed).permutation(len(model.times))[:count])


@cached(1)
def anomalies_of(
    grid: Grid, model: Currents | None, count: int, seed: int, length_km: float
) -> Floats:
    """On (state, member). Every choice of sites shares them."""
    states, rows = member_states(grid, model, count, seed, length_km)
    anomalies = np.empty((states.shape[1], count), np.float32)
    for some in blocks(count, len(anomalies)):
        anomalies[:, some] = states[rows[some]].T
    anomalies -= anomalies.mean(axis=1, keepdims=True)
    return anomalies
