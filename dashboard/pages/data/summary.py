"""What was read, skipped and removed, in words and tables."""

from html import escape
from pathlib import Path

from blending.core.cautions import reworded
from blending.core.times import span
from blending.prepare.timeline import without_strays
from blending.reports.text import listed
from blending.runs.case import Case
from blending.runs.model_source import HOW_TO_GET_A_MODEL, subset_command
from blending.runs.remedies import on_page
from dashboard.widgets.text import small_print, table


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
    return " ".join([*(reworded(warning, on_page) for warning in case.warnings), words])


def account(case: Case) -> str:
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
    parts = [
        table(header, rows),
        small_print(*(_short(case, note) for note in case.notes)),
    ]
    if (about := case.raw_data.model_description) and case.problem.model:
        parts.insert(
            1, table(["Model", "As it was read"], about.rows(case.problem.model), labels=2)
        )
    if case.problem.model is None and not case.simulated:
        command = f"<pre>{escape(subset_command(case.raw_data.radials))}</pre>"
        parts.insert(1, small_print(HOW_TO_GET_A_MODEL) + command)
    if skipped := case.raw_data.skipped:
        lines = [[_short(case, error.path), _short(case, error.reason)] for error in skipped]
        parts.append(
            _folded(
                f"{len(skipped)} skipped",
                table(["File", "Reason"], lines, labels=2),
                unfolded=len(skipped) < 10,
            )
        )
    if read := case.raw_data.checksums:
        lines = [[_short(case, path), digest[:12]] for path, digest in read.items()]
        parts.append(
            _folded(
                f"{len(read)} read", table(["File", "SHA-256"], lines, labels=2), unfolded=False
            )
        )
    return "".join(parts)


def rejection_reasons(case: Case) -> list[str]:
    return list(dict.fromkeys(why for one in case.prepared.values() for why in one.removed))


def _folded(heading: str, inside: str, *, unfolded: bool) -> str:
    return f"<details{' open' * unfolded}><summary>Files: {heading}</summary>{inside}</details>"


def _short(case: Case, text: str) -> str:
    """Without the folder that all the radials are in."""
    given = case.raw_data.inputs.radials
    return text.replace(f"{Path(str(given[0]))}/", "") if len(given) == 1 else text
