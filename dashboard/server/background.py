"""A server in a thread, beside a script or a notebook."""

import threading
from concurrent.futures import Future

from bokeh.server.server import BaseServer

from blending.runs.run import Run
from dashboard.pages import PAGES
from dashboard.server.application import listening
from dashboard.server.network import Access
from dashboard.visitor.cases import CaseLoader, Catalogue


class Dashboard:
    """A running dashboard, at `address` until `stop`."""

    def __init__(self, run: Run, port: int | None) -> None:
        access, catalogue = Access.local(port), Catalogue(CaseLoader(run.experiment, run.case))
        started: Future[BaseServer] = Future()

        def serve() -> None:
            try:
                started.set_result(server := listening(catalogue, PAGES, access))
            except Exception as error:
                started.set_exception(error)
                return
            server.io_loop.start()
            server.stop()

        self.address = access.address
        self._thread = threading.Thread(target=serve, name="Seablend", daemon=True)
        self._thread.start()
        self._loop = started.result().io_loop

    def stop(self) -> None:
        self._loop.add_callback(self._loop.stop)
        self._thread.join()

    def wait(self) -> None:
        """Until Ctrl+C, which Windows delivers only between timeouts."""
        try:
            while self._thread.is_alive():
                self._thread.join(0.5)
        except KeyboardInterrupt:
            self.stop()

    def __repr__(self) -> str:
        return f"<Seablend at {self.address}>"

    def _repr_html_(self) -> str:
        return f'Seablend is at <a href="{self.address}" target="_blank">{self.address}</a>'
