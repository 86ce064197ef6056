"""What filling achieves, in words and as a table."""

import numpy as np

from blending.core.arrays import Mask
from blending.experiments.gaps.trial import GapTrial
from dashboard.pages.gaps.results import Statistics
from dashboard.widgets.text import figure_or_dash, small_print, table

_SCORES = {
    "velocity": "Velocity error, e_v",
    "divergence": "Divergence error, e_d",
    "vorticity": "Vorticity error, e_c",
    "withheld": "At withheld radials (m/s)",
}
_RELATIVE = "The three errors are their mean size over that of the truth. "


def sentence(trial: GapTrial, notes: list[str]) -> str:
    lost = trial.outage.total_loss
    if notes and (not lost or np.isclose(*trial.both())):
        return " ".join(notes)
    if not lost:
        return "Nothing is hidden. Choose a scenario, switch a radar off, or draw a box."
    what = "the velocity error" if trial.score == "velocity" else "the error at the hidden radials"
    words = f"With {100 * lost:.2g}\xa0% of the radials hidden, filling takes {what} "
    words += _change(trial, slice(None))
    if notes:
        return " ".join([words + ".", *notes])
    if worst := _hard_times(trial):
        period, hours = list(worst.items())[-1]
        words += f"; {period.lower()}, {_change(trial, hours)}"
    return words + "."


def score_table(trial: GapTrial, *, stale: bool) -> str:
    errors = trial.plain.errors
    scores = [score for score in _SCORES if score in errors and errors[score].below.any()]
    periods = {"Whole record": np.ones_like(trial.outage.heavy), **_hard_times(trial)}
    rows = [
        [period, int(hours.sum())]
        + [" → ".join(figure_or_dash(x, ".3f") for x in trial.both(hours, s)) for s in scores]
        for period, hours in periods.items()
    ]
    explanation = _RELATIVE * (len(scores) > 1) + "Each pair is plain → gap-filled."
    header = ["Period", "Times", *(_SCORES[score] for score in scores)]
    return table(header, rows, stale=stale) + small_print(explanation)


def estimates(found: Statistics) -> str:
    words = (
        f"Divergence scale {found.scales.divergence_km:.3g} km, "
        f"vorticity scale {found.scales.vorticity_km:.3g} km"
    )
    if found.filling:
        words += f"; estimated noise level {found.noise_level:.2f}"
        words += f" and damping {found.filling.damping:.3g}"
    return small_print(f"{words}.")


def _hard_times(trial: GapTrial) -> dict[str, Mask]:
    outage = trial.outage
    periods = {"During heavy losses": outage.heavy, "With one radar left": outage.one_radar_left}
    return {period: hours for period, hours in periods.items() if hours.any()}


def _change(trial: GapTrial, hours: Mask | slice) -> str:
    plain, filled = trial.both(hours)
    if trial.score == "velocity":
        return f"from {100 * plain:.0f} to {100 * filled:.0f}\xa0% of the true speed"
    return f"from {plain:.3f} to {filled:.3f}\xa0m/s"
