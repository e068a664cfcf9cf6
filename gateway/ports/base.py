"""What every kind of port offers."""

import asyncio
import os
import select
from collections.abc import Callable
from typing import NamedTuple

from gateway.util.prompt_loop import PromptLoop
from gateway.util.tasks import Timer
from gateway.util.text import describe_error

READ_SIZE = 2048
"""Parsed in a few milliseconds, so that no peer can hold up a panel's inspection."""
MAX_UNSENT = 4096
"""What may wait for one peer, beyond the kernel's own buffer. A write that does not fit is refused whole."""
REOPEN_WHEN_STUCK = 60.0
"""Until then a line that takes no bytes is still read, and keeps those that it has accepted."""
_OUTPUT_CHECK = 0.5


class PortError(Exception):
    """The port cannot be opened."""


class Receiver(NamedTuple):
    received: Callable[[str, bytes], None]
    """Called with the peer, which is empty on a single line, and its bytes."""
    peer_left: Callable[[str], None] = lambda peer: None
    output_stuck: Callable[[bool], None] = lambda stuck: None
    """Told when the line stops taking bytes, and when it takes them again."""
    when_stored: Callable[[Callable[[], None]], None] = lambda acknowledge: acknowledge()
    """Given an acknowledgement, to call once all that has been received is safe."""


class Port:
    def __init__(self) -> None:
        self.lost: asyncio.Future[str] = asyncio.get_running_loop().create_future()
        """Done, with the reason, once the port is of no more use."""
        self.defect = ""
        """What is wrong with a port that is nevertheless worth reading."""
        self.on_defect: Callable[[str], None] = lambda defect: None

    @property
    def warnings(self) -> list[str]:
        """What a port that works does less well than it should."""
        return []

    def write(self, data: bytes, peer: str = "") -> bool:
        """Whether the bytes were taken. It never waits."""
        raise NotImplementedError

    def set_reading(self, reading: bool) -> None:
        """While it is off, what arrives waits in the kernel or with its sender."""
        raise NotImplementedError

    async def close(self) -> None:
        raise NotImplementedError

    def has_input(self) -> bool:
        """On a single line, whether bytes wait to be read."""
        return False

    def disconnect(self, peer: str) -> None:
        """Only listening ports have connections to close."""

    def detach(self) -> int | None:
        """Stop reading, and return a descriptor that keeps the line open for a successor, if that is possible."""
        return None

    async def duplicate(self) -> int | None:
        """A descriptor that would keep the line open if this process died, if that is possible."""
        return None

    def set_defect(self, defect: str) -> None:
        if defect != self.defect and not self.lost.done():
            self.defect = defect
            self.on_defect(defect)

    def fail(self, reason: str) -> None:
        if not self.lost.done():
            self.lost.set_result(reason)


class StreamPort(Port, asyncio.Protocol):
    """One line on an asyncio transport."""

    transport: asyncio.Transport

    def __init__(self, receiver: Receiver, descriptor: Callable[[], int], patience: float) -> None:
        """`patience` is how long a line that works may take no bytes."""
        super().__init__()
        self._receiver = receiver
        self._descriptor = descriptor
        self._patience = patience
        self._detached = False
        self._accepted = 0
        self._sent = 0
        self._moved_at: float | None = None
        """While bytes wait, when the line last took some."""
        self._stuck = False
        self._output_timer = Timer(self._check_output)

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        assert isinstance(transport, asyncio.Transport)
        self.transport = transport

    def data_received(self, data: bytes) -> None:
        self._receiver.received("", data)

    def connection_lost(self, exc: Exception | None) -> None:
        self.fail(describe_error(exc) if exc else "closed by the other end")

    def write(self, data: bytes, peer: str = "") -> bool:
        if self._stuck or not has_room(self.transport, data):
            return False
        if data:  # pyserial-asyncio spins for ever on an empty write
            self.transport.write(data)
            self._accepted += len(data)
            self._check_output()
            if isinstance(loop := asyncio.get_running_loop(), PromptLoop) and not self.transport.is_closing():
                loop.read_promptly(self._descriptor())
        return True

    def set_reading(self, reading: bool) -> None:
        if not self._detached:
            set_reading(self.transport, reading)

    def has_input(self) -> bool:
        poll = select.poll()
        poll.register(self._descriptor(), select.POLLIN)
        return bool(poll.poll(0))

    def detach(self) -> int | None:
        if self.transport.is_closing():
            return None
        self.transport.pause_reading()
        self._detached = True
        return os.dup(self._descriptor())

    def _check_output(self) -> None:
        if self.transport.is_closing():
            return
        now, unsent = asyncio.get_running_loop().time(), self.transport.get_write_buffer_size()
        if self._moved_at is None or self._accepted - unsent > self._sent:
            self._sent, self._moved_at = self._accepted - unsent, now
        overdue = now - self._moved_at - self._patience
        if self._stuck != (overdue > 0):
            self._stuck = overdue > 0
            self._receiver.output_stuck(self._stuck)
        if overdue > REOPEN_WHEN_STUCK:
            self.fail("it takes no bytes")
        elif unsent:
            self._output_timer.by(now + _OUTPUT_CHECK)
        else:
            self._moved_at = None


def has_room(transport: asyncio.Transport, data: bytes) -> bool:
    return not transport.is_closing() and transport.get_write_buffer_size() + len(data) <= MAX_UNSENT


def set_reading(transport: asyncio.Transport, reading: bool) -> None:
    if not transport.is_closing():
        (transport.resume_reading if reading else transport.pause_reading)()
