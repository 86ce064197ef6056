"""A reverse proxy on 127.0.0.1, in front of a server of the tests."""

import re
import socket
import threading
from contextlib import suppress

_REQUEST = re.compile(rb"(GET|POST) (\S+) HTTP/1\.1\r\n")


class Proxy:
    """Passes on only what is under `prefix`, and names the server as the host, as nginx does.

    Without a prefix it changes nothing, like `ssh -L`. While `quota` is a number, it passes
    that many more bytes to the server, and then stalls.
    """

    def __init__(self, prefix="", *, strips=False):
        self._prefix, self._strips = prefix.encode(), strips
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._sockets, self._flowing = [], threading.Event()
        self.origin = f"http://127.0.0.1:{self._listener.getsockname()[1]}"
        self.address = self.origin + prefix
        self.quota, self.stalled = None, False

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._sockets.append(self._listener)
        self.cut()

    def lead_to(self, server):
        self._server = server
        self._port = int(re.search(r":(\d+)", server.address)[1])
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    @property
    def log(self):
        return self._server.log

    def flow(self):
        self.quota, self.stalled = None, False
        self._flowing.set()
        self._flowing = threading.Event()

    def cut(self):
        sockets, self._sockets = self._sockets, []
        for one in sockets:
            with suppress(OSError), one:
                one.shutdown(socket.SHUT_RDWR)
        self.flow()

    def _accept(self):
        with suppress(OSError):
            while True:
                browser, _ = self._listener.accept()
                server = socket.create_connection(("127.0.0.1", self._port))
                self._sockets += [browser, server]
                for way in ((browser, server, self._forwarded), (server, browser, bytes)):
                    threading.Thread(target=self._carry, args=way, daemon=True).start()

    def _carry(self, source, target, changed):
        with suppress(OSError):
            while data := source.recv(1 << 16):
                target.sendall(changed(data))
            target.shutdown(socket.SHUT_WR)

    def _forwarded(self, data):
        if self.quota is not None:
            self.quota -= len(data)
            if self.quota < 0:
                flowing, self.stalled = self._flowing, True
                flowing.wait()
        if not (self._prefix and (request := _REQUEST.match(data))):
            return data
        path = request[2]
        if not path.startswith(self._prefix):
            path = b"/outside-the-prefix"
        elif self._strips:
            path = path.removeprefix(self._prefix)
        data = data.replace(request[2], path, 1)
        return re.sub(rb"\r\nHost: \S+", b"\r\nHost: 127.0.0.1:%d" % self._port, data, count=1)
