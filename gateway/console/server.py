"""Listens where the settings say, for as long as they say so."""

import contextlib
import threading
from collections.abc import Callable, Iterator
from typing import NamedTuple

from cheroot.wsgi import Server

from gateway.config.settings import LAN
from gateway.console.access import Gate
from gateway.console.app import make_app
from gateway.console.served import ServedSite
from gateway.editing.snapshot import MAX_UNPACKED

_LOOK_INTERVAL = 1.0


class Address(NamedTuple):
    host: str
    port: int


class ConsoleServer:
    def __init__(self, served: ServedSite, address: Address) -> None:
        app = make_app(served, Gate(served, address.host))
        host = "0.0.0.0" if address.host == LAN else address.host
        self._shown_host = "127.0.0.1" if address.host == LAN else f"[{host}]" if ":" in host else host
        self._server = Server((host, address.port), app, numthreads=8, server_name="firegate")
        self._server.max_request_body_size = MAX_UNPACKED // 2
        self._server.max_request_header_size = 64 * 1024

    @contextlib.contextmanager
    def listening(self) -> Iterator[str]:
        """Gives the URL. Raises OSError."""
        try:
            self._server.prepare()
            yield f"http://{self._shown_host}:{self._server.bind_addr[1]}/"
        finally:
            self._server.stop()
            self._server.requests.stop()  # a signal during `prepare` leaves workers, which would keep the process alive

    def serve_while(self, condition: Callable[[], bool]) -> None:
        serving = threading.Thread(target=self._server.serve, daemon=True)
        serving.start()
        while serving.is_alive() and condition():
            serving.join(_LOOK_INTERVAL)
