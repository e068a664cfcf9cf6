"""An `A5` frame as the history sees it: which alarm it begins, and which it ends."""

from binascii import crc32
from collections.abc import Iterator
from typing import NamedTuple

from drivers.fuan import codes, report
from drivers.fuan.frames import Frame
from drivers.fuan.report import Report
from gateway.events import ALARM_KINDS, BUS, Event, Kind, Slot

ENDED_BY_A_RESET = ALARM_KINDS - {Kind.SHIELD}
_VAGUE_CONDITIONS = ("", BUS)
"""Those of a restore of every cause, and of the faults that earlier versions left standing in a journal."""


class Message(NamedTuple):
    report: Report
    event: Event
    key: str
    """Reports that differ in anything at all have different keys."""

    @classmethod
    def read(cls, frame: bytes, host: int | None = None) -> "Message":
        data = Frame.decode(frame).data
        told = Report.decode(data)
        event = told.event(frame)
        if len(data) < report.SIZE and event.kind is not Kind.FIRE:
            event = Event(Kind.UNKNOWN, "panel", text="不完整的事件", raw=frame, host=host)
        return cls(told, event, f"{event.point} {event.kind.value} {told.stamp.hex()}{crc32(told.encode()):08x}")

    @property
    def begins(self) -> Slot | None:
        return Slot.of(self.event) if self.event.active and self.event.kind in ALARM_KINDS else None

    @property
    def ends_on_its_panel(self) -> frozenset[Kind]:
        if self.event.kind is Kind.RESET:
            return ENDED_BY_A_RESET
        if self.event.kind is not Kind.OPERATION:
            return frozenset()
        if self._is_operation(codes.POWER_ON):
            return ALARM_KINDS
        if self._is_operation(codes.PREALARM_RESET) and self.report.part == codes.CONTROLLER:
            return frozenset({Kind.PREALARM})
        return frozenset()

    @property
    def clears_its_panel(self) -> bool:
        """A reset or a power-on: nothing else ends a fire."""
        return Kind.FIRE in self.ends_on_its_panel

    def ends_on_its_point(self) -> Iterator[Slot]:
        event, told = self.event, self.report
        state = codes.STATES.get(told.state)
        if not event.active:
            yield Slot.of(event)
        elif event.kind is Kind.FAULT and state and not state.active:  # a door that opened is no longer shut
            yield Slot(state.kind, "")
        if event.kind is Kind.START:
            yield Slot(Kind.DELAY, "")
            if told.state == codes.NORMAL:
                yield Slot(Kind.FEEDBACK, "")
        if event.kind is Kind.FEEDBACK and told.shuts_its_door:
            yield Slot(Kind.FAULT, codes.DOOR)
        if self._is_operation(codes.PREALARM_RESET):
            yield Slot(Kind.PREALARM, "")

    def _is_operation(self, state: int) -> bool:
        return self.event.kind is Kind.OPERATION and self.report.state == state


def overlap(one: Slot, other: Slot) -> bool:
    """Whether they may mean the same alarm."""
    conditions = {one.condition, other.condition}
    return one.kind is other.kind and (len(conditions) == 1 or not conditions.isdisjoint(_VAGUE_CONDITIONS))
