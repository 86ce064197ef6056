import asyncio
import gc
import socket
from argparse import Namespace
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import panel as pn
import psutil
import pytest
from bokeh.server.server import BaseServer
from bokeh.util.token import generate_jwt_token
from tornado.ioloop import IOLoop
from tornado.websocket import WebSocketClosedError, websocket_connect

from blending import SeablendError
from dashboard.server import application, network
from dashboard.server.application import report_unless_visitor_left
from dashboard.server.network import Access


@pytest.mark.parametrize(("error", "logged"), [(WebSocketClosedError, False), (ValueError, True)])
def test_a_message_to_a_closed_tab_is_no_fault_but_other_lost_errors_are(error, logged, caplog):
    async def fail():
        raise error

    loop = asyncio.new_event_loop()
    loop.set_exception_handler(report_unless_visitor_left)
    # After a browser test, Playwright's own loop is running in this thread.
    with ThreadPoolExecutor() as pool:
        pool.submit(loop.run_until_complete, asyncio.wait([loop.create_task(fail())])).result()
    gc.collect()
    loop.close()
    assert ("never retrieved" in caplog.text) == logged


def access(**flags):
    unset = {"network": False, "address": None, "password": None, "port": 0}
    return Access.of(Namespace(**unset | {"allow_origin": [], "prefix": ""} | flags), 0)


def test_only_this_computer_is_served_unless_the_flag_is_given(monkeypatch):
    monkeypatch.delenv("SEABLEND_PASSWORD", raising=False)
    assert (access().bound, access().public) == ("127.0.0.1", False)
    with pytest.raises(SeablendError, match="give both"):
        access(address="127.0.0.1")
    opened = access(network=True, address="127.0.0.1")
    assert f"http://127.0.0.1:{opened.port}" in opened.announcement()
    assert "Anybody on the network can come in" in opened.announcement()


def test_the_address_to_hand_out_is_the_classrooms(monkeypatch):
    cards = {"lo": "127.0.0.1", "docker": "172.17.0.1", "wifi": "192.168.1.5", "down": "10.0.0.2"}
    addresses = {x: [Namespace(family=socket.AF_INET, address=ip)] for x, ip in cards.items()}
    states = {name: Namespace(isup=name != "down") for name in cards}
    monkeypatch.setattr(psutil, "net_if_addrs", lambda: addresses)
    monkeypatch.setattr(psutil, "net_if_stats", lambda: states)
    # Nothing is bound here.
    monkeypatch.setattr(network, "_free_port", lambda *arguments: 5006)
    assert access(network=True).hosts == ("192.168.1.5", "172.17.0.1")
    assert not access(network=True).refusal("http://192.168.1.5:5006", "192.168.1.5:5006")
    with pytest.raises(SeablendError, match="not an address of this computer"):
        access(network=True, address="10.0.0.2")


@pytest.mark.parametrize(
    ("origin", "host", "let_in"),
    [
        ("http://localhost:5006", "localhost:5006", True),
        ("http://localhost:9000", "localhost:9000", True),
        ("http://[::1]:9000", "[::1]:9000", True),
        ("https://hub.example.org", "127.0.0.1:5006", True),
        ("http://lab.example.org:8080", "lab.example.org:8080", True),
        ("http://localhost:9000", "localhost:5006", False),
        ("https://hub.example.org:8443", "127.0.0.1:5006", False),
        ("http://other.example.org:5006", "other.example.org:5006", False),
        ("null", "localhost:5006", False),
    ],
)
def test_tunnels_and_named_proxies_are_let_in_and_other_origins_refused(origin, host, let_in):
    named = access(allow_origin=["https://Hub.example.org/user/me/", "lab.example.org:8080"])
    assert (not replace(named, port=5006).refusal(origin, host)) == let_in


def test_a_proxy_on_another_computer_makes_the_server_public():
    assert not access(allow_origin=["localhost:8888"]).public
    proxied = access(allow_origin=["https://hub.example.org"], prefix="sea/blend/")
    assert (proxied.public, proxied.bound) == (True, "127.0.0.1")
    assert f"{proxied.port}/sea/blend/ " in proxied.announcement()


@pytest.mark.parametrize(
    "flags", [{"allow_origin": ["*"]}, {"allow_origin": ["a:b"]}, {"prefix": "https://a.org/b"}]
)
def test_an_impossible_origin_or_prefix_is_refused_by_its_flag(flags):
    with pytest.raises(SeablendError, match=f"--{next(iter(flags)).replace('_', '-')} takes"):
        access(**flags)


@pytest.mark.parametrize("pinged", [False, True])
def test_a_tab_may_close_just_as_it_is_pinged(pinged, monkeypatch, caplog):
    monkeypatch.delenv("SEABLEND_PASSWORD", raising=False)
    monkeypatch.setattr(application, "_SECONDS_BETWEEN_PINGS", 0.01 if pinged else 30)

    class Closing(application.Application):
        def new_connection(self, protocol, socket, *rest):
            asyncio.get_running_loop().call_later(0.05, socket.close)
            return super().new_connection(protocol, socket, *rest)

    async def come_and_go():
        opened = access()
        app = Closing(lambda: pn.Template("{% extends base %}"), opened)
        server = BaseServer(IOLoop.current(), app, app.listen(opened.port, opened.bound))
        server.start()
        tab = await websocket_connect(
            f"ws://127.0.0.1:{opened.port}/ws", subprotocols=["bokeh", generate_jwt_token("tab")]
        )
        pings = []
        tab.on_ping = pings.append
        while await tab.read_message() is not None:
            pass
        await asyncio.sleep(0.1)
        counts = [session.connection_count for session in server.get_sessions()]
        server.stop()
        return counts, bool(pings)

    with ThreadPoolExecutor() as pool:
        assert pool.submit(asyncio.run, come_and_go()).result() == ([0], pinged)
    assert "Traceback" not in caplog.text
