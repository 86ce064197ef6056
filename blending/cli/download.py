"""`seablend download`: a public record of real radials."""

import argparse
from pathlib import Path

from blending.cli.terminal import progress_bar, tell
from blending.io.download import RECORDS, download


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(command=fetch)
    parser.add_argument("record", metavar="RECORD", help=", ".join(RECORDS))
    parser.add_argument("--folder", metavar="DIR", type=Path, help="default: in the cache folder")


def fetch(options: argparse.Namespace) -> None:
    with progress_bar() as progress:
        folder = download(options.record, options.folder, progress)
    tell("Every file matches its checksum. Give this folder to --radials:")
    print(folder)
