"""Bokeh's web application, behind the checks that every request must pass."""

import asyncio
import logging
import secrets
from collections.abc import Callable, Mapping
from typing import Any
from urllib.parse import urlsplit

import panel as pn
from bokeh.core.validation import silence
from bokeh.core.validation.warnings import EMPTY_LAYOUT
from bokeh.server.connection import ServerConnection
from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from panel.io.application import build_applications
from panel.io.server import get_static_routes
from tornado.httpserver import HTTPServer
from tornado.httputil import HTTPMessageDelegate, HTTPServerRequest
from tornado.ioloop import IOLoop, PeriodicCallback
from tornado.web import RequestHandler
from tornado.websocket import WebSocketClosedError, WebSocketHandler

from dashboard.jobs.resources import trim_heap
from dashboard.pages.common.page import Page
from dashboard.server.login import Login, is_logged_in
from dashboard.server.network import Access
from dashboard.server.shell import visit
from dashboard.visitor.cases import Catalogue
from dashboard.visitor.visitor import BROWSER_COOKIE, Visitor

log = logging.getLogger("seablend")

# A page that takes longer to connect stays blank, and a whole class may be in the queue.
SECONDS_TO_CONNECT = 60
# Proxies commonly close a connection that has been silent for a minute.
_SECONDS_BETWEEN_PINGS = 30


class Application(BokehTornado):
    """All addresses that it gives out are relative, so a proxy may put it under any path."""

    def __init__(self, page: Callable[[], pn.Template], access: Access) -> None:
        self._access = access
        # A region is empty until its page fills it.
        silence(EMPTY_LAYOUT, True)

        def page_that_explains_a_refusal() -> pn.Template:
            template = page()
            template.add_variable("origin_check", "origin")
            return template

        super().__init__(
            build_applications(
                {"/": page_that_explains_a_refusal}, title="Seablend", location=False
            ),
            extra_patterns=[*get_static_routes({}), ("/origin", _OriginCheck, {"access": access})],
            use_index=False,
            # `find_handler` has checked the origin by then.
            extra_websocket_origins=["*"],
            unused_session_lifetime_milliseconds=1000 * SECONDS_TO_CONNECT,
            check_unused_sessions_milliseconds=5000,
            # Bokeh's own pings leave a traceback if a tab closes during one.
            keep_alive_milliseconds=0,
            websocket_ping_interval=_SECONDS_BETWEEN_PINGS,
            websocket_ping_timeout=0,
            # These return in a header of the websocket, which proxies limit to a few kilobytes.
            include_headers=[],
            include_cookies=[BROWSER_COOKIE],
            cookie_secret=secrets.token_urlsafe(32),
        )

    def find_handler(self, request: HTTPServerRequest, **options: Any) -> HTTPMessageDelegate:
        access = self._access
        origin = request.headers.get("Origin")
        if origin is not None and (refusal := access.refusal(origin, request.host)):
            log.warning(refusal)
            return self.get_handler_delegate(request, _Refusal, {"sentence": refusal})
        if access.prefix and request.path == access.prefix:
            return self.get_handler_delegate(request, _AddSlash)
        # Some proxies pass the prefix on, and others take it off.
        if request.path.startswith(f"{access.prefix}/"):
            request.path = request.path.removeprefix(access.prefix)
        if access.password and not is_logged_in(request, access, self.settings["cookie_secret"]):
            return self.get_handler_delegate(request, Login, {"access": access})
        return super().find_handler(request, **options)

    def new_connection(
        self, protocol: Any, socket: WebSocketHandler, *rest: Any
    ) -> ServerConnection:
        # A message is several small frames, and TCP would hold each back for up to 40 ms.
        if socket.ws_connection:
            socket.set_nodelay(True)
        return super().new_connection(protocol, socket, *rest)


class _Refusal(RequestHandler):
    def initialize(self, sentence: str) -> None:
        self._sentence = sentence

    def prepare(self) -> None:
        self.set_status(403)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.finish(self._sentence)


class _OriginCheck(RequestHandler):
    """A browser does not tell a page why its websocket was refused, so the page asks here."""

    def initialize(self, access: Access) -> None:
        self._access = access

    def get(self) -> None:
        self.finish({"refusal": self._access.refusal(self.get_argument("of"), self.request.host)})


class _AddSlash(RequestHandler):
    def get(self) -> None:
        asked = urlsplit(self.request.uri or "")
        self.redirect(f"./{asked.path.rpartition('/')[2]}/?{asked.query}")


def listening(
    catalogue: Catalogue, pages: Mapping[str, Callable[[Visitor], Page]], access: Access
) -> BaseServer:
    """A server on a new event loop of this thread. It answers once that loop runs."""
    loop = asyncio.new_event_loop()
    loop.set_exception_handler(report_unless_visitor_left)
    asyncio.set_event_loop(loop)
    application = Application(lambda: visit(catalogue, pages), access)
    listener = HTTPServer(application)
    listener.listen(access.port, access.bound)
    server = BaseServer(IOLoop.current(), application, listener)
    server.start()
    PeriodicCallback(trim_heap, 10_000).start()
    return server


def report_unless_visitor_left(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """Panel abandons the messages under way to a tab that closes. That is no fault."""
    if not isinstance(context.get("exception"), WebSocketClosedError):
        loop.default_exception_handler(context)
