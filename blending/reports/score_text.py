"""An assessment in words and rows, the same in the terminal, the report and the page."""

import numpy as np

from blending.core.times import stamp
from blending.reports.text import Table, listed, number
from blending.runs.assessment import ALL_INSTRUMENTS, Assessment, ScoreRow
from blending.runs.run import Run
from blending.scores.withholding import patch_km

EXPLANATION = (
    "Site blended (dependent): the blend has seen the radials that score it. Site withheld "
    "(independent): it was made from the other chosen sites alone. Patches: it lacked small "
    "squares of all of them. The RMS is taken over the cells at each time and then averaged, "
    "but at instruments it is that of all vectors. RER = 1 − RMS / unblended RMS."
)
SEEN_OR_NOT = {"dependent": "Site blended", "independent": "Site withheld"}
_KINDS = {
    **SEEN_OR_NOT,
    "each left out": SEEN_OR_NOT["independent"],
    "instrument": "Instrument",
    "truth": "Simulated truth",
}


def guess_name(run: Run) -> str:
    return "First guess" if run.case.problem.model is None else "Model"


def headline(assessment: Assessment) -> str:
    """Its figures are those of rows of the table."""
    run, validation = assessment.run, assessment.validation
    if not run.sites:
        rest = "the model alone" if run.case.problem.model else "still water"
        return f"No site is chosen, so the maps show {rest}. Choose a site to blend it."
    names = listed([run.case.site_name(site) for site in run.sites])
    names = names if len(run.sites) < 4 else f"{len(run.sites)} sites"
    at_sites = None if validation.by_patches else validation.mean_rms("independent")
    own, error = validation.mean_rms("dependent"), f"the {guess_name(run).lower()}’s error"
    if at_sites:
        words = _change(at_sites, f"{error} at a withheld site")
    elif validation.patch_rms:
        words = _change(validation.patch_rms, f"{error} on withheld patches")
    elif validation.done < 1:
        return f"Blending {names}…"
    elif own:
        fit, own = _change(own, "the misfit to its own radials"), None
        words = f"{fit}, which proves little, and too few radials can be withheld"
    else:
        return f"Blending {names} gives no current where there is a radial to score it."
    if truth := validation.mean_rms("truth"):
        words += f", and {_change(truth, 'the error against the truth')}"
    elif own:
        words += f", and {_change(own, 'the misfit to its own radials')}"
    if (stop := run.method.data_stop) is not None:
        words += f", counting the forecast after {stamp(stop)}"
    return f"Blending {names} {words}.{_at_instruments(assessment)}"


def score_table(assessment: Assessment) -> Table:
    """The rows to judge by come first."""
    run = assessment.run
    header = ["Scored at", "Validation", "Blend of", f"{guess_name(run)} RMS (m/s)"]
    header += ["Blended RMS (m/s)", "Error reduction, RER", "Skill score"]
    rows = assessment.rows
    if assessment.validation.by_patches:
        rows = sorted(rows, key=lambda row: row.validation != "withheld")
    return header, [_cells(run, row) for row in rows]


def _cells(run: Run, row: ScoreRow) -> list[str]:
    name = run.case.site_name
    return [
        row.place(name),
        _KINDS.get(row.validation) or f"Patches of {patch_km(run.given):g} km withheld",
        ", ".join(map(name, row.assimilated)) or "no site",
        number(row.model_rms, ".4f"),
        number(row.blended_rms, ".4f"),
        number(row.rer, ".3f", minus="−"),
        number(row.skill_score, ".3f", minus="−"),
    ]


def _at_instruments(assessment: Assessment) -> str:
    """A twin's headline has its truth instead."""
    checks = assessment.checks
    if not checks or assessment.run.case.truth or np.isnan((row := assessment.rows[-1]).rer):
        return ""
    where = f"{len(checks)} instruments" if row.scored_at == ALL_INSTRUMENTS else row.scored_at
    change = f"from {row.model_rms:.3f} to {row.blended_rms:.3f}\xa0m/s"
    return f" At {where} the vector error goes {change}."


def _change(pair: tuple[float, float], what: str) -> str:
    before, after = pair
    verb = "lowers" if after <= before else "raises"
    share = abs(1 - after / before) if before else 0.0
    return f"{verb} {what} by {100 * share:.0f}\xa0% ({before:.3f} to {after:.3f}\xa0m/s)"
