"""Quality control of a drifter's fixes, and its velocities.

A link is the step from one fix to the next.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy import ndimage

from blending.core.arrays import Complexes, Floats, Indices, Mask
from blending.core.geometry import plane_km
from blending.core.instrument import FASTEST_DRIFT_M_S, Instrument
from blending.core.times import HOUR, typical_step

FLAGGED, IMPOSSIBLE, UNDROGUED = "flagged", "impossible", "without a drogue"
REPEATED, SPIKE, ASHORE, ON_DECK = "repeated", "off the track", "ashore or at rest", "on deck"
THINNED = "within a minute of another"

_SECOND = np.timedelta64(1, "s")
_GPS_ERROR_M = 25.0
# A drifter that stays within two such errors for this long is not afloat.
_REST = 2 * HOUR
# A link jumps if its velocity is this far from its neighbours' median, and this many times
# as far as velocities usually change from link to link. A spike is at most this many fixes.
_JUMP_M_S, _JUMP_CHANGES, _LONGEST_SPIKE = 0.25, 5.0, 5
# A boat is faster than this, and this many times as fast as the track's slowest quarter.
_BOAT_M_S, _BOAT_TIMES_DRIFT = 0.8, 3.0
# Velocities are differences over at least this, or the GPS error would swamp them.
_SHORTEST_DIFFERENCE, _LONGEST_DIFFERENCE = 300 * _SECOND, 6.5 * HOUR


def screened(track: Instrument, reasons: np.ndarray) -> Instrument:
    """The fixes at which it drifted. `reasons` says why each fix is already out, or is ""."""
    reasons = reasons.astype(object)

    def drop(reason: str, test: Callable[[Instrument], Mask]) -> bool:
        kept = np.flatnonzero(reasons == "")
        failed = kept[test(track.at(kept))] if kept.size > 1 else kept[:0]
        reasons[failed] = reason
        return bool(failed.size)

    drop(REPEATED, lambda fixes: np.r_[False, np.diff(fixes.times) == 0 * _SECOND])
    drop(ASHORE, _stuck)
    drop(REPEATED, _stale)
    drop(THINNED, _within_a_minute)
    while drop(SPIKE, _spikes):
        pass
    drop(ASHORE, _at_rest)
    drop(ON_DECK, _on_deck)
    drop(SPIKE, _stranded_by_jumps)

    kept = np.flatnonzero(reasons == "")
    fixes = track.at(kept)
    out_of_water = np.cumsum((reasons == ASHORE) | (reasons == ON_DECK))[kept]
    broken = (np.diff(out_of_water) > 0) | _jumps(fixes) | _boat_links(fixes)
    places = np.column_stack([track.lon, track.lat])
    dropped = {why: places[reasons == why] for why in dict.fromkeys(reasons) if why}
    return replace(fixes, restarts=fixes.times[1:][broken], dropped=dropped)


def own_motion(track: Instrument) -> Complexes:
    """u + iv from the fixes before and after each, of second order even if those are uneven."""
    times, index = track.times, np.arange(track.times.size)
    leg = np.searchsorted(track.restarts, times, side="right")
    before = np.searchsorted(times, times - _SHORTEST_DIFFERENCE, side="right") - 1
    after = np.searchsorted(times, times + _SHORTEST_DIFFERENCE)
    total, weights = np.zeros(times.size, complex), np.zeros(times.size)
    for side in (before, after):
        other = side.clip(0, times.size - 1)
        apart = times[other] - times
        usable = (other == side) & (leg[other] == leg) & (abs(apart) <= _LONGEST_DIFFERENCE)
        seconds = np.where(usable, apart / _SECOND, np.inf)
        total += _metres(track, index, other) / seconds / abs(seconds)
        weights += 1 / abs(seconds)
    return np.asarray(total * (1 / np.where(weights > 0, weights, np.nan)))


def zigzags(track: Instrument) -> bool:
    """Whether it turns right round at many fixes, which are too close in time for a tide to."""
    metres, seconds = _links(track.at(~_stale(track)))
    if metres.size < 5 or np.median(seconds) * _SECOND > _REST:
        return False
    long = np.minimum(abs(metres[1:]), abs(metres[:-1])) > 8 * _GPS_ERROR_M
    turn = abs(np.angle(metres[1:] * metres[:-1].conj(), deg=True))
    return bool((long & (turn > 120)).mean() > 0.45)


def _metres(track: Instrument, start: Indices, end: Indices) -> Complexes:
    km = plane_km(track.lon[end], track.lat[end], (track.lon[start], track.lat[start]))
    return 1000 * (km[..., 0] + 1j * km[..., 1])


def _links(track: Instrument) -> tuple[Complexes, Floats]:
    """Metres east + i north, and seconds."""
    start = np.arange(track.times.size)[:-1]
    return _metres(track, start, start + 1), np.diff(track.times) / _SECOND


def _runs(mask: Mask) -> Iterator[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(np.r_[False, mask, False])).tolist()
    return zip(edges[::2], edges[1::2], strict=True)


def _stale(track: Instrument) -> Mask:
    """A tracker without a new fix reports its last one again."""
    return np.r_[False, (np.diff(track.lon) == 0) & (np.diff(track.lat) == 0)]


def _within_a_minute(track: Instrument) -> Mask:
    """Over less, the GPS error would hide a boat's speed."""
    minute = np.round((track.times - track.times[0]) / (60 * _SECOND))
    return np.r_[False, np.diff(minute) == 0]


