"""The scoreboard in words and as a table."""

import json

from blending.experiments.compare.candidates import assignments, worded
from blending.methods import METHODS
from blending.methods.base import Method
from dashboard.pages.challenge.scoreboard import MOST_ENTRIES_PER_NAME, Entry, ranked, under_name
from dashboard.widgets.text import Table, figure_or_dash, small_print

_ROWS_SHOWN = 100


def sentence(entries: list[Entry], latest: Entry | None) -> str:
    best = ranked(entries)
    if latest:
        own = under_name(entries, latest.name)
        place = next(n for n, entry in enumerate(best, 1) if entry in own)
        return (
            f"Your entry scores {_score(latest)}. {latest.name} is number {place} of {len(best)}, "
            f"and has used {len(own)} of {MOST_ENTRIES_PER_NAME} entries."
        )
    if best:
        return f"{best[0].name} leads with {_score(best[0])}."
    return "Nobody has entered yet. Tune on the Blend page, and enter those settings here."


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


def board(entries: list[Entry], rule: str) -> tuple[Table, str]:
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
            place,
            entry.name,
            METHODS[entry.method].title if entry.method in METHODS else entry.method,
            _changed(entry),
            figure_or_dash(entry.rms_m_s, ".5f"),
            figure_or_dash(_reduction(entry), ".3f"),
            len(under_name(entries, entry.name)),
        ]
        for place, entry in enumerate(ranked(entries)[:_ROWS_SHOWN], 1)
    ]
    return Table("Scoreboard", header, rows, labels=4), small_print(
        "The lowest error wins, on the end of the record, which no page shows. "
        f"{rule} RER = 1 − RMS / unblended RMS. Each name’s best entry counts."
    )


def _score(entry: Entry) -> str:
    reduction = _reduction(entry)
    return (
        f"{entry.rms_m_s:.5f}\xa0m/s on the hidden radials, {100 * abs(reduction):.1f}\xa0% "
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
