"""`seablend tune`: search a method's settings, and score the winner on other radials."""

import argparse
from dataclasses import asdict, replace

from blending.cli.options import (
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
)
from blending.cli.withheld import add_withholding_options, holdout_fields, withholding_from
from blending.errors import FileError
from blending.experiments.compare import tables
from blending.experiments.compare.candidates import changes
from blending.experiments.compare.holdout import Holdout
from blending.experiments.compare.tuning import Search, Tuning, Verdict, tunings
from blending.io.writers.atomic import check_writable, write_whole
from blending.methods import name_of
from blending.scores.desroziers import Diagnosis, diagnose


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(command=tune)
    add_experiment_options(parser)
    add_withholding_options(parser)
    runs = Search.param.runs
    parser.add_argument(
        "--runs", metavar="N", default=runs.default, help=f"{runs.doc} (default: {runs.default})"
    )
    parser.add_argument("--vary", metavar="A,B", default="", help=Search.param.vary.doc)
    parser.add_argument("--output", metavar="FILE.toml", help="write the winner as an experiment")
    add_scheduler_option(parser)
    add_json_flag(parser)


@scheduled
def tune(options: argparse.Namespace) -> None:
    search = Search.from_values({"runs": options.runs, "vary": options.vary})
    withholding = withholding_from(options, options.withhold)
    if options.output and check_writable(options.output).suffix.lower() != ".toml":
        raise FileError(options.output, "the winner is an experiment, whose name ends in .toml")
    run = start_run(experiment_from(options))
    holdout = Holdout.of(run.case, withholding, run.sites)
    with progress_bar() as progress:
        *_, tuning = tunings(holdout, run.method, search, progress)
        progress(1.0, "Diagnosing the innovations")
        diagnoses = diagnose(holdout.test.given, tuning.winner)
    assert tuning.verdict, "the last stage has one"
    if options.output:
        write_whole(options.output, replace(run, method=tuning.winner).experiment.to_toml())
        tell(f"Wrote {options.output}")

    if options.json:
        print_json(_fields(tuning, tuning.verdict, diagnoses) | case_fields(run.case))
        return
    print(f"{run.case.title}. {holdout.description}")
    show(tables.tuned_settings(tuning, tuning.verdict), labels=2)
    print(tables.tuning_sentence(tuning), end="\n\n")
    show(tables.diagnoses(run.case, tuning.winner, diagnoses))


def _fields(tuning: Tuning, verdict: Verdict, diagnoses: dict[str, Diagnosis]) -> dict[str, object]:
    return {
        "method": name_of(tuning.start),
        **holdout_fields(tuning.holdout),
        "changed": changes(tuning.winner, tuning.start),
        "settings": tuning.winner.values(),
        "search": [{"changed": changes(x, tuning.start), "rms": rms} for x, rms in tuning.tried],
        "test": asdict(verdict),
        "desroziers": {
            site: asdict(one) | {"representativity": one.representativity}
            for site, one in diagnoses.items()
        },
    }
