"""Panels can share one address on the wire, and a reset of one then clears the other's alarms at the centre."""

import asyncio
import json
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from gateway.events import Kind, Record
from gateway.events.states import Slot
from gateway.journal.journal import Journal
from gateway.uplinks.center.encoder import Encoder

MAX_RESTATED = 1000
"""For each source, fires first."""


class _Reset(NamedTuple):
    id: int
    source: str
    fires_sent: int
    """The last fire that had gone ahead of it."""
    addresses: list[str]

    def cleared(self, alarm: Record, encoder: Encoder) -> bool:
        # The outbox itself repeats a fire that overtook a reset of its own source.
        overtook = alarm.event.kind is Kind.FIRE and alarm.source != self.source and alarm.id <= self.fires_sent
        was_sent = alarm.id < self.id or overtook
        return was_sent and alarm.event.kind is not Kind.SHIELD and encoder.panel_address(alarm) in self.addresses


class Survivors:
    """Finds the alarms to tell again. What is owed is noted in the journal, and so outlasts a restart."""

    def __init__(self, journal: Journal, uplink: str, encoder: Callable[[], Encoder], wake: Callable[[], None]) -> None:
        self._journal = journal
        self._uplink = uplink
        self._owner = f"{uplink}/resets"  # no source can have this name
        self._encoder = encoder
        self._wake = wake
        self._reset_sent = asyncio.Event()
        self._offered: list[Record] = []
        self._told = asyncio.Event()

    def note(self, record: Record) -> None:
        """The centre has confirmed this reset."""
        reset = _Reset(
            record.id, record.source, self._journal.position(self._uplink).fire, self._encoder().reset_addresses(record)
        )
        self._journal.remember(self._owner, f"{reset.source} {reset.addresses}", json.dumps(reset))
        self._reset_sent.set()

    def standing(self) -> list[Record]:
        """Those still to tell, as they stand now. Ask only when everything newer has been delivered."""
        states = self._journal.states
        alarms = [r for r in self._offered if Slot.of(r.event) in states.slots(r.source, r.event.point)]
        if not alarms:
            self.told(self._offered)
        return [replace(alarm, status=states.status(alarm.source, alarm.event.point)) for alarm in alarms]

    def told(self, alarms: list[Record]) -> None:
        ids = {alarm.id for alarm in alarms}
        self._offered = [alarm for alarm in self._offered if alarm.id not in ids]
        if not self._offered:
            self._told.set()

    async def run(self) -> None:
        while True:
            self._reset_sent.clear()
            notes = await self._journal.memory(self._owner)
            if notes and (alarms := await self._cleared_by([_Reset(*json.loads(note)[:4]) for note in notes.values()])):
                self._offered = alarms
                self._told.clear()
                self._wake()
                await self._told.wait()
            if not self._reset_sent.is_set():  # else a note may be newer than what was read
                for key in notes:
                    self._journal.remember(self._owner, key, None)
            await self._reset_sent.wait()

    async def _cleared_by(self, resets: list[_Reset]) -> list[Record]:
        alarms = []
        for source in self._journal.states.sources():
            standing = await self._journal.standing(source, limit=MAX_RESTATED)
            alarms += [alarm for alarm in standing if any(reset.cleared(alarm, self._encoder()) for reset in resets)]
        return alarms
