"""The scores in words and as a table."""

from blending.core.times import stamp
from blending.prepare.notes import tide_notes
from blending.runs.run import Run
from blending.scores.coverage import why_patches
from blending.scores.metrics import relative_error_reduction, skill_score
from blending.scores.patches import patch_km
from blending.scores.validation import Validation
from dashboard.widgets.text import figure_or_dash, listed, small_print, table

_KINDS = {"dependent": "Dependent", "independent": "Independent", "truth": "Simulated truth"}
_EXPLANATION = (
    "Dependent: the blend has seen the radials that score it. Independent: it was made from the "
    "other chosen sites alone. Withheld: it lacked small patches of all of them. RER = 1 − RMS / "
    "unblended RMS; the skill score is the same for the squares."
)


def sentence(run: Run, validation: Validation, guess: str, at_instruments: str = "") -> str:
    if not run.sites:
        rest = "the model alone" if run.case.problem.model else "still water"
        return f"No site is chosen, so the maps show {rest}. Choose a site to blend it."
    notes = run.method.notes(run.given)
    names = listed([run.case.site_name(site) for site in run.sites])
    names = names if len(run.sites) < 4 else f"{len(run.sites)} sites"
    at_sites = None if validation.by_patches else validation.mean_rms("independent")
    own, error = validation.mean_rms("dependent"), f"the {guess.lower()}’s error"
    if at_sites:
        words = _change(at_sites, f"{error} at a withheld site")
    elif validation.patch_rms:
        words = _change(validation.patch_rms, f"{error} on withheld patches")
    elif validation.done < 1:
        return " ".join(notes) or f"Blending {names}…"
    elif own:
        fit, own = _change(own, "the misfit to its own radials"), None
        words = f"{fit}, which proves little, and too few radials can be withheld"
    else:
        return (
            " ".join(notes)
            or f"Blending {names} gives no current where there is a radial to score it."
        )
    if truth := validation.mean_rms("truth"):
        words += f", and {_change(truth, 'the error against the truth')}"
    elif own:
        words += f", and {_change(own, 'the misfit to its own radials')}"
    if (stop := run.method.data_stop) is not None:
        words += f", counting the forecast after {stamp(stop)}"
    harm = validation.warnings if validation.done == 1 else []
    return " ".join(
        filter(
            None, [f"Blending {names} {words}.", at_instruments, *harm, *run.case.warnings, *notes]
        )
    )


def remarks(run: Run, validation: Validation, method_notes: list[str]) -> str:
    """Which score counts, what became of the tide, and what the method chose."""
    case = run.case
    used = "The headline and “Use the best” rest on the independent scores."
    if validation.by_patches:
        used = f"{why_patches(case.problem)} The headline and “Use the best” do."
    tides = tide_notes([case.prepared[site] for site in case.sites], case.preparation)
    return small_print(used, *tides, *method_notes, _EXPLANATION)


def score_table(run: Run, validation: Validation, guess: str, *, stale: bool) -> str:
    header = [
        "Scored at",
        "Validation",
        "Blend of",
        f"{guess} RMS (m/s)",
        "Blended RMS (m/s)",
        "Error reduction, RER",
        "Skill score",
    ]
    rows = [
        [
            run.case.site_name(score.scored_at),
            _KINDS[score.kind],
            ", ".join(map(run.case.site_name, score.assimilated)) or "no site",
            figure_or_dash(score.first_guess.rms, ".4f"),
            figure_or_dash(score.blended.rms, ".4f"),
            figure_or_dash(score.rer, ".3f"),
            figure_or_dash(score.skill, ".3f"),
        ]
        for score in validation.scores
    ]
    if pair := validation.patch_rms:
        figures = (
            *(figure_or_dash(x, ".4f") for x in pair),
            *(
                figure_or_dash(metric(*pair[::-1]), ".3f")
                for metric in (relative_error_reduction, skill_score)
            ),
        )
        blend = ", ".join(map(run.case.site_name, run.sites))
        row = [f"Patches of {patch_km(run.given):g} km", "Withheld", blend, *figures]
        rows.insert(0 if validation.by_patches else len(rows), row)
    return table(header, rows, labels=3, stale=stale)


def _change(pair: tuple[float, float], what: str) -> str:
    before, after = pair
    verb = "lowers" if after <= before else "raises"
    share = abs(1 - after / before) if before else 0.0
    return f"{verb} {what} by {100 * share:.0f}\xa0% ({before:.3f} to {after:.3f}\xa0m/s)"
