"""Passes open ports from one process image to the next, in the environment or through the guard's socket."""

import contextlib
import json
import os
import signal
import socket
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple, NoReturn

from gateway.boot import systemd

PORTS = "FIREGATE_PORTS"
GUARD = "FIREGATE_GUARD"
INSTALLED_PATH = "FIREGATE_INSTALLED_PATH"
"""The PYTHONPATH under which the installation is found; set while a slot runs."""
INSTALLED_VERSION = "FIREGATE_INSTALLED_VERSION"
SLOT = "FIREGATE_SLOT"

PING = b"."
CONFIRMED = "confirmed"
_PR_SET_PDEATHSIG = 1


class Handed(NamedTuple):
    descriptor: int
    port: str
    """Empty for one that systemd kept through a crash, which goes by `systemd.store_name`."""
    pending: bytes
    """The start of a frame that the predecessor had already read."""


def encode(ports: dict[str, Handed]) -> str:
    return json.dumps({name: [handed.descriptor, handed.port, handed.pending.hex()] for name, handed in ports.items()})


def decode(text: str) -> dict[str, Handed]:
    return {name: Handed(entry[0], entry[1], bytes.fromhex(entry[2])) for name, entry in json.loads(text).items()}


def leave(ports: dict[str, Handed]) -> None:
    for handed in ports.values():
        os.set_inheritable(handed.descriptor, True)
    os.environ[PORTS] = encode(ports)


def collect() -> dict[str, Handed]:
    ports = decode(os.environ.pop(PORTS, "{}"))
    ports |= {name: Handed(descriptor, "", b"") for name, descriptor in systemd.stored().items()}
    for handed in ports.values():
        os.set_inheritable(handed.descriptor, False)
    return ports


def environment_for(slot: Path | None) -> dict[str, str]:
    """In which `python -P -m gateway...` runs this slot, or the installation."""
    environment = dict(os.environ)
    environment.pop(SLOT, None)
    installed = environment.pop(INSTALLED_PATH, environment.get("PYTHONPATH", ""))
    environment["PYTHONPATH"] = os.pathsep.join(filter(None, (str(slot or ""), installed)))
    return environment | ({INSTALLED_PATH: installed, SLOT: slot.name} if slot else {})


def python_module(module: str, *arguments: str) -> list[str]:
    return [sys.executable, "-P", "-m", module, *arguments]


def parent_death_hook() -> Callable[[], object]:
    """Call the result in a child process, and the kernel kills it when its parent dies."""
    import ctypes

    return partial(ctypes.CDLL(None).prctl, _PR_SET_PDEATHSIG, signal.SIGKILL)


def guarded() -> bool:
    return GUARD in os.environ


def ping_guard() -> None:
    if guarded():
        with contextlib.suppress(OSError):
            os.write(int(os.environ[GUARD]), PING)


def start_again(reason: str, ports: dict[str, Handed], arguments: list[str]) -> NoReturn:
    """By way of the launcher, in this process or, on trial, in the guard's."""
    if guarded():
        with socket.socket(fileno=int(os.environ[GUARD])) as guard:
            message = json.dumps([reason, encode(ports)]).encode()
            socket.send_fds(guard, [message], [handed.descriptor for handed in ports.values()])
        os._exit(0)
    leave(ports)
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    os.execve(sys.executable, python_module("gateway.boot", *arguments), environment_for(None))
