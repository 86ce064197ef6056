"""The ways in: the `seablend` command, and `show` for scripts and notebooks."""

import argparse
import builtins
import sys
import threading
import webbrowser
from pathlib import Path
from typing import TYPE_CHECKING

from blending import cli
from blending.errors import FileError

if TYPE_CHECKING:
    from blending import Case
    from dashboard.server.background import Dashboard

DEFAULT_PORT = 5006
SCOREBOARD = Path("seablend-scoreboard.sqlite")


def build_parser(named: str | None = None) -> argparse.ArgumentParser:
    """With the options of the command that is `named`, or else of all."""
    parser, commands = cli.build_parser(named)
    serving = cli.add_command(commands, "serve", "open the dashboard (the default command)")
    if named in (None, "serve"):
        _add_serving_options(serving)
    exporting = cli.add_command(commands, "scoreboard", "print a workshop's entries as CSV")
    exporting.set_defaults(command=_export)
    exporting.add_argument(
        "file",
        nargs="?",
        metavar="FILE",
        type=Path,
        default=SCOREBOARD,
        help=f"default: {SCOREBOARD}",
    )
    return parser


def main() -> int:
    arguments = sys.argv[1:]
    first = arguments[0] if arguments else "--"
    if first.startswith("--") and first not in ("--help", "--version"):
        arguments.insert(0, "serve")
    return cli.execute(build_parser(arguments[0]), arguments)


def show(
    case: "Case",
    method: str | None = None,
    *,
    port: int | None = None,
    browser: bool = True,
    block: bool | None = None,
    **settings: object,
) -> "Dashboard":
    """Opens the live dashboard on a case, starting from this method and these settings.

    In a script it runs until Ctrl+C. In a notebook, or with `block=False`, it returns at once, and
    the result has the `address` and a `stop()`. Only this computer can reach it.
    """
    from blending.api.functions import run_of
    from dashboard.server.background import Dashboard

    shown = Dashboard(run_of(case, method, None, settings), port)
    print(f"Seablend is at {shown.address}", flush=True)
    if browser:
        threading.Thread(target=webbrowser.open, args=(shown.address,), daemon=True).start()
    interactive = hasattr(sys, "ps1") or hasattr(builtins, "__IPYTHON__")
    if not interactive if block is None else block:
        shown.wait()
    return shown


def _add_serving_options(parser: argparse.ArgumentParser) -> None:
    from blending.cli.options import add_experiment_options

    parser.set_defaults(command=_serve)
    add_experiment_options(parser)
    add = parser.add_argument
    add("--port", type=int, metavar="N", help=f"default: {DEFAULT_PORT}, or any free")
    add("--no-browser", action="store_true", help="do not open a browser")
    add("--network", action="store_true", help="let other computers in, and print the address")
    add("--address", metavar="IP", help="with --network: serve on this one of your addresses alone")
    add(
        "--allow-origin",
        action="append",
        default=[],
        metavar="URL",
        help="the address that browsers use behind a proxy, such as https://hub.example.org; "
        "may be repeated",
    )
    add("--prefix", default="", metavar="/PATH", help="the path under which a proxy serves it")
    add("--password", metavar="TEXT", help="ask visitors for it; SEABLEND_PASSWORD sets it too")
    add("--workshop", action="store_true", help="add a tuning challenge with a scoreboard")
    add(
        "--scoreboard",
        type=Path,
        default=SCOREBOARD,
        metavar="FILE",
        help=f"where --workshop keeps the entries (default: {SCOREBOARD})",
    )


def _export(options: argparse.Namespace) -> None:
    from dashboard.pages.challenge.scoreboard import Scoreboard, entries_csv

    if not options.file.is_file():
        raise FileError(options.file, "there is no such file")
    sys.stdout.buffer.write(entries_csv(Scoreboard(options.file).entries()).encode("utf-8-sig"))


def _serve(options: argparse.Namespace) -> None:
    # Imported here, so that the other commands start without the plotting libraries.
    from dashboard.server.serve import serve

    serve(options, DEFAULT_PORT)
