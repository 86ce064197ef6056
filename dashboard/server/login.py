"""The password. Its form stands in for the page at the same address, so a link stays whole."""

import hmac
from pathlib import Path

from tornado.httputil import HTTPServerRequest
from tornado.web import RequestHandler, decode_signed_value

from dashboard.server.network import Access

_FORM = str(Path(__file__).with_name("login.html"))


def is_logged_in(request: HTTPServerRequest, access: Access, secret: str) -> bool:
    name = _cookie_name(access)
    cookie = request.cookies.get(name)
    return cookie is not None and decode_signed_value(secret, name, cookie.value) is not None


class Login(RequestHandler):
    """Answers every request of whoever has not given the password."""

    def initialize(self, access: Access) -> None:
        self._access = access

    def get(self) -> None:
        if self.request.path != "/":
            self.set_status(403)
        self._ask(wrong=False)

    def post(self) -> None:
        given = self.get_body_argument("password", "").encode()
        if not hmac.compare_digest(given, self._access.password.encode(errors="replace")):
            self._ask(wrong=True)
            return
        # Without a path the browser takes the page's own, which a proxy may have changed.
        self.set_signed_cookie(
            _cookie_name(self._access), "in", None, path="", httponly=True, samesite="Lax"
        )
        self.redirect(f"./?{self.request.query}", status=303)

    def _ask(self, *, wrong: bool) -> None:
        self.set_header("Cache-Control", "no-store")
        self.render(_FORM, wrong=wrong)


def _cookie_name(access: Access) -> str:
    """A browser sends a host's cookies to all its ports, and another server may be on one."""
    return f"seablend-login-{access.port}"
