"""The engine's commands. The dashboard's entry point adds `serve` to them."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib.metadata import version
from typing import NoReturn

from blending.cli import (
    blend,
    compare,
    download,
    export,
    gauges,
    inspect,
    reproduce,
    sweep,
    tides,
    tune,
)
from blending.cli.options import Commands
from blending.errors import SeablendError

BAD_INPUT = 2
INTERRUPTED = 130
PIPE_CLOSED = 141
_COMMANDS = inspect, blend, sweep, compare, tune, tides, gauges, reproduce, export, download


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise SeablendError(f"{message} (see {self.prog} --help)")


def build_parser() -> tuple[argparse.ArgumentParser, Commands]:
    parser: argparse.ArgumentParser = _Parser(
        prog="seablend",
        description="Blend HF-radar currents, with or without an ocean model.",
        epilog="Each command has a --help of its own.",
    )
    parser.add_argument("--version", action="version", version=f"seablend {version('seablend')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in _COMMANDS:
        command.register(commands)
    return parser, commands


def execute(parser: argparse.ArgumentParser, arguments: Sequence[str]) -> int:
    # A terminal that lacks a name's letters shows their codes.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        options = parser.parse_args(arguments)
        options.command(options)
        sys.stdout.flush()
    except SeablendError as error:
        print(f"seablend: {error}", file=sys.stderr)
        return BAD_INPUT
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python flushes once more on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    except KeyboardInterrupt:
        return INTERRUPTED
    return 0
