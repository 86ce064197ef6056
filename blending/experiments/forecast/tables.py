"""The scores of many forecasts in words and rows, the same in the terminal and on the page."""

from collections.abc import Mapping
from dataclasses import asdict

import numpy as np
import pandas as pd

from blending.experiments.compare.comparison import CELL_MEAN, GUESS, PERSISTENCE
from blending.methods.base import Method
from blending.reports.text import Table, number, plus_minus
from blending.scores.bootstrap import Interval
from blending.scores.leads import LEADS, LeadScores

HEADLINE_HOURS = 6
_LEADS_SHOWN = (1, 3, 6, 12, 24)
EXPLANATION = (
    "Errors are the pooled RMS against the radials that followed each start. Nothing from after a "
    "start reaches its forecast. Persistence repeats each cell’s last value, and the cell mean is "
    "its mean up to the start. Intervals hold 95 %, by a bootstrap of the starts."
)


def title(name: str, methods: Mapping[str, Method]) -> str:
    return (
        methods[name].title if name in methods else "Model" if name == GUESS else name.capitalize()
    )


def by_lead(scores: LeadScores, methods: Mapping[str, Method]) -> Table:
    header = ["Forecast", *(f"{lead} h (m/s)" for lead in _LEADS_SHOWN)]
    header.append(f"First {HEADLINE_HOURS} h, over the cell mean")
    rows = [
        [
            title(name, methods),
            *(plus_minus(scores.rms(name, lead, lead), 3) for lead in _LEADS_SHOWN),
            "1" if name == CELL_MEAN else plus_minus(_headline(scores, name), 2),
        ]
        for name in scores.sums
    ]
    return header, rows


def sentence(scores: LeadScores, methods: Mapping[str, Method], name: str) -> str:
    count, others = len(scores.starts), [x for x in scores.sums if x not in methods]
    error = scores.rms(name, 1, HEADLINE_HOURS).value
    if not np.isfinite(error):
        return f"No radial follows within {HEADLINE_HOURS} h of a start."
    rivals = {x: scores.rms(x, 1, HEADLINE_HOURS).value for x in others}
    errors = ", ".join(f"{title(x, methods).lower()} {number(rivals[x], '.3f')}" for x in others)
    if not scores.done:
        return (
            f"First look, from one rough forecast: the error in the first {HEADLINE_HOURS}\xa0h is "
            f"{error:.3f}\xa0m/s ({errors}). Refining…"
        )
    hours = scores.hours_ahead_of(name, others)
    better = [x for x in others if rivals[x] < error]
    reach = "Over those hours it beats them all, but not at the shortest lead"
    if hours:
        reach = f"It beats them all up to {hours}\xa0h ahead"
    elif better:
        names = (x if x == PERSISTENCE else f"the {title(x, methods).lower()}" for x in better)
        reach = f"It is worse than {'them all' if better == others else ' and '.join(names)}"
    starts = f"{count} starts" if count > 1 else "1 start"
    return (
        f"{methods[name].title}, over {starts}: the error in the first "
        f"{HEADLINE_HOURS}\xa0h is {error:.3f}\xa0m/s ({errors}). {reach}."
    )


def fields(scores: LeadScores) -> dict[str, object]:
    def row(name: str) -> dict[str, object]:
        rms, low, high = scores.curve(name).tolist()
        return {
            "name": name,
            "rms": asdict(scores.rms(name, 1, HEADLINE_HOURS)),
            "ratio": asdict(_headline(scores, name)),
            "by_lead": {"rms": rms, "low": low, "high": high},
        }

    return {
        "starts": [f"{time}Z" for time in scores.starts],
        "lead_hours": LEADS.tolist(),
        "reference": CELL_MEAN,
        "rows": list(map(row, scores.sums)),
    }


def to_frame(scores: LeadScores) -> pd.DataFrame:
    def of(name: str) -> pd.DataFrame:
        columns = np.vstack([scores.curve(name), scores.curve(name, over=CELL_MEAN)[:1]]).T
        return pd.DataFrame(columns, LEADS, ["rms", "rms_low", "rms_high", "ratio"])

    return pd.concat({name: of(name) for name in scores.sums}, names=["run", "lead_hours"])


def _headline(scores: LeadScores, name: str) -> Interval:
    return scores.rms(name, 1, HEADLINE_HOURS, over=CELL_MEAN)
