"""The analysis of a record in windows, so that its time is linear and its memory bounded."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from blending.compute.cache import cached
from blending.compute.jobs import map_jobs
from blending.core.arrays import Floats
from blending.core.problem import Problem
from blending.core.times import HOUR, typical_step
from blending.methods.model_error import influence, variance_beyond_radars
from blending.methods.spacetime.departures import Departures
from blending.methods.spacetime.detail import detail
from blending.methods.spacetime.learning import Learnt, learn, with_errors_times
from blending.methods.spacetime.modes import MOST_MODES
from blending.methods.spacetime.passes import Pass
from blending.methods.tiles import Tile, tiles_of

WINDOW_STEPS, MARGIN_STEPS = 240, 48
_RESPONSE_MARGIN = 4
_FIRST_RELEARNING = 6
_KEPT_BYTES = 200_000_000
# Likelihood takes some of a real radar's errors for current, and so says too much about gaps.
# Where the detail restores the fit to the radials, the smoother can afford to doubt them.
_ERROR_FACTOR_WITH_DETAIL = 8
# More modes add nothing to the detail's skill, and their cost grows with the cube.
_MODES_WITH_DETAIL = 100
# A model's errors last for days, so a few hours understate them. With this many, their variance
# is doubled. Fitted so that the 90 % band holds on one day of a Mediterranean model's twin.
_SHORT_RECORD_HOURS = 8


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
    without: str = ""
    """A site whose radials are left out, though the variances were learnt with them."""
    modes: int | None = None
    """At most this many, in place of the usual number."""
    rehearse: bool = True
    """Whether the detail rehearses outages, which changes only the steps that lie in one."""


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
    steps = _with_margins(window, options)
    kept = slice(window.start - steps.start, window.stop - steps.start)
    if not options.detail:
        state, *variance = _joined(problem, window, options, 1, spread)[:, kept]
        return state.copy(), np.sqrt(variance[0]) if spread else None
    if spread:
        # Under what was learnt, the plain analysis is the mean of all possible seas. The expected
        # squared error of any other is thus its variance plus the square of their difference.
        state, _ = analysed(problem, window, options, False)
        plain, left = _joined(problem, window, options, 1, True)[:, kept]
        return state, np.sqrt(left + (state - plain) ** 2)

    def without(site: str) -> Floats:
        return _joined(
            problem, window, replace(options, without=site), _ERROR_FACTOR_WITH_DETAIL, False
        )[0]

    state, given = without(options.without), problem.only(set(problem.sites) - {options.without})
    known = kept.start + 1 if options.past_only else None
    rehearse = without if options.rehearse and not (options.past_only or options.without) else None
    return (state + detail(given, steps, state, options.error_factor, known, rehearse))[
        kept
    ].copy(), None


def response(problem: Problem, hour: int, options: Options, radials: Floats) -> Floats:
    """As `Method.response`, for departures that last some hours. It leaves out the detail."""
    window = next(x for x in windows(problem, past_only=options.past_only) if hour < x.stop)
    steps = slice(max(hour - _RESPONSE_MARGIN, 0), hour + _RESPONSE_MARGIN + 1)
    whole = np.zeros((len(radials), 2 * problem.grid.size))
    for tile in tiles_of(problem):
        if learnt := _learnt(tile.problem, window, options):
            stretch, factor = learnt.record.stretch(steps), options.error_factor
            timescales = with_errors_times(learnt, factor).timescales
            noise = learnt.noise.variance(stretch) * np.float32(factor)
            done = Pass(stretch, timescales, learnt.steady.radials, noise)
            part = done.response(
                hour - steps.start, radials[:, tile.cells], past_only=options.past_only
            )
            whole[:, tile.rows] += tile.weight * part
    return whole


def _with_margins(window: Window, options: Options) -> slice:
    after = 0 if options.past_only else MARGIN_STEPS
    return slice(max(window.start - MARGIN_STEPS, 0), window.stop + after)


def _joined(
    problem: Problem, window: Window, options: Options, shared_error_factor: float, spread: bool
) -> Floats:
    """The smoother of all tiles, on (the current and any variance, step with margins, state)."""
    tiles, times = tiles_of(problem), problem.times[_with_margins(window, options)]
    whole = np.zeros((3 if spread else 1, len(times), 2 * problem.grid.size), np.float32)

    def smoothed(tile: Tile) -> Floats:
        # Options that make no difference to the tile must not keep it from being shared.
        without = options.without if options.without in tile.problem.sites else ""
        own = replace(options, without=without, rehearse=False)
        return _smoothed(tile.problem, window, own, shared_error_factor, spread)

    parts = map_jobs(smoothed, tiles, local=True)
    for tile, part in zip(tiles, parts, strict=True):
        whole[..., tile.rows] += tile.weight * part

    # Far from the radars, and behind land, the model and its own error return.
    kept = influence(problem.only(set(problem.sites) - {options.without})).astype(np.float32)
    whole[0] *= kept
    if problem.model is not None:
        whole[0] += (1 - kept) * problem.model.at(times)
    if not spread:
        return whole
    variance, guess_variance = whole[1], whole[2, 0]
    variance += (1 - kept**2) * (guess_variance - variance)
    if problem.model is not None:
        learnt_hours = window.known * typical_step(problem.times) / HOUR
        variance += variance_beyond_radars(problem, guess_variance)
        variance *= 1 + _SHORT_RECORD_HOURS / max(learnt_hours, _SHORT_RECORD_HOURS)
    return whole[:2]


def _learnt(problem: Problem, window: Window, options: Options) -> Learnt | None:
    modes = _MODES_WITH_DETAIL if options.detail else MOST_MODES
    return learn(problem, window.known, options.seed, options.modes or modes)


# Blends that leave out different sites share most of their tiles.
@cached(_KEPT_BYTES / 2, lambda part: part.nbytes)
def _smoothed(
    problem: Problem, window: Window, options: Options, shared_error_factor: float, spread: bool
) -> Floats:
    """The current, and with `spread` its error variance and that of the first guess."""
    steps = _with_margins(window, options)
    learnt = _learnt(problem, window, options)
    if learnt is None:
        guess = Departures(problem, 0).first_guess_at(steps)
        return np.array([guess, guess + np.nan, guess + np.nan]) if spread else guess[None]
    record, steady, past_only = learnt.record, learnt.steady, options.past_only
    stretch = record.stretch(steps)
    if options.without:
        withheld = record.site == problem.sites.index(options.without)
        stretch = replace(stretch, measured=stretch.measured & ~withheld)
        steady = learnt.steady_without(withheld)

    assumed = with_errors_times(learnt, shared_error_factor * options.error_factor)
    noise = learnt.noise.variance(stretch) * np.float32(options.error_factor)
    done = Pass(stretch, assumed.timescales, steady.radials, noise)
    state = record.first_guess_at(steps) + steady.flow + done.currents(past_only=past_only)
    if not spread:
        return state[None]
    rng = np.random.default_rng([options.seed, 3, window.start])
    variances = done.variance(rng, past_only=past_only) + assumed.lasting_variance
    return np.array(np.broadcast_arrays(state, variances, learnt.guess_variance), np.float32)
