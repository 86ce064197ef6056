"""`seablend gauges`: correct a model's series at unmeasured stations."""

import argparse
from collections.abc import Iterator, Sequence

from blending.cli.options import add_json_flag, add_set_option, assignments
from blending.cli.terminal import print_json, progress_bar, tell
from blending.errors import SeablendError
from blending.io.files.sources import Source, sources
from blending.io.writers.atomic import refuse_other_formats, write_whole
from blending.methods.stations.settings import Gauging
from blending.reports import check_destination


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(command=gauges)
    add = parser.add_argument
    add(
        "paths",
        nargs="*",
        metavar="PATH",
        help="tables of observed and modelled values, or `bay`, the simulated default",
    )
    add(
        "--unmeasured",
        metavar="A,B",
        help="stations to withhold and score (default: those without observations, or if all "
        "have some, each in turn)",
    )
    add("--leave-one-out", action="store_true", help="withhold each gauge in turn")
    add("--calibration-end", metavar="TIME", help=Gauging.param.calibration_end.doc)
    add(
        "--methods",
        metavar="A,B",
        help="of mean, regression, two-sample, ukf, ukf-gp (default: all)",
    )
    add_set_option(parser)
    add("--output", metavar="FILE.csv", help="write the corrected series")
    add("--forecast", metavar="FILE.csv", help="write the forecast from the last observation")
    add_json_flag(parser)


def gauges(options: argparse.Namespace) -> None:
    # Imported only now, so that the other commands start without them.
    from blending.experiments.gauges import report, series_csv
    from blending.experiments.gauges.situations import run_trials, studies_and_notes
    from blending.experiments.gauges.study import listed_names
    from blending.methods.stations.filters import FILTERS
    from blending.methods.stations.symbolic import LEGEND

    writers = {options.output: series_csv.corrected_csv, options.forecast: series_csv.forecast_csv}
    _check_destinations(options)
    methods = listed_names((options.methods or "").lower()) or list(FILTERS)
    unmeasured = None if options.unmeasured is None else listed_names(options.unmeasured)
    values = {"calibration_end": options.calibration_end or ""} | assignments(options)
    with progress_bar() as progress:
        network, trials = run_trials(
            options.paths, unmeasured, options.leave_one_out, methods, values, progress
        )
    studies, notes = studies_and_notes(trials)
    tell(*notes)
    tables = {path: write(studies, methods) for path, write in writers.items() if path}
    for path, table in tables.items():
        write_whole(path, table)

    if options.json:
        print_json(
            {
                "case": network.title,
                "simulated": network.simulated,
                "unit": network.unit,
                "scored_from": f"{network.times[studies[0].split]}Z",
                "situations": {name: report.fields(trial) for name, trial in trials.items()},
                "embeddings": report.embeddings(studies[0]),
                "notes": notes,
            }
        )
        return
    print(f"{network.title} (simulated data)" if network.simulated else network.title)
    for trial in trials.values():
        print(f"\n{report.text(trial)}")
    if "ukf-gp" in methods:
        print(f"\nIn the formulas, {LEGEND}")


def _check_destinations(options: argparse.Namespace) -> None:
    paths = list(filter(None, (options.output, options.forecast)))
    for path in paths:
        refuse_other_formats(path, (".csv", ".txt"))
    targets = [check_destination(path, _files(options.paths)) for path in paths]
    if len(set(targets)) < len(targets):
        raise SeablendError("--output and --forecast each need a file of their own.")


def _files(paths: Sequence[str]) -> Iterator[str]:
    from blending.experiments.gauges.situations import is_bay

    if not is_bay(paths):
        yield from paths
        yield from (one.name for _, one in sources(paths) if isinstance(one, Source))
