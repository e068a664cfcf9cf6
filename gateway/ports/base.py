"""What every kind of port offers."""

import asyncio
import os
from collections.abc import Callable
from typing import NamedTuple

from gateway.util.text import describe_error

READ_SIZE = 2048
"""Parsed in a few milliseconds, so that no peer can hold up a panel's inspection."""
MAX_UNSENT = 16 * 1024
"""A port that lets this much pile up is wedged, and is closed."""


class PortError(Exception):
    """The port cannot be opened."""


class Receiver(NamedTuple):
    received: Callable[[str, bytes], None]
    """Called with the peer, which is empty on a single line, and its bytes."""
    peer_left: Callable[[str], None] = lambda peer: None


class Port:
    def __init__(self) -> None:
        self.lost: asyncio.Future[str] = asyncio.get_running_loop().create_future()
        """Done, with the reason, once the port is of no more use."""

    def write(self, data: bytes, peer: str = "") -> None:
        raise NotImplementedError

    async def close(self) -> None:
        raise NotImplementedError

    def disconnect(self, peer: str) -> None:
        """Only listening ports have connections to close."""

    def detach(self) -> int | None:
        """Stop reading, and return a descriptor that keeps the line open for a successor, if that is possible."""
        return None

    def fail(self, reason: str) -> None:
        if not self.lost.done():
            self.lost.set_result(reason)


class StreamPort(Port, asyncio.Protocol):
    """One line on an asyncio transport."""

    transport: asyncio.Transport

    def __init__(self, receiver: Receiver, descriptor: Callable[[], int]) -> None:
        super().__init__()
        self._receiver = receiver
        self._descriptor = descriptor
        self._detached = False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        assert isinstance(transport, asyncio.Transport)
        self.transport = transport

    def data_received(self, data: bytes) -> None:
        self._receiver.received("", data)

    def connection_lost(self, exc: Exception | None) -> None:
        self.fail(describe_error(exc) if exc else "closed by the other end")

    def write(self, data: bytes, peer: str = "") -> None:
        if self.transport.is_closing() or not data:  # pyserial-asyncio spins for ever on an empty write
            return
        if self.transport.get_write_buffer_size() > MAX_UNSENT:
            self.fail("it takes no more bytes")
        else:
            self.transport.write(data)

    def detach(self) -> int | None:
        if self.transport.is_closing():
            return None
        self.transport.pause_reading()
        self._detached = True
        return os.dup(self._descriptor())
