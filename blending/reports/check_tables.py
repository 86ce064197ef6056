"""The scores at instruments as rows of text, the same in the terminal, the report and the page."""

from collections.abc import Iterator, Sequence

import numpy as np

from blending.reports.text import Table, number
from blending.runs.checks import Check
from blending.scores.instruments import Agreement

_LEADS_SHOWN = (3, 6, 12, 24)


def explanation(checks: Sequence[Check]) -> str:
    words = (
        "No method sees the instruments. RMS is that of the vector difference. Veering is how far "
        "the currents are turned anticlockwise from the instrument."
    )
    if any(check.instrument.kind == "drifter" for check in checks):
        words += (
            " Virtual drifters are released every 12 hours along each track, and their "
            "Liu-Weisberg skill is at best 1."
        )
    return words


def check_tables(checks: Sequence[Check], guess: str = "First guess") -> Iterator[Table]:
    """One for the velocities, and one for any drifters' tracks."""
    sides = [
        (check, name, one)
        for check in checks
        for name, one in ((guess, check.first_guess), ("Blend", check.blended))
    ]
    if sides:
        header = ["Instrument", "Currents", "Values", "Measured RMS (m/s)", "RMS error (m/s)"]
        header += ["Bias u, v (m/s)", "Correlation", "Veering (°)", "In the 90 % band (%)"]
        yield header, [[x.instrument.label, name, *_velocities(x, one)] for x, name, one in sides]
    rows = [
        [
            check.instrument.label,
            name,
            number(one.releases.times.size, "d"),
            *(number(one.separation_km[lead], ".1f") for lead in _LEADS_SHOWN),
            number(one.skill, ".2f"),
        ]
        for check, name, one in sides
        if one.releases.times.size
    ]
    if rows:
        apart = (f"Apart at {lead} h (km)" for lead in _LEADS_SHOWN)
        yield ["Drifter", "Currents", "Releases", *apart, "Skill"], rows


def _velocities(check: Check, one: Agreement) -> list[str]:
    return [
        number(check.count, "d"),
        number(check.observed_rms, ".3f"),
        number(one.rms, ".3f"),
        f"{number(one.bias.real, '.3f')}, {number(one.bias.imag, '.3f')}",
        number(abs(one.correlation), ".2f"),
        number(float(np.angle(one.correlation, deg=True)), ".0f"),
        number(100 * one.within_90, ".0f"),
    ]
