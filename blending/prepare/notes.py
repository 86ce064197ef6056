"""Preparation's steps and decisions, in sentences for the terminal, the page and the file."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from blending.core.cautions import Caution
from blending.core.times import stamp
from blending.prepare.detiding import Found
from blending.prepare.pipeline import Preparation, Prepared

Tides = Literal["included", "removed", "unknown"]

# A time is named if the outlier test takes this share of its radials, and at least this many.
_HEAVY_SHARE, _FEWEST_LOST = 0.25, 10
_MOST_NAMED = 6


class _Decision(NamedTuple):
    tides: Tides
    words: str
    warns: bool = False


_UNTOUCHED = {
    Found.NO_MODEL: _Decision(
        "included", "there is no model to match, so the radials keep any tide that they hold"
    ),
    Found.BOTH: _Decision("included", "radials and model both hold a tide, so it is kept"),
    Found.NEITHER: _Decision(
        "unknown", "the radials and the model show no tide that sets them apart, so none is removed"
    ),
    Found.UNSURE: _Decision(
        "unknown",
        "the record is too short to tell whether radials and model differ by a tide, so none is "
        "removed. If they do, the currents hold it in some places and not in others",
        warns=True,
    ),
    Found.RADIALS: _Decision(
        "unknown",
        "the radials keep their tide, but the model has none, so the currents hold one only near "
        "the radars",
        warns=True,
    ),
    Found.MODEL: _Decision(
        "unknown",
        "the model has a tide and the radials have none, so blending weakens it near the radars",
        warns=True,
    ),
}


def site_notes(site: Prepared) -> list[str]:
    """What each step removed, and the times that lost much to the outlier test."""
    removed = ", ".join(f"{count} {why}" for why, count in site.removed.items() if count)
    words = f"{site.raw.site}: {site.radials.count} of {site.raw.count} radials kept"
    return [words + (f" ({removed})." if removed else "."), *_heavy_losses(site)]


def tide_notes(sites: Sequence[Prepared], settings: Preparation) -> list[str]:
    """One sentence for each decision, which names its sites if they differ."""
    decided: dict[_Decision, list[str]] = {}
    names = list(dict.fromkeys(name for site in sites if site.tide for name in site.tide.names))
    for site in sites:
        decided.setdefault(_decision(site, settings, names), []).append(site.raw.site)
    notes = []
    for decision, codes in decided.items():
        where = f" at {', '.join(codes)}" if len(decided) > 1 else ""
        words = f"Tides{where}: {decision.words}."
        site_meant = codes[0] if len(codes) == 1 else None
        notes.append(Caution("tides", words, site_meant) if decision.warns else words)
    return notes


def tides_held(sites: Iterable[Prepared], settings: Preparation) -> Tides:
    """Whether a blend of these sites holds the tide, before any is added back."""
    decisions = {site: _decision(site, settings) for site in sites}
    # A site that sees little of the tide does not contradict those that do.
    telling = {
        x.tides for site, x in decisions.items() if site.tide or site.tide_found != Found.NEITHER
    }
    return telling.pop() if len(telling) == 1 else "unknown"


def _decision(site: Prepared, settings: Preparation, names: Sequence[str] = ()) -> _Decision:
    """`names` are the constituents to speak of."""
    found, fitted = site.tide_found, site.tide and site.tide.names
    if settings.detide == "on" and not fitted:
        return _Decision("unknown", "the record is too short to remove a tide", warns=True)
    if not fitted:
        return _UNTOUCHED[found]
    which = ", ".join(names) if len(names) <= _MOST_NAMED else f"{len(names)} constituents"
    if settings.detide == "on" and found in (Found.BOTH, Found.MODEL):
        words = "the tide is removed from the radials, but the model has tides"
        return _Decision("unknown", f"{words}, which blending weakens near the radars", warns=True)
    if settings.detide == "on":
        words = (
            f"all motion at tidal periods is removed from the radials ({which}), as detide is on"
        )
        return _Decision("removed", f"{words}, and a sea breeze or inertial motion goes with it")
    if found == Found.MODEL:
        words = f"the model has a tide that the radials lack ({which}), as if they were detided"
        return _Decision("included", f"{words}, so the currents take the model's tide as it is")
    words = f"the radials hold a tide that the model lacks ({which}), so it is removed from them"
    if "K1" in names and "O1" not in names:
        words += ", with any sea breeze that the model lacks"
    return _Decision("removed", words)


def _heavy_losses(site: Prepared) -> Iterator[str]:
    lost = site.outliers_by_time
    share = lost / (lost + site.radials.measured.sum(axis=1)).clip(1)
    heavy = np.flatnonzero((share >= _HEAVY_SHARE) & (lost >= _FEWEST_LOST))
    if heavy.size:
        worst = np.sort(heavy[np.argsort(-share[heavy])[:_MOST_NAMED]])
        named = ", ".join(f"{100 * share[n]:.0f} % at {stamp(site.raw.times[n])}" for n in worst)
        named += " UTC"
        if others := heavy.size - worst.size:
            named += f", and {100 * _HEAVY_SHARE:.0f} % or more at {others} other times"
        yield Caution(
            "outliers",
            f"the outlier filter removed many radials of {site.raw.site}: {named}.",
            site.raw.site,
            "If that was a real event, keep them with {}.",
            {"remove_outliers": False},
        )
