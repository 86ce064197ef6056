"""`seablend blend`: one blend, its scores, and its files."""

import argparse

from blending.cli.options import (
    BEST,
    add_experiment_options,
    add_json_flag,
    add_scheduler_option,
    experiment_from,
)
from blending.cli.terminal import (
    case_fields,
    print_json,
    progress_bar,
    scheduled,
    show,
    start_run,
    tell,
    warning_fields,
)
from blending.compute.progress import Progress
from blending.errors import SeablendError
from blending.io.writers.zarr import check_store, is_zarr_name
from blending.methods import name_of
from blending.reports import check_destination, check_output, checked_frames, write_output
from blending.reports.check_tables import check_tables
from blending.reports.score_text import headline
from blending.reports.subject import EXPLORER, FIGURES, FRAMES, OVERVIEW, Subject
from blending.runs.advice import better_method
from blending.runs.assessment import Assessment
from blending.runs.checks import checks_of
from blending.runs.results import sweep_of
from blending.runs.run import Run
from blending.scores.coverage import why_patches


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(command=blend)
    add_experiment_options(parser)
    parser.add_argument(
        "--output",
        metavar="FILE",
        action="append",
        default=[],
        help="write currents (.nc, or .zarr, which resumes if interrupted), scores (.csv), "
        "settings (.toml), a figure (.png, .svg, .pdf), an animation (.mp4, .gif), "
        "one time's vectors (.geojson) or a report (.html); may be repeated",
    )
    parser.add_argument(
        "--no-scores", action="store_true", help="only write; scoring blends again for each site"
    )
    parser.add_argument(
        "--figure",
        choices=[*FIGURES, EXPLORER],
        default=OVERVIEW,
        help="what an image shows; explorer makes a .html a page with live sliders",
    )
    parser.add_argument("--figure-site", metavar="SITE", help="the site that an image shows")
    parser.add_argument(
        "--figure-hour",
        metavar="TIME",
        type=lambda text: int(text) if text.lstrip("+-").isdigit() else text,
        help="the time that maps show, as a timestamp or counted from 0",
    )
    parser.add_argument(
        "--frames",
        metavar="N",
        type=int,
        default=FRAMES,
        help="the length of an animation (default: %(default)s)",
    )
    add_scheduler_option(parser)
    add_json_flag(parser)


@scheduled
def blend(options: argparse.Namespace) -> None:
    paths = list(dict.fromkeys(filter(None, options.output)))
    if options.no_scores and not paths:
        raise SeablendError("With --no-scores there is nothing to do: name an --output.")
    checked_frames(options.frames)
    stores = [path for path in paths if is_zarr_name(path)]
    files = [path for path in paths if path not in stores]
    for path in stores:
        check_store(path)
    for path in files:
        check_output(path)
    run = start_run(experiment_from(options))
    for path in files:
        check_destination(path, run.case.raw_data.files)
    tell(*run.method_notes)
    if better := better_method(run.method, run.given):
        tell(f"Without a model, --method {better} is usually more accurate.")
    shown = Subject.of(run, options.figure_hour, options.figure_site)
    with progress_bar() as progress:
        if options.rep_error == BEST:
            run = run.with_best(sweep_of(run, progress))
        assessment = _assessment(run, options, progress)
        # Stores come first, as what is in them outlasts an interruption.
        for path in stores:
            if found := run.write_zarr(path, progress, assessment.findings):
                tell(f"{path} held {found} times already, which were kept.")
        for path in files:
            write_output(
                run,
                path,
                hour=shown.hour,
                site=shown.site,
                figure=options.figure,
                frames=options.frames,
                assessment=assessment,
                progress=progress,
            )

    validation, checks, remarks = assessment.validation, assessment.checks, assessment.findings
    scores, on_patches = assessment.to_frame(), validation.patch_rms
    if options.json:
        tell(*remarks)
        print_json(
            {
                "method": name_of(run.method),
                "sites": run.sites,
                "hours": len(run.case.times),
                "settings": run.experiment.settings,
                "scores": [] if options.no_scores else scores.to_dict("records"),
                "withheld": on_patches
                and dict(zip(("first_guess_rms", "rms"), on_patches, strict=True)),
                "checks": [one.fields() for one in checks],
                **run.case.fault_fields,
                "tides": run.written_tides,
                "output": paths[0] if paths else None,
                "outputs": paths,
                **case_fields(run.case),
                "notes": assessment.notes,
                "warnings": warning_fields(assessment.warnings),
            }
        )
        return
    if not options.no_scores:
        print(f"{run.case.title}: {run.method.title}, {len(run.case.times)} times, RMS in m/s")
        print(scores.round(4).to_string(index=False))
        print(headline(assessment).replace("\xa0", " "))
        if run.case.problem.model is None:
            tell("There is no model: model_rms is that of the method's first guess.")
        if validation.by_patches:
            tell(why_patches(run.case.problem))
    else:
        tell("With --no-scores, the blend is not checked against withheld radials.")
    for table in check_tables(checks):
        print()
        show(table, labels=2)
    tell(*remarks, *(f"Wrote {path}" for path in paths))


def _assessment(run: Run, options: argparse.Namespace, progress: Progress) -> Assessment:
    """Instruments that were asked for are checked even without the other scores."""
    if not options.no_scores:
        return Assessment.of(run, progress)
    checks = checks_of(run, progress) if run.experiment.inputs.check else []
    return Assessment(run, checks=tuple(checks), method_notes=tuple(run.method_notes))
