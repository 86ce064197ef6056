"""A trial and a footprint in words."""

import numpy as np

from blending.experiments.placement.footprint import Footprint
from blending.experiments.placement.sea import Coast
from blending.experiments.placement.settings import NAMES
from blending.experiments.placement.sites import GOOD_GDOP, Site, gdop, seen_by
from blending.experiments.placement.trial import NetworkTrial
from blending.reports.text import listed
from dashboard.widgets.text import Table, figure_or_dash, position, small_print

_GOOD_ANGLES = (
    f"Good angles are a GDOP under {GOOD_GDOP:.1f}: for two radars, beams that cross at 30° to "
    "150°."
)


def trial_sentence(trial: NetworkTrial) -> str:
    before, after = trial.rms()
    count, seen = len(trial.sites), trial.seen_by > 0
    if not seen.any():
        state = "No radar sees the sea" if count else "No radar is placed"
        return f"{state}, so the error stays that of the first guess, {before:.3f} m/s."
    radars = "One radar sees" if count == 1 else f"{count} radars see"
    inside = trial.rms(seen)
    return (
        f"{radars} {_percent(seen.mean())} of the sea, {_percent(trial.well_seen.mean())} at good "
        f"angles. The error against the truth goes from {before:.3f} to {after:.3f}\xa0m/s "
        f"({inside[0]:.3f} to {inside[1]:.3f} in view)."
    )


def site_table(trial: NetworkTrial) -> tuple[Table, str]:
    after = trial.rms()[1]
    rows = [
        (
            name,
            position(*site.position).replace(" ", "\xa0"),
            figure_or_dash(100 * site.sees.mean(), ".0f"),
            figure_or_dash(without, ".3f"),
            figure_or_dash(1000 * (without - after), ".1f"),
        )
        for name, site, without in zip(NAMES, trial.sites, trial.without, strict=False)
    ]
    header = ("Radar", "Place", "Sea seen (%)", "Error without it (m/s)", "Gain (mm/s)")
    return Table("Radars", header, rows, labels=2), small_print(
        f"{_GOOD_ANGLES} Errors are the RMS length of the vector difference."
    )


def coverage(coast: Coast, sites: list[Site]) -> tuple[str, tuple[Table, str]]:
    """A sentence and a table. The real sites come first."""
    cell, real = float(np.prod(coast.grid.spacing_km)), len(coast.real)

    def km2(some: list[Site]) -> tuple[int, int]:
        """Seen at all, and at good angles."""
        seen, good = np.sum(seen_by(coast, some) > 0), np.sum(gdop(some) < GOOD_GDOP)
        return int(round(cell * seen, -1)), int(round(cell * good, -1))

    (seen, good), (all_seen, all_good) = km2(sites[:real]), km2(sites)
    words = f"The real network sees {seen:,}\xa0km², {good:,} at good angles." if real else ""
    if planned := NAMES[: len(sites) - real]:
        words += f" With the planned {listed(planned)}: "
        words += f"{all_seen:,}\xa0km², {all_good:,} at good angles."
    names = [*(one.site for one in coast.real), *(f"{name} (planned)" for name in planned)]
    rows = [
        (
            name,
            position(*site.position),
            figure_or_dash(km2([site])[0], ","),
            figure_or_dash(all_good - km2([x for x in sites if x is not site])[1], ","),
        )
        for name, site in zip(names, sites, strict=True)
    ]
    header = ("Radar", "Place", "Sea seen (km²)", "Good angles lost without it (km²)")
    explanation = small_print(
        f"{_GOOD_ANGLES} A real radar covers the cells where it usually measures. A planned one is "
        "simulated: it sees all the sea in its range that land does not hide. With a model, this "
        "page also shows what a network does to the error."
    )
    table = Table("Radars", header, rows, labels=2)
    return words.strip() or "No radar is placed.", (table, explanation)


def footprint_sentence(footprint: Footprint) -> str:
    if not footprint.speed.any():
        return "This radial corrects nothing: it agrees with the first guess, or the members do."
    unseen = "" if footprint.in_view else f" Radar {footprint.radar} does not reach this place."
    return (
        f"A radial of radar {footprint.radar} that differs by "
        f"{figure_or_dash(footprint.misfit, '.2f')} m/s pulls the current "
        f"{_percent(footprint.taken)} of the way to it. With {footprint.members} members, the "
        f"correction is still half as large {footprint.reach_km:.0f} km away.{unseen}"
    )


def _percent(share: float) -> str:
    return f"{100 * share:.0f}\xa0%"
