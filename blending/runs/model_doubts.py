"""Warnings that a model may have been misread: by its coast, and by the radials."""

from collections.abc import Iterable

import numpy as np

from blending.core.currents import Currents
from blending.core.grid import components
from blending.core.operator import as_seen_by, reaches
from blending.core.radials import Radials
from blending.errors import WARNING

_MOST_TIMES, _FEWEST_DAYS = 400, 3
# A poor model is unrelated to the radials. It is not against them on nearly every day.
_CLEARLY_NEGATIVE, _SHARE_OF_DAYS = -0.3, 0.8


def doubts(model: Currents, sites: Iterable[Radials], share_on_land: float) -> list[str]:
    notes = []
    if share_on_land > 0.5:
        notes.append(
            f"{WARNING} {100 * share_on_land:.0f} % of the model's sea lies on land, by the GSHHG "
            "coastline, for which lakes are land. Its mask or its positions may be misread."
        )
    fits = {site.site: fit for site in sites if (fit := _opposed(model, site))}
    if fits:
        said = ", ".join(f"{site} ({r:.2f})" for site, (r, _) in fits.items())
        turn = np.angle(sum(best for _, best in fits.values()), deg=True)
        notes.append(
            f"{WARNING} the radials of {said} correlate negatively with the model, which fits "
            f"best when turned by {turn:.0f}° anticlockwise. Check the sign of the radials, and "
            "the model's rotation and time zone."
        )
    return notes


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
