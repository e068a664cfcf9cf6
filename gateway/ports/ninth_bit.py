"""Writes bytes whose parity bit is set (mark) or clear (space) whatever they hold.

A UART has one parity at a time, so the bytes before a switch must have left it. Waiting for that blocks, so all of it
happens on a thread. The same byte with the other bit may be a command, so a switch that did not take sends nothing.
"""

import asyncio
import errno
import os
import termios
import threading
import time
from collections.abc import Callable
from itertools import groupby

from gateway.driver import Line
from gateway.ports.line_settings import CMSPAR, is_pty
from gateway.util.text import describe_error
from gateway.util.threads import Worker

MAX_WAITING = 16
ADAPTER_DELAY = 0.005
"""A USB adapter may call its output drained while it still holds bytes, so their time on the wire is waited out too."""

_CFLAG = 2
_PARITY_FLAGS = termios.PARENB | termios.PARODD | CMSPAR


class NinthBitWriter:
    def __init__(self, descriptor: int, line: Line, failed: Callable[[str], None]) -> None:
        """On a `line` whose parity is odd or even, the bit is made from those two, byte by byte."""
        self._descriptor = os.dup(descriptor)  # the port's own may be closed and reused while the thread waits
        self._line = line._replace(parity="mark")
        self._has_fixed_parity = line.parity not in ("odd", "even")
        self._failed = failed
        self._worker = Worker("ninth bit")
        self._closed = threading.Event()
        self._waiting = 0
        self._flags: int | None = None
        self._busy_until = 0.0

    def write(self, data: bytes, mark: bool) -> bool:
        if self._waiting >= MAX_WAITING or self._closed.is_set():
            return False
        self._waiting += 1
        self._worker.run(self._transmit, data, mark).add_done_callback(self._transmitted)
        return True

    def close(self) -> None:
        """What has not left yet is dropped."""
        if not self._closed.is_set():
            self._closed.set()
            self._worker.run(os.close, self._descriptor)
            self._worker.close()

    def _transmitted(self, outcome: "asyncio.Future[None]") -> None:
        self._waiting -= 1
        if error := outcome.exception():
            self.close()
            self._failed(describe_error(OSError(*error.args)))

    def _transmit(self, data: bytes, mark: bool) -> None:
        if self._has_fixed_parity:
            self._has_fixed_parity = self._send(data, termios.PARENB | CMSPAR | termios.PARODD * mark)
        if not self._has_fixed_parity:
            for odd, run in groupby(data, lambda byte: byte.bit_count() % 2 != mark):
                if not self._send(bytes(run), termios.PARENB | termios.PARODD * odd):
                    raise OSError("it cannot switch parity; use a USB adapter that can, or a Raspberry Pi's PL011")

    def _send(self, data: bytes, flags: int) -> bool:
        """False if the device lacks that parity."""
        if flags != self._flags and not self._closed.wait(self._busy_until - time.monotonic()):
            self._flags = self._switch(flags)
        if self._closed.is_set():
            return True
        if flags == self._flags:
            os.write(self._descriptor, data)
            leaves_at = max(self._busy_until, time.monotonic() + ADAPTER_DELAY)
            self._busy_until = leaves_at + self._line.seconds_for(len(data))
        return flags == self._flags

    def _switch(self, flags: int) -> int:
        """Returns the flags that the device took."""
        attributes = termios.tcgetattr(self._descriptor)
        attributes[_CFLAG] = attributes[_CFLAG] & ~_PARITY_FLAGS | flags
        try:
            termios.tcsetattr(self._descriptor, termios.TCSADRAIN, attributes)
        except termios.error as error:
            if error.args[0] != errno.EINVAL:  # how Debian's C library says that parity was dropped
                raise
        return flags if is_pty(self._descriptor) else termios.tcgetattr(self._descriptor)[_CFLAG] & _PARITY_FLAGS
