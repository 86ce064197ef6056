"""What filling achieves, in words and as a table."""

import numpy as np

from blending.core.arrays import Mask
from blending.experiments.gaps.trial import GapTrial, TrialSample
from dashboard.pages.gaps.maps import FILLED, PLAIN
from dashboard.pages.gaps.results import Statistics
from dashboard.widgets.text import Table, figure_or_dash, small_print

_SCORES = {
    "velocity": "Velocity error, e_v",
    "divergence": "Divergence error, e_d",
    "vorticity": "Vorticity error, e_c",
    "withheld": "At withheld radials (m/s)",
}
_ERRORS = {"velocity": "the velocity error", "withheld": "the error at the hidden radials"}
_RELATIVE = "The three errors are their mean size over that of the truth."


def sentence(trial: GapTrial, notes: list[str]) -> str:
    lost = trial.outage.total_loss
    if notes and (not lost or np.isclose(*trial.both())):
        return " ".join(notes)
    if not lost:
        return "Nothing is hidden. Choose a scenario, switch a radar off, or draw a box."
    words = (
        f"With {100 * lost:.2g}\xa0% of the radials hidden, filling takes {_ERRORS[trial.score]} "
    )
    words += _change(trial.score, *trial.both())
    if notes:
        return " ".join([words + ".", *notes])
    if worst := _hard_times(trial):
        period, hours = list(worst.items())[-1]
        words += f"; {period.lower()}, {_change(trial.score, *trial.both(hours))}"
    return words + "."


def first_look(sample: TrialSample) -> str:
    change = _change(sample.score, sample.plain, sample.filled)
    return (
        f"First look, at {sample.hours.size} of the times: with filling, {_ERRORS[sample.score]} "
        f"goes {change}. Refining…"
    )


def score_table(trial: GapTrial, *, stale: bool) -> tuple[Table, str]:
    errors = trial.plain.errors
    scores = [score for score in _SCORES if score in errors and errors[score].below.any()]
    periods = {"Whole record": np.ones_like(trial.outage.heavy), **_hard_times(trial)}
    rows = [
        [period, run, int(hours.sum())]
        + [figure_or_dash(trial.both(hours, score)[n], ".3f") for score in scores]
        for period, hours in periods.items()
        for n, run in enumerate((PLAIN, FILLED))
    ]
    header = ["Period", "Run", "Times", *(_SCORES[score] for score in scores)]
    table = Table("Errors by period", header, rows, labels=2, stale=stale)
    return table, small_print(_RELATIVE) if len(scores) > 1 else ""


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


def _change(score: str, plain: float, filled: float) -> str:
    if score == "velocity":
        return f"from {100 * plain:.0f} to {100 * filled:.0f}\xa0% of the true speed"
    return f"from {plain:.3f} to {filled:.3f}\xa0m/s"
