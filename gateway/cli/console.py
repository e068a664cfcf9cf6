import argparse
import contextlib
import os
import subprocess
import sys

from gateway.boot import handover
from gateway.boot.owner import become_owner_of
from gateway.boot.slots import read_slots
from gateway.cli.common import UsageError, add_config, progress, tell
from gateway.config.blank import Blank
from gateway.config.loader import require_password
from gateway.config.settings import LAN
from gateway.console import claim
from gateway.console.protection import require_protection
from gateway.console.served import ServedSite
from gateway.console.server import Address, ConsoleServer
from gateway.util.files import UnreadableError
from gateway.util.priority import give_way
from gateway.util.stop_signal import StopSignal


def configure(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument("--host", help="the address to listen on (default: console.host, 127.0.0.1)")
    parser.add_argument(
        "--port",
        type=int,
        choices=range(65_536),
        metavar="PORT",
        help="the port to listen on (default: console.port, 8080)",
    )
    parser.add_argument(
        "--awaits",
        action="store_true",
        help="for scripts: print 'set-up' or 'claim' if the box still waits for that, and exit",
    )


def execute(options: argparse.Namespace) -> None:
    served = ServedSite(options.config)
    if options.awaits:
        print(_awaited(served))
        return
    stop = StopSignal()
    companion = _start_gateway_if_nothing_else_will(served)
    give_way()
    slot = read_slots(served.data_dir).active

    def is_current() -> bool:
        """After an upgrade the console starts again, unless the gateway would end with it."""
        return companion is not None or read_slots(served.data_dir).active == slot

    try:
        while is_current() and not stop.has_come:
            address = _address(served, options)
            _require_protection(served, address.host)
            server = ConsoleServer(served, address)
            with server.listening() as url:
                if not companion:  # or it could no longer be stopped
                    with contextlib.suppress(OSError):
                        become_owner_of(served.data_dir)  # only now, since a low port takes root
                tell(f"The console is at {url}")
                server.serve_while(lambda: is_current() and _address(served, options) == address, stop)  # noqa: B023
    finally:
        if companion:
            companion.terminate()
            companion.wait()
    if not stop.has_come:
        os.execve(sys.executable, handover.python_module("gateway.boot", *sys.argv[1:]), handover.environment_for(None))


def _awaited(served: ServedSite) -> str:
    """For scripts, so it is never translated."""
    if served.console.host != LAN:
        return ""
    if served.site is None:
        return "set-up"
    return "" if served.console.names_password or os.path.lexists(served.data_dir / claim.FILE_NAME) else "claim"


def _address(served: ServedSite, options: argparse.Namespace) -> Address:
    return Address(options.host or served.console.host, served.console.port if options.port is None else options.port)


def _require_protection(served: ServedSite, host: str) -> None:
    require_protection(served.console, host, served.config)
    if not served.console.password_file:  # a file may yet appear, and until then every request is refused
        try:
            require_password(served.console)
        except UnreadableError as error:
            raise UsageError(f"console: {error}") from None


def _start_gateway_if_nothing_else_will(served: ServedSite) -> "subprocess.Popen[bytes] | None":
    """With no file at all, `firegate run` cannot be waiting, and the guide would end at a shell."""
    known = served.known
    if not isinstance(known, Blank) or known.awaits_set_up or "STATE_DIRECTORY" in os.environ:
        return None
    progress("There are no settings yet. The gateway starts when the guide has made them, and stops with this command.")
    command = handover.python_module("gateway.boot", "run", "--wait", "-c", str(served.config))
    return subprocess.Popen(command, stdin=subprocess.DEVNULL, preexec_fn=handover.parent_death_hook())
