"""The scoreboard in words and as a table."""

import json

from blending.experiments.compare.candidates import assignments, worded
from blending.methods import METHODS
from blending.methods.base import Method
from blending.reports.text import listed
from dashboard.pages.challenge.scoreboard import (
    DIGITS,
    MOST_ENTRIES_PER_NAME,
    Entry,
    place_of,
    ranked,
    under_name,
)
from dashboard.widgets.text import Table, figure_or_dash, small_print

_ROWS_SHOWN = 100


def sentence(entries: list[Entry], latest: Entry | None, case: str) -> str:
    best = ranked(entries)
    if latest:
        own = under_name(entries, latest.name)
        place, tied = place_of(ranked(own)[0], best)
        stands = "ties for" if tied else "is"
        return (
            f"On {case}, your entry scores {_score(latest)}. {latest.name} {stands} number "
            f"{place} of {len(best)}, and has used {len(own)} of {MOST_ENTRIES_PER_NAME} entries."
        )
    if not best:
        return f"Nobody has entered yet. Tune on the Blend page with {case}, and enter here."
    leaders = [entry.name for entry in best[:_ROWS_SHOWN] if place_of(entry, best)[0] == 1]
    lead = "leads" if len(leaders) == 1 else "tie for the lead"
    names = listed(leaders) if len(leaders) < 4 else "several"
    return f"On {case}, {names} {lead} with {_score(best[0])}."


def settings(method: Method) -> str:
    rows = [
        [setting.label + (f" ({unit})" if unit else ""), _shown(getattr(method, key))]
        for key, setting in method.declared().items()
        for unit in [getattr(setting, "unit", "")]
        if key == method.tuned or getattr(method, key) != setting.default
    ]
    return Table("Settings", [method.title, ""], rows).html + small_print(
        "The rest have their defaults."
    )


def board(entries: list[Entry], rule: str, other_cases: list[str]) -> tuple[Table, str]:
    best = ranked(entries)
    header = [
        "Place",
        "Name",
        "Method",
        "Changed settings",
        "RMS (m/s)",
        "Error reduction, RER",
        "Entries",
    ]
    rows = [
        [
            _place(entry, best),
            entry.name,
            METHODS[entry.method].title if entry.method in METHODS else entry.method,
            _changed(entry),
            figure_or_dash(entry.rms_m_s, f".{DIGITS}f"),
            figure_or_dash(_reduction(entry), ".2f"),
            len(under_name(entries, entry.name)),
        ]
        for entry in best[:_ROWS_SHOWN]
    ]
    remarks = [
        "The lowest error wins, on the end of the record, which no page shows. "
        f"{rule} RER = 1 − RMS / unblended RMS. Each name’s best entry counts, and scores that "
        "agree to 1 mm/s tie. Only the method’s settings are entered, not the Data page’s."
    ]
    if other_cases:
        remarks.append(
            f"The scoreboard also keeps entries on {listed(other_cases)}. They show when the "
            "workshop is started on that case."
        )
    return Table("Scoreboard", header, rows, labels=4), small_print(*remarks)


def _place(entry: Entry, best: list[Entry]) -> int | str:
    place, tied = place_of(entry, best)
    return f"{place} (tie)" if tied else place


def _score(entry: Entry) -> str:
    reduction = _reduction(entry)
    return (
        f"{entry.rms_m_s:.{DIGITS}f}\xa0m/s on the hidden radials, {100 * abs(reduction):.0f}\xa0% "
        f"{'below' if reduction >= 0 else 'above'} the unblended error"
    )


def _reduction(entry: Entry) -> float:
    return 1 - entry.rms_m_s / entry.unblended_rms_m_s if entry.unblended_rms_m_s else 0.0


def _changed(entry: Entry) -> str:
    """An earlier release may have had other methods and settings."""
    defaults = METHODS[entry.method]().values() if entry.method in METHODS else {}
    values = json.loads(entry.settings).items()
    return assignments({key: x for key, x in values if (key, x) not in defaults.items()}) or "none"


def _shown(value: object) -> str:
    return worded(value).replace(",", ", ")
