"""What was read, skipped and removed, in words and tables."""

from html import escape
from pathlib import Path

from blending.core.cautions import reworded
from blending.core.times import span
from blending.prepare.timeline import without_strays
from blending.reports.text import listed
from blending.runs.case import Case
from blending.runs.model_source import HOW_TO_GET_A_MODEL, model_limits, subset_command
from blending.runs.remedies import on_page
from dashboard.pages.data import dropped_fixes
from dashboard.widgets.text import Table, small_print


def sentence(case: Case) -> str:
    read, kept = (
        sum(getattr(one, part).count for one in case.prepared.values())
        for part in ("raw", "radials")
    )
    names = listed([case.site_name(site) for site in case.sites])
    words = f"{names}, {span(without_strays(case.times))} UTC: "
    words += f"{100 * kept / read:.1f}\xa0% of {read:,} values are kept"
    words += ", with a model." if case.problem.model else ", without a model."
    if checks := [one.name for one in case.instruments if not case.truth]:
        named = listed(checks) if len(checks) < 4 else f"{len(checks)} instruments"
        words += f" It is checked by {named}."
    if skipped := len(case.raw_data.skipped):
        words += f" {skipped} file{'s were' if skipped > 1 else ' was'} skipped; see below."
    return words


def account(case: Case) -> list[Table | str]:
    reasons = rejection_reasons(case)
    header = [
        "Site",
        "Radials read",
        *(reason[0].upper() + reason[1:] for reason in reasons),
        "Kept",
    ]
    rows = [
        [
            case.site_name(site),
            one.raw.count,
            *(one.removed.get(why, 0) for why in reasons),
            one.radials.count,
        ]
        for site, one in case.prepared.items()
    ]
    parts: list[Table | str] = [Table("Radials read and kept", header, rows)]
    if (about := case.raw_data.model_description) and case.problem.model:
        facts = about.rows(case.problem.model)
        parts.append(Table("The model", ["Model", "As it was read"], facts, labels=2))
    if case.problem.model is None and not case.simulated:
        command = f"<pre>{escape(subset_command(case.raw_data.radials))}</pre>"
        limits = model_limits(case.raw_data.radials)
        parts.append(small_print(HOW_TO_GET_A_MODEL) + command + small_print(limits))
    if caption := dropped_fixes.caption(case):
        parts.append(small_print(caption))
    parts.append(small_print(*(_short(case, reworded(note, on_page)) for note in case.notes)))
    if skipped := case.raw_data.skipped:
        lines = [[_short(case, error.path), _short(case, error.reason)] for error in skipped]
        parts += _folded("skipped", "Reason", lines, unfolded=len(skipped) < 10)
    if read := case.raw_data.checksums:
        lines = [[_short(case, path), digest[:12]] for path, digest in read.items()]
        parts += _folded("read", "SHA-256", lines, unfolded=False)
    return parts


def rejection_reasons(case: Case) -> list[str]:
    return list(dict.fromkeys(why for one in case.prepared.values() for why in one.removed))


def _folded(fate: str, column: str, lines: list[list[str]], *, unfolded: bool) -> list[Table | str]:
    opening = "<details open>" if unfolded else "<details>"
    files = Table(f"Files {fate}", ["File", column], lines, labels=2)
    return [f"{opening}<summary>Files: {len(lines)} {fate}</summary>", files, "</details>"]


def _short(case: Case, text: str) -> str:
    """Without the folder that all the radials are in."""
    given = case.raw_data.inputs.radials
    return text.replace(f"{Path(str(given[0]))}/", "") if len(given) == 1 else text
