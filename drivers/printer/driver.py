"""Listens in the printer's place, and decides how long to wait for the rest of a record."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Annotated

from drivers.printer.assembler import Assembler, Slip
from drivers.printer.judgement import event_of
from drivers.printer.paper import UNREADABLE
from drivers.printer.phrases import Rank
from drivers.printer.printout import Printout
from drivers.printer.profile import FOLDER, Profile, shipped
from gateway.driver import Action, Alive, Context, Corrupt, Driver, Included, Line, Range, Simulator
from gateway.events import Event, Kind

SETTLE = 0.3
"""A fire that looks complete waits only for a line that is already on its way."""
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
        self._printout = Printout(context.wall_time)
        self._sent_ahead: Event | None = None
        """The fire of the record that is still held, in case more of it comes."""
        self._usual_rows = 0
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
        if not (self.pending or self._printout.is_open):
            self._quiet_at = None
        elif self._quiet_at is None or data.strip(b"\0"):  # NULs are padding, and no sign that more will come
            self._heard_at, timeout = now, self.context.options.record_timeout
            self._quiet_at = now + (min(SETTLE, timeout) if self._complete_fire() else timeout)
        return actions

    def expired(self, now: float) -> list[Action]:
        if self._backlog:
            return self.received(b"", now)
        silent_at = self._heard_at + self.context.options.record_timeout
        if now >= silent_at:
            return self.flush(now)
        if fire := self._complete_fire():
            self._quiet_at, self._overdue_at = silent_at, now + FIRE_HOLD
            self._sent_ahead = event_of(fire, self.context, doubtful=False)
            return [Alive(), self._sent_ahead]
        held = self._assembler.preview()
        if not (held and held.reading.is_fire):
            self._overdue_at = now + self.context.options.record_timeout
            return []
        self._quiet_at = self._tail_until = silent_at  # it is cut short, so the rest of it may yet come
        self._overdue_at = now + FIRE_HOLD
        return list(self._report(self._assembler.finish()))

    def flush(self, now: float) -> list[Action]:
        actions = [*self._report(self._assembler.feed(self._backlog)), *self._report(self._assembler.finish())]
        self._backlog, self._quiet_at, self._may_be_tail = b"", None, False
        self._printout.end()
        return actions

    def _complete_fire(self) -> Slip | None:
        """The held record, if it is a fire not yet sent and there is no sign that more of it is due."""
        if self._sent_ahead or self._assembler.in_mid_line or self._printout.in_history:
            return None
        if not (held := self._assembler.preview()):
            return None
        held = self._printout.under_heading(held)
        reading, last = held.reading, held.rows[-1].reading
        if not (reading.is_fire and reading.stamp.clock and reading.address.name):
            return None
        if len(held.rows) == 1 or (last.phrase and last.phrase.of_detector):
            return held
        if reading.rank <= Rank.EDGE:  # it may be a place named …火警, with the event still to come
            return None
        return held if (reading.location and reading.device) or len(held.rows) == self._usual_rows else None

    def _report(self, slips: Iterable[Slip]) -> Iterator[Action]:
        for slip in map(self._printout.take, slips):
            is_tail = self._may_be_tail and not (slip.reading.stamp.clock or slip.reading.address.name)
            event = event_of(slip, self.context, self._printout.in_history or is_tail)
            sent, self._sent_ahead, self._may_be_tail = self._sent_ahead, None, False
            if slip.reading.stamp.clock and slip.reading.address.name:
                self._usual_rows = len(slip.rows)
            self._counters["records"] += 1
            self._counters["unknown_records"] += event.kind is Kind.UNKNOWN
            if sent and replace(sent, raw=event.raw) == event:
                continue
            if event.time or (event.kind is not Kind.UNKNOWN and UNREADABLE not in slip.text):
                yield Alive()
            elif slip.text.count(UNREADABLE) >= _GARBLED and not slip.bitmap:
                yield Corrupt(slip.raw)
            yield event
