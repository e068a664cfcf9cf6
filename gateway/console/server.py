"""Listens where the settings say, for as long as they say so."""

import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import NamedTuple

from gateway.config.settings import LAN
from gateway.console.access import Gate
from gateway.console.app import make_app
from gateway.console.listening import listening, make_server
from gateway.console.served import ServedSite
from gateway.editing.snapshot import MAX_UNPACKED
from gateway.util.stop_signal import StopSignal

_LOOK_INTERVAL = 1.0


class Address(NamedTuple):
    host: str
    port: int


class ConsoleServer:
    def __init__(self, served: ServedSite, address: Address) -> None:
        app = make_app(served, Gate(served, address.host))
        host = "0.0.0.0" if address.host == LAN else address.host
        self._shown_host = "127.0.0.1" if address.host == LAN else host
        self._server = make_server(app, host, address.port, threads=8, max_body=MAX_UNPACKED // 2)

    def listening(self) -> AbstractContextManager[str]:
        """Gives the URL. Raises OSError."""
        return listening(self._server, self._shown_host)

    def serve_while(self, condition: Callable[[], bool], stop: StopSignal) -> None:
        serving = threading.Thread(target=self._server.serve, daemon=True)
        serving.start()
        while serving.is_alive() and condition() and not stop.wait(_LOOK_INTERVAL):
            pass
