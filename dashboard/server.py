"""`seablend serve`."""

import argparse
import asyncio
import gc
import signal
import webbrowser
from typing import Any

from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop, PeriodicCallback
from tornado.websocket import WebSocketClosedError

from blending.cli.options import BEST, experiment_from
from blending.cli.terminal import progress_bar, start_run
from blending.experiments.outputs.results import sweep_of
from dashboard.library import Library, Shelf
from dashboard.network import Door
from dashboard.workers.thrift import return_freed_memory, share_freed_memory


def serve(options: argparse.Namespace, default_port: int) -> None:
    share_freed_memory()
    door = Door.of(options, default_port)
    library = _library(options, public=door.public)

    # Imported only now, while the case loads beside it.
    gc.disable()
    from bokeh.server.server import BaseServer

    from dashboard.application import Application
    from dashboard.shell import visit

    # What has been imported lives for good, and need not be searched by every collection.
    gc.freeze()
    # A page is very many objects, and at the usual rate a class would wait for their collection.
    gc.set_threshold(20_000)
    gc.enable()
    loop = asyncio.new_event_loop()
    loop.set_exception_handler(report_unless_visitor_left)
    asyncio.set_event_loop(loop)
    application = Application(lambda: visit(library), door)
    listener = HTTPServer(application)
    listener.listen(door.port, door.bound)
    server = BaseServer(IOLoop.current(), application, listener)
    server.start()
    PeriodicCallback(return_freed_memory, 10_000).start()
    # Ending in good order removes the uploads.
    signal.signal(signal.SIGTERM, lambda *_: loop.call_soon_threadsafe(loop.stop))
    print(door.announcement(), flush=True)
    if not options.no_browser:
        server.io_loop.run_in_executor(None, webbrowser.open, door.address)
    try:
        server.io_loop.start()
    finally:
        server.stop()


def report_unless_visitor_left(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """Panel abandons the messages under way to a tab that closes. That is no fault."""
    if not isinstance(context.get("exception"), WebSocketClosedError):
        loop.default_exception_handler(context)


def _library(options: argparse.Namespace, *, public: bool) -> Library:
    experiment = experiment_from(options)
    if experiment.inputs.case and options.rep_error != BEST and not options.workshop:
        # A twin may take a while to build, which the page shows with a progress bar.
        return Library(Shelf(experiment), public=public)
    # A user's files are read first, so that a fault in them ends the command with its message.
    run = start_run(experiment)
    if options.rep_error == BEST:
        with progress_bar() as progress:
            run = run.with_best(sweep_of(run, progress))
    if not options.workshop:
        return Library(Shelf(run.experiment, run.case), public=public)

    from dashboard.challenge.scoreboard import Scoreboard
    from dashboard.challenge.workshop import Workshop

    workshop = Workshop(run, Scoreboard(options.scoreboard))
    return Library(workshop.shelf, public=public, workshop=workshop)
