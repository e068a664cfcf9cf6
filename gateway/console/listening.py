"""The web server under the console and the fleet's page."""

import contextlib
from collections.abc import Iterator

from bottle import Bottle
from cheroot.wsgi import Server


def make_server(app: Bottle, host: str, port: int, threads: int, max_body: int) -> Server:
    server = Server((host, port), app, numthreads=threads, server_name="firegate")
    server.max_request_body_size, server.max_request_header_size = max_body, 64 * 1024
    return server


@contextlib.contextmanager
def listening(server: Server, shown_host: str) -> Iterator[str]:
    """Gives the URL. Raises OSError."""
    try:
        server.prepare()
        yield f"http://{f'[{shown_host}]' if ':' in shown_host else shown_host}:{server.bind_addr[1]}/"
    finally:
        server.stop()
        server.requests.stop()  # a signal during `prepare` leaves workers, which would keep the process alive
