"""The correction, stepped through a record."""

import threading
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from blending.compute.cache import cached
from blending.compute.disk_arrays import large_empty
from blending.core.arrays import Floats, Indices
from blending.core.times import HOUR, hours_since
from blending.methods.nudging.physics import Physics
from blending.methods.nudging.pull import NEGLIGIBLE_AFTER, Pull

_STEP_HOURS = 0.25
# A jump in the time axis may last years, so its steps lengthen instead of multiplying.
_MOST_STEPS = 400
# The pull is prepared for about this many point-steps at once, to stay in the processor's cache.
_BATCH = 40_000
# With a longer memory, the record is run from its start, and checkpoints save running it again.
_LONGEST_SPIN_UP_HOURS, _CHECKPOINT_STEPS = 1000, 240


def memory_hours(physics: Physics) -> float:
    """How long before a time the correction may start from nothing without that showing."""
    return NEGLIGIBLE_AFTER / (3600 * physics.decay) if physics.decay else np.inf


def corrections(physics: Physics, pull: Pull, rates: Floats, hours: Indices) -> Floats:
    """On (rate, hour, state), for these indices into the radials' times. `rates` are 1/t_a."""
    size, memory = physics.grid.size, memory_hours(physics)
    result = np.empty((len(rates), len(hours), 2 * size), np.float32)
    remembers = memory > _LONGEST_SPIN_UP_HOURS
    for first, last in _unbroken_runs(
        _knots(pull), np.unique(hours), np.inf if remembers else memory
    ):
        stack = np.zeros((size, len(rates)), complex)
        if remembers:
            first = _resume(stack, physics, pull, rates, int(hours.min()))
        for hour in _stepped(stack, physics, pull, rates, first, last):
            if (wanted := hours == hour).any():
                result[:, wanted] = np.hstack([stack.real.T, stack.imag.T])[:, None]
    return result


def _stepped(
    stack: Floats, physics: Physics, pull: Pull, rates: Floats, first: int, last: int
) -> Iterator[int]:
    """Advances the stack in place through these intervals, and names each at its end."""
    began = pull.sites[0].times[0]
    for edges, reached in _batches(_knots(pull), first, last, max(4, _BATCH // len(stack))):
        middles = began + (edges[:-1] + edges[1:]) / 2 * HOUR
        flows, pulls = pull.guess.at(middles), pull.during(edges)
        stops = [step + 1 for step, at in enumerate(reached[:-1]) if at >= 0]
        for start, stop in zip([0, *stops], [*stops, len(reached)], strict=True):
            seconds = 3600 * (edges[start + 1] - edges[start])
            physics.advance(stack, seconds, flows[start:stop], pulls[start:stop], rates)
            if reached[stop - 1] >= 0:
                yield int(reached[stop - 1])


@dataclass
class _Checkpoints:
    """The stack before every `_CHECKPOINT_STEPS`th interval. The first `known` are filled in."""

    stacks: Floats
    known: int = 1
    lock: threading.Lock = field(default_factory=threading.Lock)


# A sweep of six sites keeps one for each site and value.
@cached(96)
def _checkpoints(physics: Physics, pull: Pull, rates: tuple[float, ...]) -> _Checkpoints:
    count = -(-len(pull.sites[0].times) // _CHECKPOINT_STEPS)
    stacks = large_empty((count, physics.grid.size, len(rates)), complex)
    stacks[0] = 0
    return _Checkpoints(stacks)


def _resume(stack: Floats, physics: Physics, pull: Pull, rates: Floats, hour: int) -> int:
    """Sets the stack to the last checkpoint before an hour, and gives the interval that follows."""
    # The cache's key is a copy without the pull's blocks, which would otherwise never be freed.
    kept = _checkpoints(physics, replace(pull), tuple(rates))
    wanted = hour // _CHECKPOINT_STEPS
    with kept.lock:
        while kept.known <= wanted:
            stack[:], end = kept.stacks[kept.known - 1], kept.known * _CHECKPOINT_STEPS
            list(_stepped(stack, physics, pull, rates, end - _CHECKPOINT_STEPS, end - 1))
            kept.stacks[kept.known] = stack
            kept.known += 1
    stack[:] = kept.stacks[wanted]
    return wanted * _CHECKPOINT_STEPS


def _knots(pull: Pull) -> Floats:
    """Interval i ends at time i. The first leads up to the record, whose radials pull already."""
    times = pull.sites[0].times
    return np.r_[-pull.reach, hours_since(times, times[0])]


def _unbroken_runs(knots: Floats, hours: Indices, memory: float) -> list[list[int]]:
    """The first and last interval of each unbroken run that the sorted hours need."""
    starts = (np.searchsorted(knots, knots[hours + 1] - memory, side="right") - 1).clip(0)
    runs: list[list[int]] = []
    for start, hour in zip(starts, hours, strict=True):
        if runs and start <= runs[-1][1] + 1:
            runs[-1][1] = hour
        else:
            runs.append([start, hour])
    return runs


def _batches(knots: Floats, first: int, last: int, size: int) -> Iterator[tuple[Floats, Indices]]:
    """The edges of some steps, and for each step the index of the time that it ends at, or -1."""
    bounds = knots[first : last + 2]
    counts = np.ceil(np.diff(bounds) / _STEP_HOURS - 1e-6).clip(1, _MOST_STEPS).astype(int)
    ends = counts.cumsum()
    edges = np.interp(np.arange(ends[-1] + 1), np.r_[0, ends], bounds)
    reached = np.full(ends[-1], -1)
    reached[ends - 1] = np.arange(first, last + 1)
    for start in range(0, len(reached), size):
        yield edges[start : start + size + 1], reached[start : start + size]
