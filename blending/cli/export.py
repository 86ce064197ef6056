"""`seablend export`: a twin as radial and model files."""

import argparse
from pathlib import Path

from blending.cli.terminal import progress_bar
from blending.ocean.twins import TWINS
from blending.runs.twin_export import export_twin


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(command=export)
    parser.add_argument("case", metavar="CASE", help=", ".join(TWINS))
    parser.add_argument("folder", metavar="FOLDER", type=Path, help="a new or empty folder")


def export(options: argparse.Namespace) -> None:
    with progress_bar() as progress:
        export_twin(options.case.lower(), options.folder, progress)
    print(f"Wrote simulated radials/, model.nc and truth.nc in {options.folder}")
