"""The record behind each alarm or mode that stands, in memory, for comparing with what uplinks have been told."""

from collections.abc import Callable

from gateway.events import Kind, Record
from gateway.events.states import Slot
from gateway.journal.changes import StateKey

MAX_RECORDS = 10_000
"""Fires may take as many again. Alarms beyond it are still delivered, and only never said a second time."""


def state_key(record: Record) -> StateKey:
    return record.source, record.event.point, Slot.of(record.event)


class StandingRecords(dict[StateKey, Record]):
    """Change it only by `begin` and `end`."""

    def __init__(self) -> None:
        super().__init__()
        self.on_change: list[Callable[[StateKey], None]] = []

    def begin(self, record: Record) -> None:
        key = state_key(record)
        if key in self or len(self) < MAX_RECORDS * (1 + (record.event.kind is Kind.FIRE)):
            self[key] = record
            self._tell(key)

    def end(self, key: StateKey) -> None:
        if self.pop(key, None):
            self._tell(key)

    def _tell(self, key: StateKey) -> None:
        for listener in self.on_change:
            listener(key)
