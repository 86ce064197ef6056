"""Whether to remove a site's tide, so that radials and model both hold one or neither does."""

from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from blending.compute.disk_arrays import blocks
from blending.core.arrays import Floats, Indices
from blending.core.currents import Currents
from blending.core.operator import as_seen_by
from blending.core.radials import Radials
from blending.prepare.cells import nearest_cells
from blending.prepare.tidal_lines import Lines, is_diurnal, tidal_lines
from blending.prepare.tides import TidalFit, fit_tides, resolvable

_CELLS_TESTED, _NEIGHBOURS = 100, 12
# Shares of the variance: under the first a tide is not worth the signal that its fit would take
# along, and over the second a swing is worth a warning though it is not proven to be a tide.
_NEGLIGIBLE_SHARE, _SUSPECT_SHARE = 0.03, 0.25
# Ratios of power, under which one side lacks the other's tide: outright, or unless its own shows.
_LACKING, _PERHAPS_LACKING = 0.2**2, 0.5**2


class Found(StrEnum):
    """Where a tide was found."""

    RADIALS = "in the radials alone"
    MODEL = "in the model alone"
    BOTH = "in both"
    NEITHER = "in neither"
    UNSURE = "unsure"
    NO_MODEL = "no model"


class Detiding(NamedTuple):
    """`fit` is what is subtracted from the radials, if anything."""

    found: Found
    fit: TidalFit | None = None


def detiding(radials: Radials, model: Currents | None, choice: str) -> Detiding:
    """`choice` is the setting `detide`: on fits the radials, and auto their misfit to the model."""
    if not radials.count:
        return Detiding(Found.NO_MODEL if model is None else Found.NEITHER)
    if model is None:
        found = Found.NO_MODEL
    else:
        modelled = np.where(radials.measured, _seen(radials, model), np.nan)
        found, names = _compared(radials, modelled)
        if choice == "auto" and names:
            return Detiding(found, _fitted(radials, radials.velocity - modelled, names))
    if choice == "on":
        return Detiding(found, _fitted(radials, radials.velocity, resolvable(radials.times)))
    return Detiding(found)


def _compared(radials: Radials, modelled: Floats) -> tuple[Found, tuple[str, ...]]:
    """Where the tide is, and the constituents that one side has and the other lacks."""
    reports = radials.measured.sum(axis=0)
    good = np.flatnonzero(reports >= reports.max() / 2)
    cells = good[:: -(-good.size // _CELLS_TESTED)]
    measured, modelled = (_around(radials, x, cells) for x in (radials.velocity, modelled))
    ours, theirs, misfit = (
        tidal_lines(radials.times, series, radials.origin[1])
        for series in (measured, modelled, measured - modelled)
    )
    if "M2" not in misfit.power:
        return Found.UNSURE, ()
    if misfit.is_tidal and misfit.share(misfit.lunar) > _NEGLIGIBLE_SHARE:
        if _lacks(theirs, ours):
            return Found.RADIALS, _without_weather(misfit)
        return (Found.MODEL, misfit.clear) if _lacks(ours, theirs) else (Found.BOTH, ())
    if theirs.is_tidal and ours.is_tidal:
        return Found.BOTH, ()
    daily = ["K1"] if "K1" in misfit.clear and "O1" not in misfit.power else []
    suspect = max(misfit.share(["M2"]), misfit.share(daily)) > _SUSPECT_SHARE
    return Found.UNSURE if suspect else Found.NEITHER, ()


def _lacks(one: Lines, other: Lines) -> bool:
    limit = _LACKING if one.is_tidal else _PERHAPS_LACKING
    return one.total(one.lunar) < limit * other.total(other.lunar)


def _without_weather(misfit: Lines) -> tuple[str, ...]:
    """A daily tide has O1 beside K1. Where O1 could show and does not, K1 is a sea breeze."""
    breeze = "O1" in misfit.power and "O1" not in misfit.clear
    return tuple(name for name in misfit.clear if not (breeze and is_diurnal(name)))


def _seen(radials: Radials, model: Currents) -> Floats:
    """The model on the radials' (time, cell)."""
    seen = np.empty(radials.velocity.shape, np.float32)
    for rows in blocks(len(seen), max(radials.lon.size, 2 * model.grid.size)):
        seen[rows] = as_seen_by(radials, model.grid, model.at(radials.times[rows]))
    return seen


def _fitted(radials: Radials, series: Floats, names: Sequence[str]) -> TidalFit:
    """Each cell's own tide. One with too few values takes that of the cells around it."""
    times, latitude = radials.times, radials.origin[1]
    fit = fit_tides(times, series, latitude, names)
    sparse = np.flatnonzero(np.isnan(fit.amplitudes).any(axis=0))
    if sparse.size:
        around = _around(radials, series, sparse)
        fit.amplitudes[:, sparse] = fit_tides(
            times, around, latitude, names, any_length=True
        ).amplitudes
    return fit


def _around(radials: Radials, series: Floats, cells: Indices) -> Floats:
    """For these cells, the mean anomaly of each and its neighbours, which has far fewer gaps."""
    total, count = np.zeros((2, len(series), cells.size), np.float32)
    for some in (cells, *nearest_cells(radials, _NEIGHBOURS)[cells].T):
        values = series[:, some]
        present = np.isfinite(values) & (some >= 0)
        mean = np.sum(values, axis=0, where=present) / present.sum(axis=0).clip(1)
        total += np.where(present, values - mean, 0)
        count += present
    return total / np.where(count, count, np.nan)
