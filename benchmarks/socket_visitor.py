"""A visitor who speaks Bokeh's protocol over a real websocket, and draws nothing.

Thirty browsers would need the cores that the server is being measured on.
"""

import asyncio
import json
import re
import time
import uuid
from collections.abc import Callable, Iterator
from typing import Any

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

_ALERT = re.compile(r'role="alert">([^<]*)')


class SocketVisitor:
    """`alerts` collects the error sentences that the page showed, and the protocol's errors."""

    def __init__(self, patience: float) -> None:
        self.alerts: list[str] = []
        self.notice = ""
        self._patience = patience
        self._models: dict[str, dict[str, Any]] = {}
        self._expected: list[tuple[Callable[[dict], bool], asyncio.Future[float]]] = []
        self._pulled: asyncio.Future[None] = asyncio.Future()
        self._leaving = False

    async def arrive(self, address: str, link: str = "") -> None:
        page = await AsyncHTTPClient().fetch(
            address + link, connect_timeout=self._patience, request_timeout=self._patience
        )
        token = re.search(rb'"token":\s*"([^"]+)"', page.body)[1].decode()
        request = HTTPRequest(
            f"ws{address.removeprefix('http')}/ws",
            connect_timeout=self._patience,
            request_timeout=self._patience,
        )
        self._socket = await websocket_connect(request, subprotocols=["bokeh", token])
        # The server listens only after its greeting, which has three parts.
        for _ in range(3):
            await self._socket.read_message()
        self._reading = asyncio.create_task(self._read())
        await self._send("PULL-DOC-REQ", {})
        await asyncio.wait_for(self._pulled, self._patience)
        ready = {"type": "event", "name": "document_ready", "values": {"type": "map"}}
        await self._patch({"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": ready})

    async def leave(self) -> None:
        self._leaving = True
        self._socket.close()
        await self._reading

    def slider(self, label: str) -> dict[str, Any]:
        return next(
            model
            for model in self._models.values()
            if "Slider" in model["name"] and str(model.get("label")).startswith(label)
        )

    async def move(self, slider: dict[str, Any], value: float) -> None:
        slider["value"] = value
        await self._patch(
            {"kind": "ModelChanged", "model": {"id": slider["id"]}, "attr": "value", "new": value}
        )

    def new_maps(self) -> "asyncio.Task[float]":
        """When the blended map next gets other values."""
        source = next(x["id"] for x in self._models.values() if x.get("called") == "map1.exact")
        return self._when(lambda event: event.get("model", {}).get("id") == source)

    def new_scores(self) -> "asyncio.Task[float]":
        """When the sentence next gives other figures."""
        before = _words(self.notice)
        return self._when(lambda event: _words(self.notice) != before and "m/s" in self.notice)

    def new_own_scores(self) -> "asyncio.Task[float]":
        """When it next gives other figures that are no estimate from a shared curve."""
        before = _words(self.notice)
        return self._when(
            lambda event: _words(self.notice) != before and "m/s)" in str(_words(self.notice))
        )

    def final_scores(self) -> "asyncio.Task[float]":
        return self._when(lambda event: 'class="current"' in self.notice)

    def _when(self, happened: Callable[[dict], bool]) -> "asyncio.Task[float]":
        self._expected.append((happened, moment := asyncio.Future()))
        return asyncio.create_task(asyncio.wait_for(moment, self._patience))

    async def _patch(self, event: dict[str, Any]) -> None:
        await self._send("PATCH-DOC", {"events": [event]})

    async def _send(self, kind: str, content: dict[str, Any]) -> None:
        for part in ({"msgid": uuid.uuid4().hex, "msgtype": kind}, {}, content):
            await self._socket.write_message(json.dumps(part))

    async def _read(self) -> None:
        while (first := await self._socket.read_message()) is not None:
            header = json.loads(first)
            # Metadata and content, and then a header and the bytes of each array.
            count = 2 + 2 * header.get("num_buffers", 0)
            parts = [await self._socket.read_message() for _ in range(count)]
            if None not in parts:
                self._receive(header["msgtype"], json.loads(parts[1]))
        if not self._leaving:
            self.alerts.append("The server closed the connection.")

    def _receive(self, kind: str, content: dict[str, Any]) -> None:
        if kind == "ERROR":
            self.alerts.append(content["text"])
        elif kind == "PULL-DOC-REPLY":
            self._models = {model["id"]: model for model in _models_in(content)}
            self._pulled.set_result(None)
        for event in content.get("events", ()):
            if event.get("attr") == "html" and 'class="notice"' in event["new"]:
                shown_before, self.notice = _ALERT.findall(self.notice), event["new"]
                self.alerts += [x for x in _ALERT.findall(self.notice) if x not in shown_before]
            for happened, moment in self._expected:
                if not moment.done() and happened(event):
                    moment.set_result(time.perf_counter())
            self._expected = [pair for pair in self._expected if not pair[1].done()]


def _words(notice: str) -> list[str]:
    return re.findall(r'role="status">([^<]*)', notice)


def _models_in(node: object) -> Iterator[dict[str, Any]]:
    if isinstance(node, dict):
        if node.get("type") == "object" and "id" in node:
            own = node.get("attributes", {})
            yield own | {"id": node["id"], "name": node["name"], "called": own.get("name")}
        node = list(node.values())
    if isinstance(node, list):
        for part in node:
            yield from _models_in(part)
