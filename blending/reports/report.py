"""A report in one HTML file, which needs nothing beside it."""

import base64
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2

from blending.compute.progress import Progress, part_of
from blending.core.times import span
from blending.reports.check_tables import EXPLANATION, check_tables
from blending.reports.figures import Panels
from blending.reports.layout import rendered
from blending.reports.subject import FIGURES, OVERVIEW, SINGLE_MAP, Subject
from blending.runs.case import Case
from blending.runs.checks import check_notes, checks_of
from blending.runs.results import scores_of, sweep_with
from blending.runs.run import Run
from blending.scores.coverage import why_patches

FORMAT_VERSION = 1
_SCREEN_DPI = 220


def report(subject: Subject, progress: Progress) -> str:
    run, case = subject.run, subject.run.case
    validation = scores_of(run, part_of(progress, 0, 0.3))
    checks = checks_of(run)
    if run.sites:
        sweep_with(run, part_of(progress, 0.3, 0.7))
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters["fixed"] = _fixed
    return pages.get_template("report.html").render(
        format_version=FORMAT_VERSION,
        version=version("seablend"),
        subject=subject,
        case=case,
        period=span(case.times),
        scores=validation.scores,
        on_patches=validation.patch_rms,
        why_patches=validation.by_patches and why_patches(case.problem),
        check_tables=list(check_tables(checks)),
        check_notes=[EXPLANATION, *check_notes(run, checks)] * bool(checks),
        warnings=[*case.warnings, *validation.warnings],
        method_notes=run.method_notes,
        figures=list(_figures(subject, part_of(progress, 0.7, 1))),
        settings=list(_settings(run)),
        toml=run.experiment.to_toml(),
        inputs={kind: given for kind, given in vars(case.raw_data.inputs).items() if given},
        reasons=_reasons(case),
    )


def _figures(subject: Subject, progress: Progress) -> Iterator[tuple[str, str]]:
    """Captions, with their PNG in base64."""
    panels = Panels(subject)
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
        picture = rendered(panels.rows(shown, figure), "png", {"Software": None}, _SCREEN_DPI)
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


def _fixed(value: float, digits: int) -> str:
    return f"{value:.{digits}f}".replace("-", "−") if math.isfinite(value) else "–"
