"""What is waiting to be committed."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from gateway.events import Lane, Record
from gateway.events.states import Slot


class Position(NamedTuple):
    """The last id that an uplink is done with, by lane. `ordinary` counts the fires too, and passes over them."""

    fire: int = 0
    ordinary: int = 0
    bulk: int = 0


class Receipt(NamedTuple):
    """An uplink confirmed the events of one lane from `first` to `last`."""

    uplink: str
    lane: Lane
    last: int
    first: int
    at: datetime


StateKey = tuple[str, str, Slot]
"""Source, point and slot."""

ToldKey = tuple[Any, ...]


@dataclass
class Changes:
    """One transaction's worth. Later changes to the same thing replace earlier ones."""

    records: list[Record] = field(default_factory=list)
    states: dict[StateKey, Record] = field(default_factory=dict)
    ended: set[StateKey] = field(default_factory=set)
    """Applied after `states`."""
    memory: dict[tuple[str, str], str | None] = field(default_factory=dict)
    positions: dict[str, Position] = field(default_factory=dict)
    set_aside: dict[tuple[str, int], bool] = field(default_factory=dict)
    inherited: list[tuple[str, str]] = field(default_factory=list)
    """An uplink's new name, and the old one whose set-aside events it takes over."""
    told: dict[tuple[str, ToldKey], Any] = field(default_factory=dict)
    receipts: list[Receipt] = field(default_factory=list)
    dropped: list[int] = field(default_factory=lambda: [0] * len(Lane))
    """Undelivered events given up before they reached the disk, by lane."""

    @property
    def urgent(self) -> bool:
        """Whether losing it could lose an event, rather than only repeat one."""
        return bool(self.records or self.memory)

    def __bool__(self) -> bool:
        return self.urgent or bool(self.positions or self.set_aside or self.told or self.states or self.ended)

    def set_state(self, key: StateKey, record: Record) -> None:
        self.states[key] = record
        self.ended.discard(key)

    def shed(self, keep: int, lacking: Callable[[Record], int]) -> list[int]:
        """Give up all but `keep` records, in the order of eviction. Returns the undelivered ones' counts by lane."""
        ranked = sorted(self.records, key=lambda record: (lacking(record), -record.event.lane, record.id))
        lost = [record.event.lane for record in ranked[:-keep] if lacking(record)]
        dropped = [lost.count(lane) for lane in Lane]
        self._add_dropped(dropped)
        self.records = sorted(ranked[-keep:], key=lambda record: record.id)
        self.receipts = self.receipts[-keep:]
        self.memory = dict(list(self.memory.items())[-2 * keep :])
        return dropped

    def absorb(self, later: "Changes") -> None:
        self.records += later.records
        self.states |= later.states
        self.ended = (self.ended - later.states.keys()) | later.ended
        self.memory |= later.memory
        self.positions |= later.positions
        self.set_aside |= later.set_aside
        self.inherited += later.inherited
        self.told |= later.told
        self.receipts += later.receipts
        self._add_dropped(later.dropped)

    def _add_dropped(self, more: list[int]) -> None:
        self.dropped = [ours + theirs for ours, theirs in zip(self.dropped, more, strict=True)]
