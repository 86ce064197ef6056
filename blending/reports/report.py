"""A report in one HTML file, which needs nothing beside it."""

import base64
from collections.abc import Iterator, Mapping
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2

from blending.compute.progress import Progress, part_of
from blending.core.times import span
from blending.drawing.printing import rendered
from blending.reports import score_text
from blending.reports.check_tables import check_tables, explanation
from blending.reports.figures import blend_rows
from blending.reports.subject import FIGURES, OVERVIEW, SINGLE_MAP, Subject
from blending.runs.assessment import Assessment
from blending.runs.case import Case
from blending.runs.checks import check_notes
from blending.runs.results import sweep_with
from blending.runs.run import Run
from blending.scores.coverage import why_patches

FORMAT_VERSION = 1
_SCREEN_DPI = 220


def report(subject: Subject, progress: Progress) -> str:
    run, case = subject.run, subject.run.case
    assessment = Assessment.of(run, part_of(progress, 0, 0.3))
    if run.sites:
        sweep_with(run, part_of(progress, 0.3, 0.7))
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return pages.get_template("report.html").render(
        format_version=FORMAT_VERSION,
        version=version("seablend"),
        subject=subject,
        case=case,
        period=span(case.times),
        headline=score_text.headline(assessment),
        scores=score_text.score_table(assessment),
        score_notes=_score_notes(assessment),
        check_tables=list(check_tables(assessment.checks)),
        check_notes=[explanation(assessment.checks), *check_notes(run, assessment.checks)]
        if assessment.checks
        else [],
        warnings=assessment.warnings,
        figures=list(_figures(subject, part_of(progress, 0.7, 1))),
        settings=list(_settings(run)),
        toml=run.experiment.to_toml(),
        inputs={kind: given for kind, given in vars(case.raw_data.inputs).items() if given},
        reasons=_reasons(case),
    )


def _score_notes(assessment: Assessment) -> list[str]:
    notes = [score_text.EXPLANATION]
    if assessment.validation.by_patches:
        notes.append(why_patches(assessment.run.case.problem))
    return notes + [note for note in assessment.method_notes if note not in assessment.warnings]


def _figures(subject: Subject, progress: Progress) -> Iterator[tuple[str, str]]:
    """Captions, with their PNG in base64."""
    wanted = [(subject, "currents", f"{FIGURES['currents']}, {subject.when}")]
    for site in subject.run.case.sites:
        at_site = replace(subject, site=site)
        wanted += [
            (at_site, figure, f"{title}, at {at_site.site_name}")
            for figure, title in FIGURES.items()
            if figure not in (OVERVIEW, SINGLE_MAP, "currents")
        ]
    for number, (shown, figure, caption) in enumerate(wanted):
        progress(number / len(wanted), "Drawing")
        picture = rendered(blend_rows(shown, figure), "png", caption, _SCREEN_DPI)
        yield caption, base64.b64encode(picture).decode()


def _settings(run: Run) -> Iterator[tuple[str, str, str]]:
    """Label, value with its unit, and meaning."""
    for group in (run.method, run.case.preparation):
        for key, setting in group.declared().items():
            yield setting.label, _worded(getattr(group, key), setting), setting.doc


def _worded(value: Any, setting: Any) -> str:
    if value in (None, "", {}):
        return "not set"
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, Mapping):
        return ", ".join(f"{site}: {_worded(one, setting)}" for site, one in value.items())
    words = f"{value:.10g}" if isinstance(value, float) else value
    return f"{words} {getattr(setting, 'unit', '')}".strip()


def _reasons(case: Case) -> list[str]:
    return list(dict.fromkeys(why for site in case.prepared.values() for why in site.removed))
