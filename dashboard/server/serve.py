"""`seablend serve`."""

import argparse
import gc
import signal
import webbrowser
from collections import ChainMap
from functools import partial
from typing import Any

from blending.cli.options import BEST, experiment_from
from blending.cli.terminal import progress_bar, start_run
from blending.runs.inputs import FILE_KINDS
from blending.runs.results import sweep_of
from dashboard.jobs.resources import use_one_heap
from dashboard.server.network import Access
from dashboard.visitor.cases import WORKSHOP_CASE, CaseLoader, Catalogue


def serve(options: argparse.Namespace, default_port: int) -> None:
    use_one_heap()
    access = Access.of(options, default_port)
    first, more_pages = _first_case(options)
    catalogue = Catalogue(first, public=access.public)

    # Imported only now, while the case loads beside it.
    gc.disable()
    from bokeh.settings import settings

    from dashboard.pages import PAGES
    from dashboard.server.application import listening

    # Each visitor's page is built alike, and checking it takes a twentieth of their arrival.
    settings.perform_document_validation = False
    pages = ChainMap(more_pages, PAGES)  # type: ignore[arg-type]
    # What has been imported lives for good, and need not be searched by every collection.
    gc.freeze()
    # A page is very many objects, and at the usual rate a class would wait for their collection.
    gc.set_threshold(20_000)
    gc.enable()
    server = listening(catalogue, pages, access)
    loop = server.io_loop.asyncio_loop
    # Ending in good order removes the uploads.
    signal.signal(signal.SIGTERM, lambda *_: loop.call_soon_threadsafe(loop.stop))
    print(access.announcement(), flush=True)
    if not options.no_browser:
        server.io_loop.run_in_executor(None, webbrowser.open, access.address)
    try:
        server.io_loop.start()
    finally:
        server.stop()


def _first_case(options: argparse.Namespace) -> tuple[CaseLoader, dict[str, Any]]:
    """With the page that a workshop adds."""
    if options.workshop and not any(getattr(options, kind) for kind in ("case", *FILE_KINDS)):
        options.case = WORKSHOP_CASE
    experiment = experiment_from(options)
    if experiment.inputs.case and options.rep_error != BEST and not options.workshop:
        # A twin may take a while to build, which the page shows with a progress bar.
        return CaseLoader(experiment), {}
    # A user's files are read first, so that a fault in them ends the command with its message.
    run = start_run(experiment)
    if options.rep_error == BEST:
        with progress_bar() as progress:
            run = run.with_best(sweep_of(run, progress))
    if not options.workshop:
        return CaseLoader(run.experiment, run.case), {}

    from dashboard.pages.challenge.page import ChallengePage
    from dashboard.pages.challenge.scoreboard import Scoreboard
    from dashboard.pages.challenge.workshop import Workshop

    workshop = Workshop(run, Scoreboard(options.scoreboard))
    return workshop.loader, {"Challenge": partial(ChallengePage, workshop=workshop)}
