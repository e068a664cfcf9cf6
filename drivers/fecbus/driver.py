"""Answers the panel, which is the bus's master, and decides which of its messages are ours to take."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Annotated

from drivers.common.roster import earliest
from drivers.common.suspicion import UNHEARD_FOR, Suspicion
from drivers.fecbus import frames
from drivers.fecbus.catch_up import CatchUp
from drivers.fecbus.frames import EVERYONE, NO_MORE_EVENTS, PANEL, Frame, Function
from drivers.fecbus.labels import Labels
from drivers.fecbus.messages import Groups, Message
from drivers.fecbus.reporter import Reporter, tells_of_an_event
from drivers.fecbus.station import Station
from gateway.driver import Action, Alive, Context, Corrupt, FramedDriver, Line, LineFault, Range, Simulator
from gateway.wire.timetag import panel_time

QUIET = 0.03
"""On a serial line, we ask only after this long a pause."""
WRONG_CRC = "the frames' CRC leaves out the opening 7E, against GB 4717-2024; the panel needs newer firmware"


@dataclass(frozen=True)
class FecbusOptions:
    address: Annotated[int, Range(2, 63)] = 2
    """The gateway's own."""
    catch_up: bool = False
    labels: bool = False
    answer_broadcasts: bool = False


class FecbusDriver(FramedDriver):
    Options = FecbusOptions
    other_lines = (Line(4800), Line(19200))
    transports = ("serial", "tcp", "can")
    silence_timeout = 60
    ack_wait = 0.5

    def __init__(self, context: Context) -> None:
        super().__init__(context, frames.scanner())
        self._station = Station(context.options.address, context.transport)
        self._groups = Groups()
        self._catch_up = CatchUp(context, self._station)
        self._labels = Labels(context, self._station)
        self._reporter = Reporter(context, self._catch_up, self._labels)
        self._is_addressed = False
        """Whether the panel knows our address. Until then, what it tells others is taken, lest a fire be lost."""
        self._hearing = Suspicion(UNHEARD_FOR)
        self._last_call: Frame | None = None
        self._quiet_at = 0.0
        self._crc_rule = Suspicion()
        self._wrong_crcs = 0

    @classmethod
    def simulator(cls, context: Context) -> Simulator:
        from drivers.fecbus.simulator import FecbusPanel

        return FecbusPanel(context)

    @property
    def counters(self) -> dict[str, int]:
        return {
            "repeats": self._reporter.repeats.count,
            "addressed": int(self._is_addressed),
            "catch_ups": self._catch_up.completed,
            "crc_without_7e": self._wrong_crcs,
        }

    def opened(self, now: float) -> Iterable[Action]:
        self._is_addressed = False
        self._catch_up.want(now)
        return self._reporter.release(now, now)

    def request_replay(self, now: float) -> bool:
        self._catch_up.want(now)
        return self._catch_up.enabled

    def flush(self, now: float) -> Iterator[Action]:
        yield from super().flush(now)
        yield from self._give_up(now, math.inf)

    @property
    def deadline(self) -> float | None:
        return earliest(self._groups.deadline, self._labels.deadline, self._next_query)

    def expired(self, now: float) -> Iterator[Action]:
        yield from self._give_up(now, now)
        if self._next_query is not None and self._next_query <= now:
            yield from [self._labels.ask()] if self._labels.wants_to_ask else self._catch_up.ask(now)

    def received(self, data: bytes, now: float) -> Iterable[Action]:
        self._quiet_at = now + QUIET
        return super().received(data, now)

    def received_from(self, peer: str, data: bytes, now: float) -> Iterable[Action]:
        if not peer:
            return self.received(data, now)
        if frame := Frame.from_can(peer, data):
            return self._take_frame(frame, bytes.fromhex(peer) + data, now)
        return self.corruption_seen(Corrupt(data), now)

    def corruption_seen(self, corrupt: Corrupt, now: float) -> Iterator[Action]:
        self._catch_up.damage_seen()
        yield corrupt

    def frame_received(self, frame: bytes, now: float) -> Iterator[Action]:
        if frames.crc_fits(frame):
            yield from self._crc_rule.proven()
            yield from self._take_frame(Frame.decode(frame), frame, now)
        else:
            self._wrong_crcs += 1
            yield from self.corruption_seen(Corrupt(frame), now)
            yield from self._crc_rule.doubted(WRONG_CRC, now)

    @property
    def _next_query(self) -> float | None:
        due = self._quiet_at if self._labels.wants_to_ask else self._catch_up.deadline
        return None if due is None else max(due, self._quiet_at)

    def _take_frame(self, frame: Frame, raw: bytes, now: float) -> Iterator[Action]:
        ours = frame.destination == self._station.address
        if self._station.may_have_sent(frame):
            return
        self._is_addressed |= ours and frame.source == PANEL
        if ours or frame.source == PANEL:  # a cabinet may talk on while the panel is dead
            is_clock = not frame.part and frame.data[0] == Function.CLOCK and len(frame.data) == frames.MAX_DATA
            yield Alive(panel_time=panel_time(*frame.data[2:]) if is_clock else None)
        for message in self._groups.add(frame, raw, now):
            yield from self._take(message, now)
        if frame.source == PANEL and not frame.part:
            yield from self._judge_connection(frame, now)

    def _judge_connection(self, frame: Frame, now: float) -> list[LineFault]:
        """A panel asks for the version until it is answered, and may tell no events until then."""
        ours = frame.destination == self._station.address
        if frame.data[0] != Function.READ_VERSION:
            return self._hearing.proven() if ours else []
        if not ours and not self._is_addressed:
            return self._hearing.doubted(f"the panel calls address {frame.destination}, and never ours", now)
        is_repeat, self._last_call = frame == self._last_call, frame if ours else self._last_call
        return self._hearing.doubted("the panel does not hear our answers; check the wiring", now) if is_repeat else []

    def _take(self, message: Message, now: float) -> Iterator[Action]:
        head, function = message.head, message.function
        ours, broadcast = head.destination == self._station.address, head.destination == EVERYONE
        if not (ours or broadcast or (head.source == PANEL and not self._is_addressed)):
            return
        if head.is_answer and ours:
            self._answered(message, now)
        elif not head.is_answer and (function == Function.READ_VERSION or not message.is_whole):
            self._catch_up.want(now)  # the panel had lost us, or we a frame
        yield from self._reporter.take(message, now)
        is_owed = function == Function.READ_STANDING if head.is_answer else function != Function.STATUS
        if is_owed and message.is_whole and (ours or (broadcast and self.context.options.answer_broadcasts)):
            yield self._station.answer(message)._replace(after_commit=tells_of_an_event(message))

    def _answered(self, answer: Message, now: float) -> None:
        if not answer.is_whole or (answer.data == NO_MORE_EVENTS and self._groups.deadline is not None):
            self._catch_up.damage_seen()
        if answer.is_whole:
            self._catch_up.answered(answer, now)
            self._labels.answered(answer, now)

    def _give_up(self, now: float, until: float) -> Iterator[Action]:
        """On the groups and the labels that are due by `until`."""
        for message in self._groups.give_up(until):
            yield from self._take(message, now)
        yield from self._reporter.release(now, until)
