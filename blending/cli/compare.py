"""`seablend compare`: every method on the same withheld radials."""

import argparse
import sys
from collections.abc import Iterator
from dataclasses import asdict

from tqdm import tqdm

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
from blending.compute.cache import last
from blending.compute.progress import Progress
from blending.core.times import span
from blending.errors import SeablendError
from blending.experiments.compare import tables
from blending.experiments.compare.candidates import changes
from blending.experiments.compare.comparison import BASELINES, Comparison, comparisons
from blending.experiments.compare.holdout import Holdout
from blending.experiments.compare.tuning import Search, tunings
from blending.experiments.forecast import tables as forecast_tables
from blending.experiments.forecast.skill import FUTURE, Starts, forecasting_methods, lead_scores
from blending.methods import METHODS, method_named, name_of
from blending.methods.base import Method
from blending.runs.run import Run
from blending.scores.withholding import SCHEMES, Withholding


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(command=compare)
    add_experiment_options(parser)
    add_withholding_options(parser, several=True)
    parser.add_argument(
        "--methods",
        metavar="A,B",
        help="the methods to compare (default: all); settings apply to the one named by --method",
    )
    parser.add_argument(
        "--starts",
        metavar="N",
        default=Starts().starts,
        help=f"with --withhold {FUTURE}: how many forecasts are scored (default: %(default)s)",
    )
    parser.add_argument("--tune", action="store_true", help="add a row for each method, tuned")
    add_scheduler_option(parser)
    add_json_flag(parser)


@scheduled
def compare(options: argparse.Namespace) -> None:
    schemes = SCHEMES if options.withhold.lower() == "all" else options.withhold.split(",")
    if FUTURE in (schemes := [scheme.strip().lower() for scheme in schemes]) and (
        len(schemes) > 1 or options.tune
    ):
        raise SeablendError(f"--withhold {FUTURE} goes with no other scheme, and not with --tune.")
    future = schemes == [FUTURE]
    wanted = [
        withholding_from(options, x) for x in dict.fromkeys(SCHEMES[:1] if future else schemes)
    ]
    usual = forecasting_methods() if future else METHODS
    names = options.methods.split(",") if options.methods else usual
    methods = {name_of(one): one for one in (method_named(name)() for name in names)}
    experiment = experiment_from(options)
    own = name_of(experiment.method)
    if own not in methods and changes(experiment.method):
        raise SeablendError(f"The settings are for {own}, which is not among --methods.")
    run = start_run(experiment)
    if own in methods:
        methods[own] = run.method
    if future:
        _forecasts(run, methods, options)
        return

    results = []
    for holdout in _holdouts(run, wanted):
        with progress_bar() as progress:
            entrants = methods | (_tuned(holdout, methods, progress) if options.tune else {})
            *_, result = _announced(comparisons(holdout, entrants, progress))
        results.append(result)
        if not options.json:
            _print(result)
    if options.json:
        print_json({"comparisons": [_fields(one) for one in results], **case_fields(run.case)})
    elif len(results) > 1:
        print(f"{run.case.title}: RMS in m/s. * The best, or tied with it. † With holes.")
        show(_overview(results))


def _forecasts(run: Run, methods: dict[str, Method], options: argparse.Namespace) -> None:
    starts = Starts.from_values({"starts": options.starts})
    with progress_bar() as progress:
        scores = last(lead_scores(run.case, run.sites, methods, starts, progress))
    if options.json:
        fields = {"scheme": FUTURE, **forecast_tables.fields(scores)}
        print_json({"comparisons": [fields], **case_fields(run.case)})
        return
    print(f"{run.case.title}. Forecasts start from {span(scores.starts)} UTC.")
    show(forecast_tables.by_lead(scores, methods))
    said = (forecast_tables.sentence(scores, methods, name) for name in methods)
    print(forecast_tables.EXPLANATION, *said, sep="\n")


def _holdouts(run: Run, wanted: list[Withholding]) -> list[Holdout]:
    """Of several schemes, those that the record allows."""
    holdouts, refusals = [], []
    for settings in wanted:
        try:
            holdouts.append(Holdout.of(run.case, settings, run.sites))
        except SeablendError as error:
            refusals.append((settings.scheme, error))
    if not holdouts:
        raise refusals[0][1]
    tell(*(f"Left out {scheme}: {error}" for scheme, error in refusals))
    return holdouts


def _tuned(holdout: Holdout, methods: dict[str, Method], progress: Progress) -> dict[str, Method]:
    winners = {}
    for name, method in methods.items():
        try:
            *_, tuning = tunings(holdout, method, Search(), progress)
            winners[f"{name}, tuned"] = tuning.winner
        except SeablendError as error:
            tell(str(error))
    return winners


def _announced(stages: Iterator[Comparison]) -> Iterator[Comparison]:
    """Tell each method's score as it arrives: the table must wait for the slowest."""
    told = set(BASELINES)
    for stage in stages:
        for name, outcome in stage.scored.items():
            if name not in told and stage.pending:
                told.add(name)
                line = f"{stage.title(name)}: {outcome.rms:.4f} m/s"
                tqdm.write(line, file=sys.stderr)
        yield stage


def _print(result: Comparison) -> None:
    print(f"{result.holdout.case.title}. {result.holdout.description}")
    show(tables.standings(result), labels=2)
    print(
        *tables.footnotes(result), tables.winner_sentence(result), sep="\n", end="\n\n", flush=True
    )


def _overview(results: list[Comparison]) -> tables.Table:
    def cell(result: Comparison, name: str) -> str:
        if (one := result.standings.get(name)) is None:
            return "–"
        marks = "* " if one.verdict in ("best", "tie") else ""
        if one.outcome.has_holes:
            marks += "† "
        return f"{marks}{one.rms.value:.4f}"

    titles = {name: one.title(name) for one in results for name in one.methods}
    titles |= {name: results[0].title(name) for name in BASELINES}
    header = ["Run", *(one.holdout.settings.scheme for one in results)]
    return header, [[title, *(cell(x, name) for x in results)] for name, title in titles.items()]


def _fields(result: Comparison) -> dict[str, object]:
    rows: dict[str, dict[str, object]] = {
        name: {
            "verdict": one.verdict,
            "rms": asdict(one.rms),
            "ratio": asdict(one.ratio),
            "behind_best": asdict(one.behind),
            "covered": one.outcome.covered,
            "ratio_where_covered": one.solved_ratio,
            "taylor": asdict(one.taylor),
            "truth_rms": one.truth_rms,
            **result.instruments_field(name),
            "seconds": one.outcome.seconds,
        }
        for name, one in result.standings.items()
    }
    rows |= {name: {"refused": reason} for name, reason in result.refusals.items()}
    for name, method in result.methods.items():
        rows[name]["settings"] = method.values()
    return {
        **holdout_fields(result.holdout),
        "reference": result.reference,
        "rows": [{"name": name, **row} for name, row in rows.items()],
    }
