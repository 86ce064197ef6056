"""A run's assessment on the page."""

import numpy as np

from blending.core.cautions import Caution
from blending.prepare.notes import tide_notes
from blending.reports import curves, score_text
from blending.runs.assessment import Assessment
from blending.runs.run import Run
from blending.scores.coverage import why_patches
from blending.scores.patches import Withheld
from dashboard.widgets.text import Table, small_print


def sentence(assessment: Assessment) -> str:
    """The headline, and what else than warnings the method must say at once."""
    run = assessment.run
    notes = run.method.notes(run.given) if run.sites else []
    return " ".join(
        [score_text.headline(assessment), *(x for x in notes if not isinstance(x, Caution))]
    )


def estimate(run: Run, curve: Withheld) -> str | None:
    """Read off the run's curve, where that has its value. frames.js words it alike."""
    value = getattr(run.method, run.method.tuned)
    if value is None or run.method.per_site:
        return None
    chart = curves.patch_chart(run, curve, judged_by=False)
    before, after = curve.first_guess_rms, curves.height_at(chart, chart.series[-1], value)
    if not min(curve.values) <= value <= max(curve.values) or np.isnan(after):
        return None
    return f"On withheld patches the error goes from {before:.3f} to about {after:.3f}\xa0m/s."


def scores(assessment: Assessment, *, stale: bool) -> tuple[Table, str]:
    """The table, and then which score counts, what became of the tide and what the method chose."""
    case = assessment.run.case
    used = "The headline and “Use the best” rest on the withheld sites."
    if assessment.validation.by_patches:
        used = f"{why_patches(case.problem)} The headline and “Use the best” do."
    tides = tide_notes([case.prepared[site] for site in case.sites], case.preparation)
    remarks = small_print(used, *tides, *assessment.method_notes, score_text.EXPLANATION)
    header, rows = score_text.score_table(assessment)
    # The skill score says what the error reduction does, and is in the saved scores.
    return Table("Scores", header[:-1], [row[:-1] for row in rows], labels=3, stale=stale), remarks