def _stuck(track: Instrument) -> Mask:
    """One position for much longer than the tracker usually takes to find a new one."""
    stale = _stale(track)
    longest, stuck = max(_REST, 2 * typical_step(track.times[~stale])), np.zeros_like(stale)
    for start, end in _runs(stale):
        stuck[start - 1 : end] |= track.times[end - 1] - track.times[start - 1] > longest
    return stuck


def _at_rest(track: Instrument) -> Mask:
    later = np.searchsorted(track.times, track.times + _REST)
    start = np.flatnonzero(later < later.size)
    end = later[start]
    # The fix halfway tells rest from a turn of the tide.
    moved = np.maximum(*(abs(_metres(track, start, x)) for x in (end, (start + end) // 2)))
    resting, edges = moved < 2 * _GPS_ERROR_M, np.zeros(later.size + 1, int)
    np.add.at(edges, start[resting], 1)
    np.add.at(edges, end[resting] + 1, -1)
    return np.cumsum(edges)[:-1] > 0


def _excess(track: Instrument) -> tuple[Complexes, Mask]:
    """The metres of each link that its neighbours' velocity leaves over, and which links jump."""
    metres, seconds = _links(track)
    if metres.size < 3:
        return 0 * metres, np.zeros(metres.size, bool)
    velocity = metres / seconds
    u, v = (ndimage.median_filter(x, 7, mode="mirror") for x in (velocity.real, velocity.imag))
    usual = u + 1j * v
    # The lower quartile, since each spike spoils three changes. It is about half the median.
    change = 2 * ndimage.percentile_filter(abs(np.diff(velocity)), 25, 25, mode="mirror")
    limit = np.maximum(_JUMP_M_S, _JUMP_CHANGES * np.r_[change[0], change])
    excess = metres - usual * seconds
    return excess, abs(excess) > limit * seconds + 2 * _GPS_ERROR_M


def _jumps(track: Instrument) -> Mask:
    return _excess(track)[1]


def _spikes(track: Instrument) -> Mask:
    """The fixes between a jump away from the track and the jump back."""
    excess, jumps = _excess(track)
    spikes = np.zeros(track.times.size, bool)
    for link in np.flatnonzero(jumps):
        if not spikes[link]:
            away = abs(np.cumsum(excess[link : link + _LONGEST_SPIKE + 1]))
            if (back := np.flatnonzero(away < 0.3 * np.maximum.accumulate(away))).size:
                spikes[link + 1 : link + 1 + back[0]] = True
    # At an end of the track there is only one jump.
    if jumps.size > 2:
        spikes[0] |= jumps[0] and not jumps[1]
        spikes[-1] |= jumps[-1] and not jumps[-2]
    return spikes


def _stranded_by_jumps(track: Instrument) -> Mask:
    return _between(_jumps(track))


def _between(broken: Mask) -> Mask:
    """The fixes that have no link but broken ones."""
    return np.r_[True, broken] & np.r_[broken, True]


def _boat_links(track: Instrument) -> Mask:
    """Too fast for any current, or fast and abruptly so. A jet is entered gradually."""
    metres, seconds = _links(track)
    speed = (abs(metres) - _GPS_ERROR_M).clip(0) / seconds
    boat = speed > FASTEST_DRIFT_M_S
    if boat.all():
        return boat
    drift = np.quantile(abs(metres[~boat]) / seconds[~boat], 0.25)
    for start, end in _runs(speed > max(_BOAT_M_S, _BOAT_TIMES_DRIFT * drift)):
        for inner, edge, beyond in (
            (speed[start:end], start - 1, speed[: max(start - 1, 0)][::-1]),
            (speed[start:end][::-1], end, speed[end + 1 :]),
        ):
            soon = beyond.size and seconds[edge] * _SECOND <= _REST
            if soon and _is_abrupt(beyond[:4].max(), speed[edge], inner[:3]):
                boat[start:end] = True
                boat[edge] |= speed[edge] > beyond[:4].max() + _JUMP_M_S
    # A boat also stops now and then.
    for start, end in _runs(~boat):
        if start > 1 and end < boat.size - 1 and track.times[end] - track.times[start] < _REST:
            boat[start:end] = boat[start - 2] and boat[end + 1]
    return boat


def _is_abrupt(drift: float, edge: float, fast: Floats) -> bool:
    """Whether the speed rises from `drift` to `fast` in two steps, as `edge` may be half of each.

    `drift` is the top speed of several links, which would not all be slow at a turn of the tide.
    """
    rise = np.median(fast) - drift
    return bool(rise > 1.5 * drift and np.diff(np.r_[drift, edge, fast]).max() > 0.45 * rise)


def _on_deck(track: Instrument) -> Mask:
    return _between(_boat_links(track))
