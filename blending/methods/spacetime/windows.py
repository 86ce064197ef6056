"""The analysis of a record in windows, so that its time is linear and its memory bounded."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from blending.compute.cache import cached
from blending.core.arrays import Floats
from blending.core.problem import Problem
from blending.core.times import HOUR, typical_step
from blending.methods.model_error import variance_beyond_radars
from blending.methods.spacetime.detail import passing_detail
from blending.methods.spacetime.learning import Learnt, learn, with_errors_times
from blending.methods.spacetime.passes import Pass
from blending.methods.spacetime.record import Record, Stretch

WINDOW_STEPS, MARGIN_STEPS = 240, 48
_FIRST_RELEARNING = 6
_KEPT_BYTES = 200_000_000
# Likelihood takes some of a real radar's errors for current, and so says too much about gaps.
# Where the detail restores the fit to the radials, the smoother can afford to doubt them.
_CAUTION_WITH_DETAIL = 8
# That leaves the detail more to restore than it had while it was learnt.
_DETAIL_WITH_CAUTION = 3
# A model's errors last for days, so a few hours understate them. With this many, their variance
# is doubled.
_DOUBT_HOURS = 8


@dataclass(frozen=True)
class Window:
    start: int
    stop: int
    known: int
    """The number of the record's steps that its variances and mean are learnt from."""


@dataclass(frozen=True)
class Options:
    past_only: bool
    detail: bool
    error_factor: float
    seed: int


def windows(problem: Problem, *, past_only: bool) -> list[Window]:
    """In real time, all is learnt anew whenever the record has doubled."""
    steps = len(problem.times)
    if not past_only:
        return _cut(0, steps, steps)
    first = min(int(np.argmax(radials.measured.any(axis=1))) for radials in problem.radials)
    doublings = first + _FIRST_RELEARNING * 2 ** np.arange(steps.bit_length())
    starts = sorted({0, first, *doublings[doublings < steps].tolist()})
    return [one for ends in pairwise([*starts, steps]) for one in _cut(*ends, ends[0] + 1)]


def _cut(start: int, stop: int, known: int) -> list[Window]:
    firsts = list(range(start, max(stop - MARGIN_STEPS, start + 1), WINDOW_STEPS))
    return [Window(*ends, known) for ends in pairwise([*firsts, stop])]


@cached(_KEPT_BYTES, lambda result: min(2 * result[0].nbytes, _KEPT_BYTES))
def analysed(
    problem: Problem, window: Window, options: Options, spread: bool
) -> tuple[Floats, Floats | None]:
    """The currents on (step, state), and their standard deviation if asked for."""
    if spread and options.detail:
        # Under what was learnt, the plain analysis is the mean of all possible seas. The expected
        # squared error of any other is thus its variance plus the square of their difference.
        state, _ = analysed(problem, window, options, False)
        plain, deviation = analysed(problem, window, replace(options, detail=False), True)
        assert deviation is not None
        return state, np.hypot(deviation, state - plain)
    learnt = learn(problem, window.known, options.seed)
    if learnt is None:
        guess = Record(problem, 0).first_guess_at(slice(window.start, window.stop))
        return guess, guess + np.nan if spread else None
    record, past_only = learnt.record, options.past_only
    first = max(window.start - MARGIN_STEPS, 0)
    stretch = record.stretch(slice(first, window.stop + (0 if past_only else MARGIN_STEPS)))
    kept = slice(window.start - first, window.stop - first)

    caution = _CAUTION_WITH_DETAIL if options.detail else 1
    assumed = with_errors_times(learnt, caution * options.error_factor)
    noise = learnt.noise.variance(stretch) * np.float32(options.error_factor)
    done = Pass(stretch, assumed.timescales, learnt.steady.radials, noise)
    state = learnt.steady.flow + done.currents(past_only=past_only)
    if options.detail:
        state += _detail(learnt, stretch, state, noise, past_only=past_only)
    state = state[kept] + record.first_guess_at(slice(window.start, window.stop))
    if not spread:
        return state, None
    rng = np.random.default_rng([options.seed, 3, window.start])
    variances = done.variance(kept, rng, past_only=past_only) + assumed.lasting_variance
    if problem.model is not None:
        learnt_hours = window.known * typical_step(problem.times) / HOUR
        variances *= 1 + _DOUBT_HOURS / max(learnt_hours, _DOUBT_HOURS)
        variances += variance_beyond_radars(problem, variances)
    return state, np.sqrt(variances).astype(np.float32)


def _detail(
    learnt: Learnt, stretch: Stretch, state: Floats, noise: Floats, *, past_only: bool
) -> Floats:
    record, found = learnt.record, learnt.detail
    if not (variance := _DETAIL_WITH_CAUTION * found.variance):
        return found.lasting
    misfits = stretch.departures - record.seen(state + found.lasting) - found.misfit
    precision = stretch.measured / noise
    return found.lasting + passing_detail(
        record, stretch.hours, misfits, precision, variance, past_only=past_only
    )
