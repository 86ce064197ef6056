"""`seablend sweep`: RMS against the method's main setting."""

import argparse

import pandas as pd

from blending.cli.options import (
    add_experiment_options,
    add_json_flag,
    add_scheduler_option,
    experiment_from,
)
from blending.cli.terminal import case_fields, print_json, progress_bar, scheduled, start_run, tell
from blending.runs.checks import check_curve
from blending.runs.results import sweep_of
from blending.scores.coverage import why_patches


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(command=sweep)
    add_experiment_options(parser)
    add_scheduler_option(parser)
    add_json_flag(parser)


@scheduled
def sweep(options: argparse.Namespace) -> None:
    run = start_run(experiment_from(options))
    with progress_bar() as progress:
        result = sweep_of(run, progress)
        at_instruments = check_curve(run, progress).tolist() if run.case.instruments else None
    withheld = result.withheld
    assert withheld
    if result.by_patches:
        tell(why_patches(run.case.problem))

    if options.json:
        curves = [
            {
                "assimilated": given,
                "scored_at": scored,
                "rms": curve.tolist(),
                "model_rms": result.baselines[given, scored],
            }
            for (given, scored), curve in result.curves.items()
        ]
        print_json(
            {
                result.setting: result.values,
                "hours": result.hours,
                "model_rms": result.model_rms,
                "curves": curves,
                f"best_{result.setting}": result.best,
                "withheld": {
                    "rms": withheld.rms.tolist(),
                    "first_guess_rms": withheld.first_guess_rms,
                    "best": withheld.best,
                },
                "instruments_rms": at_instruments,
                "judge_by": "withheld" if result.by_patches else "curves",
                **case_fields(run.case),
            }
        )
        return
    table = pd.DataFrame(
        {
            f"{a} at {b}": [*curve, result.baselines[a, b]]
            for (a, b), curve in result.curves.items()
        },
        index=pd.Index([*result.values, "unblended"], name=result.setting),
    )
    table["all, on patches"] = [*withheld.rms, withheld.first_guess_rms]
    if at_instruments:
        table["all, at instruments (vector)"] = [*at_instruments, None]
    print(f"{run.case.title}: RMS in m/s over {result.hours} times, of each site blended alone")
    print(table.round(4).to_string())
    if not result.by_patches and result.best:
        best, where = result.best_for(run.sites), "at the withheld sites"
    elif withheld.best is not None:
        best, where = withheld.best, "on withheld patches"
    else:
        return
    print(f"Use --set {result.setting}={best:g}, which scores best {where}.")
