"""One connection to a centre: send and confirm (6.3, 6.5), heartbeats, and NAKs. No I/O."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from enum import Enum, auto
from typing import Protocol

from gateway.config.settings import Center
from gateway.wire.codes import CARD_SYSTEM, Command
from gateway.wire.frame import (
    EXTENDED_VERSION,
    STANDARD_VERSION,
    Frame,
    FrameReader,
    Heartbeat,
    damaged_header,
)
from gateway.wire.scanner import Corrupt

FRAGMENT_TIMEOUT = 5.0
"""How long the start of a frame may wait for its end."""
_DOWNLINKS = (Command.CONTROL, Command.SEND, Command.REQUEST)


class Outcome(Enum):
    CONFIRMED = auto()
    REFUSED = auto()
    UNANSWERED = auto()
    """The link ended, or a chore gave way to events."""


@dataclass
class Transfer:
    """Data units that go one after another, each when the last has been confirmed."""

    units: deque[bytes]
    done: Callable[[Outcome, Frame | None], None] = lambda outcome, reply: None
    chore: bool = False
    """A greeting or a status, which is not worth keeping events waiting through a second timeout."""
    serial: int | None = None
    sends: int = 0


class Supplier(Protocol):
    def next_fires(self) -> Transfer | None: ...
    def next_transfer(self) -> Transfer | None: ...
    def keep_alive(self) -> Transfer: ...
    @property
    def events_waiting(self) -> bool: ...


class Session:
    def __init__(
        self, center: Center, address: int, supplier: Supplier, wall_time: Callable[[], datetime], now: float
    ) -> None:
        self.center = center
        self.outgoing: list[bytes] = []
        self.failure = ""
        """Why the connection must be closed, once it must."""
        self.heard_at: float | None = None
        self.confirmed_at: float | None = None
        self._address = address
        self._supplier = supplier
        self._wall_time = wall_time
        self._version = EXTENDED_VERSION if center.dialect == "extended" else STANDARD_VERSION
        self._reader = FrameReader()
        self._next_serial = 0
        self._answered: deque[int] = deque(maxlen=8)
        self._fires: Transfer | None = None
        self._other: Transfer | None = None
        self._flight: Transfer | None = None
        self._opened_at = self._sent_at = self._flown_at = self._received_at = now

    def greet(self, greeting: Transfer, now: float) -> None:
        self._other = greeting
        self._transmit(greeting, now)

    @property
    def deadline(self) -> float:
        center = self.center
        due = self._flown_at + center.ack_timeout if self._flight else self._sent_at + center.heartbeat
        if self._reader.pending:
            due = min(due, self._received_at + FRAGMENT_TIMEOUT)
        return min(due, self._silence_limit)

    @property
    def _silence_limit(self) -> float:
        return (self._opened_at if self.heard_at is None else self.heard_at) + self.center.heartbeat_timeout

    def receive(self, data: bytes, now: float, datagram: bool = False) -> list[Frame]:
        """Returns the centre's commands and queries, each of which is owed a `reply`."""
        self._received_at = now
        return self._handle(self._reader.feed(data) + (self._reader.flush() if datagram else []), now)

    def advance(self, now: float) -> list[Frame]:
        """Act on the deadlines that have passed, and send what is waiting."""
        stale = self._reader.pending and now >= self._received_at + FRAGMENT_TIMEOUT
        downlinks = self._handle(self._reader.flush(), now) if stale else []
        if now >= self._silence_limit:
            self.failure = f"silent for {self.center.heartbeat_timeout:g} s"
        elif self._flight and now >= self._flown_at + self.center.ack_timeout:
            self._attempt_failed(self._flight, None)
        self._send_next(now)
        if not self._flight and not self.failure and now >= self._sent_at + self.center.heartbeat:
            self._send_keep_alive(now)
        return downlinks

    def reply(self, request: Frame, command: Command, now: float, unit: bytes = b"") -> None:
        if command is Command.ANSWER:
            # Some centres acknowledge answers. That ACK must not pass for the one of an upload.
            self._answered.append(request.serial)
            if self._flight and self._flight.serial == request.serial:
                self._flight.serial, self._flight = None, None
        self._emit(request.serial, command, unit, now, request.source)

    def abandon(self) -> None:
        """The connection is gone."""
        for transfer in (self._fires, self._other):
            if transfer:
                self._finish(transfer, Outcome.UNANSWERED, None)

    def _handle(self, items: list[Frame | Heartbeat | Corrupt], now: float) -> list[Frame]:
        downlinks = []
        for item in items:
            if isinstance(item, Corrupt):
                if header := damaged_header(item):
                    self.reply(header, Command.NAK, now)
                continue
            self.heard_at = now
            if isinstance(item, Heartbeat) or item.command == Command.ANSWER:
                continue
            if item.command in _DOWNLINKS:
                downlinks.append(item)
            elif item.command not in (Command.ACK, Command.NAK):
                self.reply(item, Command.NAK, now)
            elif self._flight and item.serial == self._flight.serial:
                (self._confirmed if item.command == Command.ACK else self._attempt_failed)(self._flight, item)
        return downlinks

    def _confirmed(self, transfer: Transfer, ack: Frame) -> None:
        self.confirmed_at = self.heard_at
        transfer.units.popleft()
        transfer.serial, transfer.sends, self._flight = None, 0, None
        if not transfer.units:
            self._finish(transfer, Outcome.CONFIRMED, ack)

    def _attempt_failed(self, transfer: Transfer, nak: Frame | None) -> None:
        if transfer.chore and not nak and self._supplier.events_waiting:
            self._finish(transfer, Outcome.UNANSWERED, None)
        elif transfer.sends <= self.center.retries:
            self._flight = None  # it goes again, after any fire that has come up meanwhile
        elif nak:
            self._finish(transfer, Outcome.REFUSED, nak)
        else:
            self.failure = f"no acknowledgement after {transfer.sends} sends"

    def _finish(self, transfer: Transfer, outcome: Outcome, reply: Frame | None) -> None:
        self._flight = None
        if transfer is self._fires:
            self._fires = None
        else:
            self._other = None
        transfer.done(outcome, reply)

    def _send_next(self, now: float) -> None:
        while not self._flight and not self.failure:
            transfer = self._fires = self._fires or self._supplier.next_fires()
            if transfer is None:
                transfer = self._other = self._other or self._supplier.next_transfer()
            if transfer is None:
                return
            if transfer.units:
                self._transmit(transfer, now)
            else:  # nothing in it is for this centre
                self._finish(transfer, Outcome.CONFIRMED, None)

    def _send_keep_alive(self, now: float) -> None:
        if self.center.dialect == "extended":
            self.outgoing.append(Heartbeat(self._address, self.center.module, CARD_SYSTEM).encode())
            self._sent_at = now
        else:
            self.greet(self._supplier.keep_alive(), now)

    def _transmit(self, transfer: Transfer, now: float) -> None:
        while transfer.serial is None:
            serial, self._next_serial = self._next_serial, (self._next_serial + 1) & 0xFFFF
            transfer.serial = None if serial in self._answered else serial
        transfer.sends += 1
        self._flight, self._flown_at = transfer, now
        self._emit(transfer.serial, Command.SEND, transfer.units[0], now)

    def _emit(self, serial: int, command: Command, unit: bytes, now: float, destination: int = 0) -> None:
        frame = Frame(serial, command, unit, self._address, destination, self._wall_time(), self._version)
        self.outgoing.append(frame.encode())
        self._sent_at = now
