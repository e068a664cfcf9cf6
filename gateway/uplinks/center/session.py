"""One connection to a centre: send and confirm (6.3, 6.5), heartbeats, and NAKs. No I/O.

One frame is in flight at a time, until it is answered or times out. The supplier then decides what goes next, and the
same data unit again is a resend, with the same serial number. Something more urgent need not wait that long: it
overtakes the frame in flight, whose ACK still counts if it comes.
"""

import math
from collections import deque
from collections.abc import Callable
from datetime import datetime
from typing import NamedTuple, Protocol

from gateway.config.settings import Center
from gateway.uplinks.batch import Outcome, Urgency
from gateway.uplinks.center.acks import ByCounting, BySerial, Flight
from gateway.uplinks.center.end_marker import SERIAL_TO_SKIP, encode_whole_frame
from gateway.uplinks.center.pacing import Pacing
from gateway.uplinks.center.round_trips import RoundTrips
from gateway.uplinks.center.transfer import Result, Transfer
from gateway.uplinks.center.watchdog import Watchdog
from gateway.wire.codes import CARD_SYSTEM, Command
from gateway.wire.frame import EXTENDED_VERSION, STANDARD_VERSION, Frame, FrameReader, Heartbeat, damaged_header
from gateway.wire.scanner import Corrupt

FRAGMENT_TIMEOUT = 5.0
"""How long the start of a frame may wait for its end."""
FIRE_TIMEOUT = 2.0
"""A fire is resent after this long, if `ack_timeout` is longer and the centre is not known to be slow."""
FIRE_GRACE = 0.3
"""A fire follows another frame by this much at most. Some centres lose a frame that comes in one read with another."""
_USUAL_WAIT, _LONGEST_WAIT = 1.0, 7.0
_DOWNLINKS = (Command.CONTROL, Command.SEND, Command.REQUEST)


class Supplier(Protocol):
    def next_transfer(self, least: Urgency) -> Transfer | None: ...
    def greet(self) -> None: ...
    def keep_alive(self) -> None: ...
    def stray_reply(self, reply: Frame) -> None: ...


class Lasting(NamedTuple):
    """What a session takes over from those before it."""

    watchdog: Watchdog
    round_trips: RoundTrips
    pacing: Pacing


