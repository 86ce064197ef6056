"""Warnings about a model: that it may have been misread, or that radials may not improve it."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from blending.core.cautions import Caution
from blending.core.currents import Currents
from blending.core.grid import components
from blending.core.operator import as_seen_by, reaches
from blending.core.problem import Problem
from blending.core.radials import Radials
from blending.core.times import span
from blending.scores.metrics import rms
from blending.scores.noise_floor import unforeseen

_MOST_TIMES, _FEWEST_DAYS = 400, 3
# A poor model is unrelated to the radials. It is not against them on nearly every day.
_CLEARLY_NEGATIVE, _SHARE_OF_DAYS = -0.3, 0.8
# Real radars differ from current meters by up to about this, in m/s.
_RADARS_OWN_ERROR = 0.1
_SHARE_OF_NOISE = 1 / 3
# The noise is found from the steps before and after, so a long record is sampled in stretches.
_STRETCHES, _STEPS_IN_A_STRETCH = 4, 24


def doubts(model: Currents, sites: Collection[Radials], share_on_land: float) -> list[str]:
    notes: list[str] = []
    if share_on_land > 0.5:
        words = (
            f"{100 * share_on_land:.0f} % of the model's sea lies on land, by the GSHHG coastline, "
            "for which lakes are land. Its mask or its positions may be misread."
        )
        notes.append(Caution("model on land", words))
    if sites and not any(model.covers(site.times).any() for site in sites):
        words = f"the model runs from {span(model.times)}, and misses all radials."
        notes.append(Caution("model period", words))
    fits = {site.site: fit for site in sites if (fit := _opposed(model, site))}
    if fits:
        said = ", ".join(f"{site} ({r:.2f})" for site, (r, _) in fits.items())
        turn = np.angle(sum(best for _, best in fits.values()), deg=True)
        words = (
            f"the radials of {said} correlate negatively with the model, which fits best when "
            f"turned by {turn:.0f}° anticlockwise."
        )
        remedy = "Check the sign of the radials, and the model's rotation and time zone."
        notes.append(Caution("model opposed", words, remedy=remedy))
    return notes


def little_to_gain(problem: Problem) -> list[str]:
    """A warning where the model's misfit may be the radars' error more than its own.

    No score on radials can show that harm, since withheld radials share the error.
    """
    if problem.model is None:
        return []
    steps = problem.reported_steps
    starts = np.linspace(0, max(steps.size - _STEPS_IN_A_STRETCH, 0), _STRETCHES, dtype=int)
    rows = np.unique([steps[start : start + _STEPS_IN_A_STRETCH] for start in starts])
    sample = problem.during(rows)
    states = problem.model.at(sample.times)
    innovations = [
        replace(r, velocity=r.velocity - as_seen_by(r, sample.grid, states)) for r in sample.radials
    ]
    misfit = rms(np.hstack([r.velocity for r in innovations]))
    noise = rms(np.hstack([unforeseen(r) for r in innovations]))
    if noise**2 <= _SHARE_OF_NOISE * misfit**2 or misfit**2 - noise**2 > _RADARS_OWN_ERROR**2:
        return []
    words = (
        f"the model already fits the radials to {misfit:.3f} m/s, and their noise alone is "
        f"{noise:.3f}. The rest may be the radars' own error, which a blend copies even as its "
        "scores improve."
    )
    remedy = "Check it against an instrument, with {}."
    return [Caution("little to gain", words, None, remedy, {"check": None})]


def _opposed(model: Currents, site: Radials) -> tuple[float, complex] | None:
    """The correlation about zero if it is clearly negative, and the best factor on u + iv."""
    rows = np.flatnonzero(model.covers(site.times))
    rows = rows[:: -(-rows.size // _MOST_TIMES) or 1]
    day = np.unique(site.times[rows].astype("datetime64[D]"), return_inverse=True)[1]
    if not rows.size or np.ptp(site.times[rows]) < np.timedelta64(24 * _FEWEST_DAYS - 1, "h"):
        return None
    usable = site.measured[rows] & ~site.flagged[rows] & reaches(model.grid, site.lon, site.lat)
    measured = np.where(usable, site.velocity[rows], 0.0)
    plain, turned = np.zeros((2, *measured.shape))
    for n, time in enumerate(site.times[rows]):
        u, v = components(model.at(time[None]))
        plain[n], turned[n] = as_seen_by(site, model.grid, np.block([[u, v], [-v, u]])) * usable[n]
    daily = np.bincount(day, (measured * plain).sum(axis=1))
    scale = np.sqrt((measured**2).sum() * (plain**2).sum())
    if not daily.sum() < _CLEARLY_NEGATIVE * scale or np.mean(daily <= 0) < _SHARE_OF_DAYS:
        return None
    a, b = np.linalg.lstsq(np.column_stack([plain[usable], turned[usable]]), measured[usable])[0]
    return float(daily.sum() / scale), complex(a, b)
