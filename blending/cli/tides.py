"""`seablend tides`: correct a boundary tide, in the twin or through a user's own model."""

import argparse
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from blending.cli import add_command
from blending.cli.options import (
    add_json_flag,
    add_paths_option,
    add_scheduler_option,
    add_set_option,
    assignments,
)
from blending.cli.terminal import print_json, progress_bar, scheduled, show, skipped_fields, tell
from blending.compute.progress import part_of
from blending.core.settings import Settings
from blending.errors import summarised
from blending.io.writers.atomic import refuse_other_formats
from blending.io.writers.netcdf import write_netcdf
from blending.prepare.pipeline import Preparation
from blending.reports import check_destination
from blending.runs.experiment import settings_of
from blending.runs.inputs import model_variables, time_origin


def add_options(parser: argparse.ArgumentParser) -> None:
    steps = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    twin_step = add_command(steps, "twin", "correct the simulated German Bight")
    twin_step.set_defaults(command=twin)
    add_scheduler_option(twin_step)

    first = add_command(steps, "perturb", "write boundary perturbations for your model")
    first.set_defaults(command=perturb)
    first.add_argument("grid", metavar="GRID.nc", help="the model's grid and bathymetry")
    first.add_argument("--depth", default="", metavar="NAME", help="the variable with the depths")
    first.add_argument(
        "--open-sides", default="WESN", metavar="WN", help="default: each side that has sea"
    )

    second = add_command(steps, "correct", "read your model's runs, and write the correction")
    second.set_defaults(command=correct)
    add = second.add_argument
    add("perturbations", metavar="PERTURBATIONS.nc", help="the file that `perturb` wrote")
    add(
        "--runs",
        required=True,
        metavar="PATTERN",
        help="each run's file, folder or glob, with ## for its number; run 00 is unperturbed",
    )
    add_paths_option(second, "--radials", "your radials or totals")
    add("--altimetry", default="", metavar="FILE.nc", help="M2 amplitude and phase")
    add("--boundary", default="", metavar="FILE.nc", help="the tide to add the correction to")
    add("--level", default="", metavar="NAME", help="the runs' variable with the sea level")
    add("--spin-up", type=float, default=0.0, metavar="HOURS", help="leave out each run's start")

    for step in (twin_step, first):
        step.add_argument("--members", metavar="N", help="the ensemble's size (default: 51)")
    for step in (first, second):
        step.add_argument("--output", required=True, metavar="FILE.nc", help="the file to write")
    for step in (twin_step, first, second):
        add_set_option(step)
        add_json_flag(step)


@scheduled
def twin(options: argparse.Namespace) -> None:
    from blending.experiments.tides.study import Study
    from blending.experiments.tides.tables import error_table, gauge_table
    from blending.methods.boundary_tide.settings import Prior, Weighting
    from blending.ocean.twins.german_bight import Setup

    setup, prior, weighting = _settings(options, Setup, Prior, Weighting)
    with progress_bar() as progress:
        study = Study(setup, prior, part_of(progress, 0, 0.95))
        rerun = study.rerun(weighting, part_of(progress, 0.95, 1))
    runs = {"free": study.free, "trajectory": study.trajectory(weighting), "rerun": rerun}
    if options.json:
        used = setup.values() | prior.values() | weighting.values()
        scores = {name: asdict(run.scores) for name, run in runs.items()}
        print_json({"simulated": True, "settings": used, **scores})
        return
    print("German Bight (simulated)")
    for header, *rows in (error_table(runs), gauge_table(study, runs)):
        print()
        show((header, rows))


def perturb(options: argparse.Namespace) -> None:
    from blending.experiments.tides import own_model
    from blending.methods.boundary_tide.settings import Prior

    (prior,) = _settings(options, Prior)
    _check_output(options.output, [options.grid])
    dataset = own_model.perturb(options.grid, prior, options.open_sides, options.depth)
    write_netcdf(dataset, options.output)
    cells, sides = int(dataset["open_boundary"].sum()), dataset.attrs["open_sides"]
    if options.json:
        found = {"members": prior.members, "open_sides": sides, "boundary_cells": cells}
        print_json({"output": options.output, **found})
        return
    print(
        f"Wrote {prior.members} perturbations of {cells} boundary cells ({', '.join(sides)}) to "
        f"{options.output}.\nRun your model as it is (run 0), and once with each of them added to "
        f"its boundary tide (runs 1 to {prior.members}). Then: seablend tides correct --help"
    )


def correct(options: argparse.Namespace) -> None:
    from blending.experiments.tides import own_model
    from blending.io.tides.runs import Variables
    from blending.methods.boundary_tide.settings import Weighting

    weighting, preparation = _settings(options, Weighting, Preparation, radar="radials")
    files = own_model.Files(
        options.perturbations,
        options.runs,
        tuple(options.radials),
        options.altimetry,
        options.boundary,
        Variables(model_variables(preparation), options.level, time_origin(preparation)),
    )
    _check_output(options.output, files.each())
    with progress_bar() as progress:
        result = own_model.correct(files, weighting, preparation, options.spin_up, progress)
    write_netcdf(result.dataset, options.output)
    tell(*result.notes, *summarised(result.skipped))
    if options.json:
        print_json(
            {
                "output": options.output,
                "simulated": result.simulated,
                "rms": result.fits,
                "largest_correction_m": result.largest_m,
                "notes": result.notes,
                "skipped": skipped_fields(result.skipped),
            }
        )
        return
    simulated = " (simulated)" if result.simulated else ""
    for kind, fit in result.fits.items():
        print(
            f"{kind.capitalize()}{simulated}: {fit['count']} values, RMS "
            f"misfit {fit['free']:.3f} free and {fit['predicted']:.3f} predicted "
            f"({'m' if kind == 'altimetry' else 'm/s'})."
        )
    print(
        f"Wrote {options.output}. The boundary's elevation changes by up to "
        f"{result.largest_m:.2f} m. Rerun your model with it, and score it on other days."
    )


def _check_output(path: str, inputs: Iterable[str]) -> None:
    refuse_other_formats(path, (".nc",))
    check_destination(path, inputs)


def _settings(options: argparse.Namespace, *groups: type[Settings], **defaults: str) -> list[Any]:
    values: dict[str, object] = dict(defaults)
    if getattr(options, "members", None) is not None:
        values["members"] = options.members
    return settings_of(values | assignments(options), *groups)
