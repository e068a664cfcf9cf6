"""sd_notify(3). Without systemd, it does nothing."""

import contextlib
import os
import socket


def notify(message: str) -> None:
    address = os.environ.get("NOTIFY_SOCKET")
    if address:
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
            manager.sendto(message.encode(), socket.MSG_DONTWAIT, "\0" + address[1:] if address[0] == "@" else address)


def watchdog_interval() -> float:
    """How often to feed the watchdog, or 0 if there is none."""
    return int(os.environ.get("WATCHDOG_USEC", "0")) / 3e6
