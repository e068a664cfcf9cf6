"""sd_notify(3), and the store in which systemd keeps ports open across a crash. Without systemd, it does nothing."""

import contextlib
import os
import socket
import struct
from binascii import crc32
from pathlib import Path

_FIRST_PASSED = 3  # sd_listen_fds(3)


def notify(message: str, descriptor: int | None = None) -> None:
    address = os.environ.get("NOTIFY_SOCKET")
    if address:
        rights = [] if descriptor is None else [(socket.SOL_SOCKET, socket.SCM_RIGHTS, struct.pack("i", descriptor))]
        address = "\0" + address[1:] if address[0] == "@" else address
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
            manager.sendmsg([message.encode()], rights, socket.MSG_DONTWAIT, address)


def is_present() -> bool:
    return bool(os.environ.get("NOTIFY_SOCKET"))


def watchdog_interval() -> float:
    """How often to feed the watchdog, or 0 if there is none."""
    return int(os.environ.get("WATCHDOG_USEC", "0")) / 3e6


def runtime_file(name: str) -> Path | None:
    """In a folder in RAM that lasts until the service is stopped."""
    folder = os.environ.get("RUNTIME_DIRECTORY")
    return Path(folder.partition(":")[0], name) if folder else None


def store_name(port: str) -> str:
    """systemd takes only short ASCII names with no colon. No source's name can have the dot."""
    return f"port.{crc32(os.fsencode(port)):08x}"


def store(name: str, descriptor: int) -> None:
    """It replaces whatever has that name."""
    discard(name)
    notify(f"FDSTORE=1\nFDNAME={name}", descriptor)


def discard(name: str) -> None:
    notify(f"FDSTOREREMOVE=1\nFDNAME={name}")


def stored() -> dict[str, int]:
    """What systemd passed to this process, by name. Only the first call finds any."""
    pid, count, names = (os.environ.pop(f"LISTEN_{key}", "") for key in ("PID", "FDS", "FDNAMES"))
    if pid != str(os.getpid()) or not count.isdigit():
        return {}
    found: dict[str, int] = {}
    for descriptor, name in enumerate(names.split(":")[: int(count)], _FIRST_PASSED):
        if name in found:
            os.close(found[name])
        found[name] = descriptor
    return found
