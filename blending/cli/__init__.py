"""The engine's commands. The dashboard's entry point adds `serve` to them."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version
from typing import NoReturn, TypeAlias

from blending.errors import SeablendError

BAD_INPUT = 2
INTERRUPTED = 130
PIPE_CLOSED = 141
Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"
# Each has a module of its name here, which takes seconds to import and so waits until it is named.
_COMMANDS = {
    "inspect": "say what files hold, and which cannot be used",
    "blend": "blend, score, and write the results",
    "sweep": "score each site alone over the main setting",
    "compare": "score all methods on the same withheld radials",
    "tune": "search a method's settings against withheld radials",
    "tides": "correct a model's boundary tide from radar",
    "gauges": "correct a model at unmeasured stations",
    "reproduce": "repeat a paper's experiments on its twin",
    "export": "write a simulated case as .ruv and NetCDF files",
    "download": "fetch a public record of real radials",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise SeablendError(f"{message} (see {self.prog} --help)")


def build_parser(named: str | None = None) -> tuple[argparse.ArgumentParser, Commands]:
    """With the options of the command that is `named`, or else of all."""
    parser: argparse.ArgumentParser = _Parser(
        prog="seablend",
        description="Blend HF-radar currents, with or without an ocean model.",
        epilog="Each command has a --help of its own.",
    )
    parser.add_argument("--version", action="version", version=f"seablend {version('seablend')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in _COMMANDS.items():
        command = add_command(commands, name, summary)
        if named in (None, name):
            import_module(f"blending.cli.{name}").add_options(command)
    return parser, commands


def add_command(commands: Commands, name: str, summary: str) -> argparse.ArgumentParser:
    return commands.add_parser(
        name, help=summary, description=f"{summary[0].upper()}{summary[1:]}."
    )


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
