"""Listens in the printer's place, and decides how long to wait for the rest of a record."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Annotated

from drivers.printer.assembler import Assembler, Slip
from drivers.printer.judgement import event_of
from drivers.printer.paper import UNREADABLE
from drivers.printer.profile import FOLDER, Profile, shipped
from gateway.driver import Action, Alive, Context, Corrupt, Driver, Included, Line, Range, Simulator
from gateway.events import Kind

SETTLE = 0.3
"""A fire that lacks nothing but its ending waits only for a line that is already on its way."""
FIRE_HOLD = 7.0
"""However slowly the bytes trickle in, a fire waits no longer for the end of its record."""
SLICE = 256
"""The bytes read in one call. A longer burst is worked off in turns, so that other panels are answered meanwhile."""
MAX_BACKLOG = 1 << 16
_GARBLED = 3


@dataclass(frozen=True)
class PrinterOptions:
    profile: Annotated[Profile | None, Included(FOLDER)] = None
    """By default the shipped layouts are recognised."""
    record_timeout: Annotated[float, Range(0.1, 2.9)] = 2.2
    """The silence that ends a record. A GST100 has been seen to pause for 1.7 s inside one."""


class PrinterDriver(Driver):
    Options = PrinterOptions
    other_lines = (Line(1200), Line(2400), Line(4800), Line(19200), Line(9600, 7, "even"), Line(2400, 7, "even"))
    upload = "printer"
    lossy = True

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._assembler = Assembler(context.options.profile)
        self._backlog = b""
        self._quiet_at: float | None = None
        self._heard_at = self._overdue_at = 0.0
        self._in_history = False
        self._tail_until = 0.0
        self._may_be_tail = False
        self._counters = {"records": 0, "unknown_records": 0}

    @classmethod
    def simulator(cls, context: Context) -> Simulator:
        from drivers.printer.simulator import PrintingPanel

        return PrintingPanel(context)

    @classmethod
    def warnings(cls, options: PrinterOptions, line: Line) -> Iterator[str]:
        if options.profile in shipped().values() and options.profile and options.profile.evidence == "untried":
            yield "this profile has never been tried on a real panel; test a fire, a fault and a reset"

    @property
    def pending(self) -> bytes:
        return self._assembler.pending + self._backlog

    @property
    def counters(self) -> dict[str, int]:
        return self._counters

    @property
    def deadline(self) -> float | None:
        if self._backlog:
            return self._heard_at
        return None if self._quiet_at is None else min(self._quiet_at, self._overdue_at)

    def received(self, data: bytes, now: float) -> list[Action]:
        self._may_be_tail |= now < self._tail_until
        self._tail_until = 0.0
        data = self._backlog + data
        size = len(data) if self.context.offline else max(SLICE, len(data) - MAX_BACKLOG)
        data, self._backlog = data[:size], data[size:]
        actions = list(self._report(self._assembler.feed(data)))
        if self._quiet_at is None or actions:
            self._overdue_at = now + FIRE_HOLD
        if not (self.pending or self._in_history):
            self._quiet_at = None
        elif self._quiet_at is None or data.strip(b"\0"):  # NULs are padding, and no sign that more will come
            self._heard_at, timeout = now, self.context.options.record_timeout
            self._quiet_at = now + (min(SETTLE, timeout) if self._holds_a_full_fire() else timeout)
        return actions

    def expired(self, now: float) -> list[Action]:
        if self._backlog:
            return self.received(b"", now)
        held, timeout = self._assembler.preview(), self.context.options.record_timeout
        if now < self._heard_at + timeout:
            if not (held and held.is_fire):
                self._overdue_at = now + timeout
                return []
            self._tail_until = self._heard_at + timeout  # it is hurried out, so the rest of it may yet come
        return self.flush(now)

    def flush(self, now: float) -> list[Action]:
        actions = [*self._report(self._assembler.feed(self._backlog)), *self._report(self._assembler.finish())]
        self._backlog, self._quiet_at = b"", None
        self._in_history = self._may_be_tail = False
        return actions

    def _holds_a_full_fire(self) -> bool:
        held = None if self._assembler.in_mid_line else self._assembler.preview()
        if not (held and held.is_fire and held.stamp.clock and held.address.name and held.location):
            return False
        return bool(held.device) or self._assembler.rows == 1

    def _report(self, slips: Iterable[Slip]) -> Iterator[Action]:
        for slip in slips:
            self._in_history |= slip.reading.listing
            is_tail = self._may_be_tail and not (slip.reading.stamp.clock or slip.reading.address.name)
            event = event_of(slip, self.context, self._in_history or is_tail)
            self._may_be_tail = False
            self._counters["records"] += 1
            self._counters["unknown_records"] += event.kind is Kind.UNKNOWN
            if event.time or (event.kind is not Kind.UNKNOWN and UNREADABLE not in slip.text):
                yield Alive()
            elif slip.text.count(UNREADABLE) >= _GARBLED and not slip.bitmap:
                yield Corrupt(slip.raw)
            yield event
