import argparse
import signal

from cheroot.wsgi import Server

from gateway.cli.common import UsageError, add_config
from gateway.config.loader import require_password
from gateway.config.settings import Password
from gateway.config.site import site_in_use
from gateway.console.access import is_loopback
from gateway.console.app import Console
from gateway.points.sheets import MAX_SIZE
from gateway.util.files import UnreadableError
from gateway.util.priority import give_way


def configure(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument("--host", help="the address to listen on (default: console.host, 127.0.0.1)")
    parser.add_argument("--port", type=int, choices=range(65_536), metavar="PORT", help="default: console.port, 8080")


def execute(options: argparse.Namespace) -> None:
    settings = site_in_use(options.config).settings
    host = options.host or settings.console.host
    if not settings.console.password_file:  # a file may yet appear, and until then every request is refused
        _require_protection(settings.console, host)
    give_way()
    port = settings.console.port if options.port is None else options.port
    server = Server((host, port), Console(settings).app, numthreads=8, server_name="firegate")
    server.max_request_body_size = 2 * MAX_SIZE
    server.max_request_header_size = 16 * 1024
    server.prepare()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    print(f"The console is at http://{f'[{host}]' if ':' in host else host}:{server.bind_addr[1]}/")
    try:
        server.serve()
    finally:
        server.stop()


def _require_protection(holder: Password, host: str) -> None:
    try:
        password = require_password(holder)
    except UnreadableError as error:
        raise UsageError(f"console: {error}") from None
    if not password and not is_loopback(host):
        raise UsageError(f"the console listens on {host} only with a password; set console.password")
