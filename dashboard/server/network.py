"""Who can reach the server: this computer, a network or a proxy, with or without a password."""

import argparse
import getpass
import ipaddress
import os
import re
import socket
import sys
from contextlib import suppress
from dataclasses import dataclass
from urllib.parse import urlsplit

from blending.errors import SeablendError

LOOPBACK, EVERY_ADDRESS = "127.0.0.1", "0.0.0.0"
PASSWORD_VARIABLE = "SEABLEND_PASSWORD"
_THIS_COMPUTER = ("localhost", LOOPBACK, "::1")

# A host and its port, which is None where it is that of the scheme.
Origin = tuple[str, int | None]


@dataclass(frozen=True)
class Access:
    """The server listens on `bound`, and is visited as one of `hosts` or through `proxies`."""

    bound: str
    port: int
    hosts: tuple[str, ...]
    network: bool
    password: str
    proxies: tuple[Origin, ...] = ()
    prefix: str = ""

    @classmethod
    def of(cls, options: argparse.Namespace, default_port: int) -> "Access":
        if options.address and not options.network:
            raise SeablendError("--address chooses where --network serves: give both.")
        bound = options.address or (EVERY_ADDRESS if options.network else LOOPBACK)
        hosts = _own_addresses(bound) if options.network else ("localhost",)
        proxies, prefix = tuple(map(_proxy, options.allow_origin)), _prefix(options.prefix)
        port = _free_port(bound, options.port, default_port)
        return cls(bound, port, hosts, options.network, _password(options), proxies, prefix)

    @classmethod
    def local(cls, port: int | None) -> "Access":
        return cls(LOOPBACK, _free_port(LOOPBACK, port, 0), ("localhost",), False, "")

    @property
    def public(self) -> bool:
        """Whether visitors may be others than whoever runs the server."""
        return self.network or any(host not in _THIS_COMPUTER for host, _ in self.proxies)

    @property
    def address(self) -> str:
        return self._address_at(self.hosts[0])

    def announcement(self) -> str:
        lines = [f"Seablend is at {self.address} (Ctrl+C stops it)"]
        if self.network:
            others = ", ".join(map(self._address_at, self.hosts[1:]))
            lines.append(
                "Hand that address out." + (f" On other networks: {others}" if others else "")
            )
        if self.public:
            who = "on the network" if self.network else "whom the proxy lets through"
            lines.append(
                "Visitors need the password."
                if self.password
                else f"Anybody {who} can come in. --password prevents that."
            )
        return "\n".join(lines)

    def refusal(self, origin: str, host: str) -> str:
        """Why a page from `origin` may not use this server, which it calls `host`; or nothing."""
        if os.environ.get("BOKEH_ALLOW_WS_ORIGIN"):
            # Bokeh then checks each websocket against that list, and no other.
            return ""
        page = _origin(origin)
        if page is None:
            return "Seablend refuses a page that does not say where it comes from."
        names = {*_THIS_COMPUTER, *self.hosts}
        if self.network:
            names |= {socket.gethostname().lower() + ending for ending in ("", ".local")}
        # A tunnel's end. Any other name could be a stranger's, made to point here.
        tunnelled = page[0] in _THIS_COMPUTER and page == _origin(host)
        if tunnelled or page in self.proxies or (page[0] in names and (page[1] or 80) == self.port):
            return ""
        return (
            f"Seablend refuses pages from {origin}. If that is your own address for it, start it "
            f"with --allow-origin {origin}"
        )

    def _address_at(self, host: str) -> str:
        return f"http://{host}:{self.port}{self.prefix and self.prefix + '/'}"


def _origin(text: str) -> Origin | None:
    """From an address, with or without its scheme and path."""
    try:
        parts = urlsplit(text if "://" in text else f"//{text}")
        host, port = parts.hostname or "", parts.port
    except ValueError:
        return None
    if host == "null" or not re.fullmatch(r"[\w.:-]+", host, re.ASCII):
        return None
    return host, None if port in (80, 443) else port


def _proxy(address: str) -> Origin:
    if (origin := _origin(address.strip())) is None:
        raise SeablendError(
            f"--allow-origin takes one address, such as https://hub.example.org, not {address!r}."
        )
    return origin


def _prefix(given: str) -> str:
    path = given.strip().strip("/")
    if path and not all(re.fullmatch(r"(?!\.+$)[\w.~@%+-]+", x, re.ASCII) for x in path.split("/")):
        raise SeablendError(f"--prefix takes a path, such as /seablend, not {given!r}.")
    return path and f"/{path}"


def _password(options: argparse.Namespace) -> str:
    given = os.environ.get(PASSWORD_VARIABLE) if options.password is None else options.password
    if given is None and options.network and sys.stdin and sys.stdin.isatty():
        given = getpass.getpass("A password for visitors (Enter for none): ")
    # Tornado strips what a form sends.
    return (given or "").strip()


def _own_addresses(bound: str) -> tuple[str, ...]:
    """Read from the interfaces that are up, so nothing is sent. A classroom's kind comes first."""
    import psutil

    up = {name for name, state in psutil.net_if_stats().items() if state.isup}
    own = [
        one.address
        for name, addresses in psutil.net_if_addrs().items()
        for one in addresses
        if name in up and one.family == socket.AF_INET
    ]
    if bound != EVERY_ADDRESS:
        if bound not in own:
            raise SeablendError(f"{bound} is not an address of this computer: {', '.join(own)}.")
        return (bound,)
    reachable = [address for address in own if not ipaddress.ip_address(address).is_loopback]
    if not reachable:
        raise SeablendError("This computer is on no network. Join one, or leave --network out.")
    # Containers and virtual machines take 172.x, and 169.254.x means that no network answered.
    return tuple(sorted(reachable, key=lambda address: address.startswith(("172.", "169.254."))))


def _free_port(bound: str, asked: int | None, default: int) -> int:
    for port in [default, 0] if asked is None else [asked]:
        with suppress(OSError, OverflowError), socket.create_server((bound, port)) as probe:
            return int(probe.getsockname()[1])
    raise SeablendError(f"Port {asked} is in use or not allowed. Choose another with --port.")