class Session:
    def __init__(
        self, center: Center, address: int, supplier: Supplier, lasting: Lasting,
        wall_time: Callable[[], datetime], now: float,
    ) -> None:  # fmt: skip
        self.center = center
        self.outgoing: list[bytes] = []
        self.failure = ""
        """Why the connection must be closed, once it must."""
        self.heard_at: float | None = None
        self._address = address
        self._supplier = supplier
        self._watchdog, self._round_trips, self._pacing = lasting
        self._wall_time = wall_time
        self._version = EXTENDED_VERSION if center.dialect == "extended" else STANDARD_VERSION
        self._reader = FrameReader()
        self._acks = ByCounting() if center.ack == "any" else BySerial()
        self._next_serial = 0
        self._answered: deque[int] = deque(maxlen=8)
        self._replied_to: int | None = None
        self._flight: Flight | None = None
        self._unconfirmed: Flight | None = None
        """The last flight, if it ended without an ACK."""
        self._resent: tuple[int, float] | None = None
        """The serial number of the last frame that was confirmed after a resend, and how long that took."""
        self._now = self._opened_at = self._sent_at = self._kept_alive_at = self._received_at = now
        self._quiet_until = 0.0
        self._watchdog.new_link()

    @property
    def deadline(self) -> float:
        deadlines = [self._silence_limit, self._keep_alive_at, self._watchdog.deadline(self.center, self._round_trips)]
        deadlines.append(self._watchdog.probe_at)
        if self._flight:
            deadlines.append(self._flight.sent + self._flight.timeout)
            deadlines += [at for _, at in self._openings(self._flight) if at > self._now]
        if self._quiet_until > self._now:
            deadlines.append(self._quiet_until)
        if self._reader.pending:
            deadlines.append(self._received_at + FRAGMENT_TIMEOUT)
        return min(deadlines)

    def receive(self, data: bytes, now: float, datagram: bool = False) -> list[Frame]:
        """Returns the centre's commands and queries, each of which is owed a `reply`."""
        self._received_at = now
        return self._handle(self._reader.feed(data) + (self._reader.flush() if datagram else []), now)

    def advance(self, now: float) -> list[Frame]:
        """Act on the deadlines that have passed, and send what is waiting."""
        self._now = now
        stale = self._reader.pending and now >= self._received_at + FRAGMENT_TIMEOUT
        downlinks = self._handle(self._reader.flush(), now) if stale else []
        if self._flight and now >= self._flight.sent + self._flight.timeout:
            self._land(Result(Outcome.UNANSWERED))
        if now >= self._silence_limit:
            self.failure = f"silent for {self.center.heartbeat_timeout:g} s"
        elif now >= self._watchdog.deadline(self.center, self._round_trips):
            self.failure = "no acknowledgement of events"
            self._watchdog.gave_up(now)
        else:
            if now >= self._watchdog.probe_at:
                self._watchdog.probed(now)
                self._supplier.greet()
            self._send_next(now)
            if now >= self._keep_alive_at:
                self._keep_alive(now)
        return downlinks

    def reply(self, request: Frame, command: Command, now: float, unit: bytes = b"") -> None:
        if command is Command.ANSWER:
            self._answered.append(request.serial)
            self._acks.sent_answer(request.serial)
            if self._flight and self._flight.serial == request.serial:
                self._land(Result(Outcome.ABANDONED))
        self._replied_to = request.serial
        self._emit(request.serial, command, unit, now, request.source)

    def refuse_unread(self, frame: Frame, now: float) -> None:
        if self._pacing.may_refuse_unread(now):
            self.reply(frame, Command.NAK, now)

    def end(self, outcome: Outcome) -> None:
        """The connection is gone."""
        if self._flight:
            self._land(Result(outcome))

    @property
    def _silence_limit(self) -> float:
        return (self._opened_at if self.heard_at is None else self.heard_at) + self.center.heartbeat_timeout

    @property
    def _keep_alive_at(self) -> float:
        """Traffic puts it off only if the centre answers that traffic."""
        return max(self._kept_alive_at, min(self._sent_at, self.heard_at or 0)) + self.center.heartbeat

    def _openings(self, flight: Flight) -> list[tuple[Urgency, float]]:
        """What may overtake the flight and from when, the least urgent first."""
        urgency, for_fire = flight.transfer.urgency, (Urgency.FIRE, flight.sent + FIRE_GRACE)
        if urgency is Urgency.EVENT:
            return [for_fire]
        overdue = flight.sent + min(self._round_trips.timeout(_USUAL_WAIT), _LONGEST_WAIT)
        return [(Urgency.FIRE, overdue)] if urgency is Urgency.FIRE else [(Urgency.EVENT, overdue), for_fire]

    def _handle(self, items: list[Frame | Heartbeat | Corrupt], now: float) -> list[Frame]:
        downlinks = []
        for item in items:
            if isinstance(item, Corrupt):
                if header := damaged_header(item):
                    self.refuse_unread(header, now)
                continue
            self.heard_at = now
            if isinstance(item, Heartbeat) or item.command == Command.ANSWER:
                continue
            if item.command in _DOWNLINKS:
                downlinks.append(item)
            elif item.command in (Command.ACK, Command.NAK, self.center.ack_command):
                self._answer_came(item, now)
            elif item.serial != self._replied_to:  # else it is the centre's reply to our reply
                self._supplier.stray_reply(item)
                self.refuse_unread(item, now)
        return downlinks

    def _answer_came(self, reply: Frame, now: float) -> None:
        accepted = reply.command != Command.NAK
        flights = self._acks.answered(reply.serial, accepted)
        if isinstance(self._acks, ByCounting):
            self._answer_counted(self._acks, now)
        elif not flights and self._resent and self._resent[0] == reply.serial:
            self._round_trips.measured(self._resent[1])  # both copies arrived, so it was slowness and not loss
        elif not flights:
            self._supplier.stray_reply(reply)
        for flight in flights:
            if accepted:
                self._confirmed(flight, reply, now)
            elif flight is self._flight:
                flight.first_sent = math.inf  # a resend starts a new round trip
                self._watchdog.refused()
                self._land(Result(Outcome.REFUSED, reply))

    def _answer_counted(self, acks: ByCounting, now: float) -> None:
        """Even an answer that confirms nothing yet shows how slow the centre is, and that it is at work."""
        self._watchdog.progress(now)
        if acks.answered_once and now - acks.began_at < 2 * self.center.ack_timeout:
            self._round_trips.measured(now - acks.began_at)
        # More frames, before it has caught up, would keep every answer ambiguous.
        self._quiet_until = 0.0 if acks.all_answered else now + self._round_trips.timeout(FIRE_GRACE)

    def _confirmed(self, flight: Flight, ack: Frame, now: float) -> None:
        if flight.sent == flight.first_sent:
            self._round_trips.measured(now - flight.sent)
        else:
            self._resent = flight.serial, min(now - flight.first_sent, 2 * self.center.ack_timeout)
            self._round_trips.guessed(self._resent[1])
        self._watchdog.confirmed(flight.transfer, flight.sent, now)
        if flight is self._flight:
            self._flight = None
        if flight is self._unconfirmed:
            self._unconfirmed = None
        flight.transfer.done(Result(Outcome.CONFIRMED, ack))

    def _land(self, result: Result) -> None:
        assert self._flight
        self._unconfirmed, self._flight = self._flight, None
        self._unconfirmed.transfer.done(result)

    def _send_next(self, now: float) -> None:
        flight = self._flight
        may_go = [urgency for urgency, at in self._openings(flight) if now >= at] if flight else [Urgency.SPARE]
        if may_go and now >= self._quiet_until and (transfer := self._supplier.next_transfer(may_go[0])):
            if flight:
                self._land(Result(Outcome.OVERTAKEN, wait=flight.sent + flight.timeout - now))
            self._transmit(transfer, now)

    def _transmit(self, transfer: Transfer, now: float) -> None:
        before, self._unconfirmed = self._unconfirmed, None
        if before and before.transfer.unit == transfer.unit and before.serial not in self._answered:
            serial, first_sent = before.serial, min(before.first_sent, now)
        else:
            serial, first_sent = self._new_serial(), now
        least = min(self.center.ack_timeout, FIRE_TIMEOUT) if transfer.fire else self.center.ack_timeout
        self._flight = Flight(transfer, serial, first_sent, now, self._round_trips.timeout(least))
        self._acks.sent(self._flight)
        self._watchdog.sent(transfer, now, link_heard=self.heard_at is not None)
        self._replied_to = None
        self._emit(serial, Command.SEND, transfer.unit, now)

    def _new_serial(self) -> int:
        while True:
            serial, self._next_serial = self._next_serial, (self._next_serial + 1) & 0xFFFF
            if serial not in self._answered and not (self.center.avoid_end_marker and serial == SERIAL_TO_SKIP):
                return serial

    def _keep_alive(self, now: float) -> None:
        self._kept_alive_at = now
        if self.center.dialect == "extended":
            self.outgoing.append(Heartbeat(self._address, self.center.module, CARD_SYSTEM).encode())
        self._supplier.keep_alive()
        self._send_next(now)

    def _emit(self, serial: int, command: Command, unit: bytes, now: float, destination: int = 0) -> None:
        destination = destination or int(self.center.address, 16)
        frame = Frame(serial, command, unit, self._address, destination, self._wall_time(), self._version)
        self.outgoing.append(encode_whole_frame(frame) if self.center.avoid_end_marker else frame.encode())
        self._sent_at = now
