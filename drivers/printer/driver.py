"""Listens in the printer's place, and decides how long to wait for the rest of a record."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

from drivers.printer.events import event_of, explanation_of
from drivers.printer.fields import Rank
from drivers.printer.fields.by_layout import Layouts
from drivers.printer.history import History, Verdict
from drivers.printer.lines import UNREADABLE
from drivers.printer.pictures import Pictures
from drivers.printer.profile import FOLDER, Profile, shipped
from drivers.printer.records import Record, Records
from gateway.driver import Action, Alive, Context, Corrupt, Driver, Included, Line, Range, Simulator
from gateway.events import Event, Kind

SETTLE = 0.3
"""A fire that looks complete waits only for a line that is already on its way."""
FIRE_HOLD = 7.0
"""A fire waits no longer for the end of its record, nor for a row that would show it to be history."""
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
    fonts: tuple[Path, ...] = ()
    """For Chinese that is printed as dots. By default, the system's."""


class PrinterDriver(Driver):
    Options = PrinterOptions
    other_lines = (Line(1200), Line(2400), Line(4800), Line(19200), Line(9600, 7, "even"), Line(2400, 7, "even"))
    upload = "printer"
    lossy = True

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._history = History(context)
        layouts = Layouts(context.options.profile, self._history.last_layout)
        self._records = Records(layouts)
        self._pictures = Pictures(context, layouts)
        self._unreported = self._backlog = b""
        self._heard_at: float | None = None
        """When the last byte came, until the silence after it has been acted on."""
        self._settled_at = self._overdue_at = 0.0
        self._doubt_ends_at = math.inf
        self._sent_ahead: Event | None = None
        """The fire of the record that is still held, in case more of it comes."""
        self._usual_lines = 0
        self._told = self._history.note, self._pictures.fault
        self._counters = dict.fromkeys(("records", "unknown_records", "fallback_records", "history_records"), 0)

    @classmethod
    def simulator(cls, context: Context) -> Simulator:
        from drivers.printer.simulator import PrintingPanel

        return PrintingPanel(context)

    @classmethod
    def warnings(cls, options: PrinterOptions, line: Line) -> Iterator[str]:
        from drivers.dotmatrix.fonts import problems

        if options.profile in shipped().values() and options.profile and options.profile.evidence == "untried":
            yield "this profile has never been tried on a real panel; test a fire, a fault and a reset"
        yield from problems(options.fonts)

    @property
    def pending(self) -> bytes:
        return self._unreported + self._backlog

    @property
    def counters(self) -> dict[str, int]:
        return self._counters

    @property
    def deadline(self) -> float | None:
        if self._heard_at is None:
            return self._doubt_ends_at if self._history.waiting else None
        if self._backlog:
            return self._heard_at
        timeout: float = self.context.options.record_timeout
        return min(self._settled_at, self._overdue_at, self._doubt_ends_at, self._heard_at + timeout)

    def received(self, data: bytes, now: float) -> list[Action]:
        self._history.follow_our_clock(now)
        data = self._backlog + data
        size = len(data) if self.context.offline else max(SLICE, len(data) - MAX_BACKLOG)
        data, self._backlog = data[:size], data[size:]
        self._unreported += data
        # What the last process held back may have had most of its wait already.
        overdue_at = now + (self.context.options.record_timeout if self.reading_old_bytes else FIRE_HOLD)
        if self._heard_at is None:
            self._overdue_at = overdue_at
        if actions := self._pass_on(self._records.feed(data)):
            self._overdue_at = overdue_at
        if self._heard_at is None or data.strip(b"\0"):  # NULs are padding, and no sign that more will come
            self._heard_at, self._settled_at = now, now + SETTLE
        return actions

    def expired(self, now: float) -> list[Action]:
        if self._backlog:
            return self.received(b"", now)
        self._history.follow_our_clock(now)
        if self._heard_at is None or now >= self._heard_at + self.context.options.record_timeout:
            return self._fall_silent(patient=now < self._doubt_ends_at)
        held, settled, overdue = self._records.preview(), now >= self._settled_at, now >= self._overdue_at
        actions = self._pass_on(self._records.finish() if held and held.has_dots and overdue else ())
        if now >= self._doubt_ends_at:
            actions += self._deliver(self._history.decide())
        self._settled_at = math.inf if settled else self._settled_at
        self._overdue_at = now + FIRE_HOLD if overdue else self._overdue_at
        if held and self._is_due(held, settled, overdue):
            actions += self._deliver(self._history.decide())
            self._sent_ahead = event_of(held, self.context)
            actions += [Alive(), *self._explained(held), self._sent_ahead]
        return actions

    def flush(self, now: float) -> list[Action]:
        self._history.follow_our_clock(now)
        return self._fall_silent(patient=False)

    def _fall_silent(self, patient: bool) -> list[Action]:
        self._unreported += self._backlog
        records = [*self._records.feed(self._backlog), *self._records.finish()]
        self._backlog, self._heard_at = b"", None
        return self._pass_on(records) + self._deliver(self._history.silence(patient))

    def _is_due(self, held: Record, settled: bool, overdue: bool) -> bool:
        """Whether it is a fire that must go ahead of the end of its record."""
        if not held.fields.is_fire or held.has_dots or self._sent_ahead:
            return False
        if overdue:
            return self._history.verdict(held) is not Verdict.OLD
        return settled and self._is_complete(held) and self._history.verdict(held) is Verdict.LIVE

    def _is_complete(self, held: Record) -> bool:
        """Whether nothing shows that more of the record is due, or that an earlier one must go first."""
        fields, lines = held.fields, len(held.lines)
        if self._records.in_mid_line or self._pictures.waiting or self._history.waiting:
            return False
        described = (fields.location and fields.device) or held.text.endswith(fields.device + fields.event)
        # A fire that is joined to other words may be a place named …火警, with the event still to come.
        sure = lines == 1 or (fields.rank > Rank.EDGE and (fields.layout or described or lines == self._usual_lines))
        return bool(sure and fields.stamp.clock and fields.address.name)

    def _pass_on(self, records: Iterable[Record]) -> list[Action]:
        return self._deliver(judged for each in self._pictures.read(records) for judged in self._history.judge(each))

    def _deliver(self, decided: Iterable[tuple[Record, bool]]) -> list[Action]:
        actions = [action for record, old in decided for action in self._report(record, old)]
        self._doubt_ends_at = min(self._doubt_ends_at, self._overdue_at) if self._history.waiting else math.inf
        if actions:
            told, self._told = self._told, (self._history.note, self._pictures.fault)
            actions += [state for state in self._told if state not in told]
        oldest = next(iter([*self._history.waiting, *(record for record, _ in self._pictures.waiting)]), None)
        self._unreported = self._unreported[len(self._unreported) - self._records.bytes_since(oldest) :]
        return actions

    def _report(self, record: Record, old: bool) -> Iterator[Action]:
        event = event_of(record, self.context, old)
        sent, self._sent_ahead = self._sent_ahead, None
        if record.fields.stamp.clock and record.fields.address.name:
            self._usual_lines = len(record.lines)
        self._counters["records"] += 1
        self._counters["unknown_records"] += event.kind is Kind.UNKNOWN
        self._counters["fallback_records"] += not record.fields.layout
        self._counters["history_records"] += old
        if sent and replace(sent, raw=event.raw) == event:
            return
        if event.time or (event.kind is not Kind.UNKNOWN and UNREADABLE not in record.text):
            yield Alive()
        elif record.text.count(UNREADABLE) >= _GARBLED and not record.has_dots:
            yield Corrupt(record.raw)
        yield from self._explained(record)
        yield event

    def _explained(self, record: Record) -> list[Action]:
        return [explanation_of(record)] if self.context.offline else []
